"""The events of what needs a person."""

from ledger.schema.streams import EXCEPTIONS
from ledger.values.records import Event, Prose


class DeskEvent(Event):
    """An event of one exception."""

    id: int
    """The exception's id, counted from 1."""

    def stream(self) -> str:
        return EXCEPTIONS


class ExceptionOpened(DeskEvent):
    """The ledger found something that needs a person, and opened an exception."""

    kind: str
    """What sort of thing it is, such as `unreadable`, `reconciliation` or `penalty-data`."""
    detail: Prose[str]
    """What is wrong, in words."""
    isin: str | None = None
    """The security that it concerns, if there is one."""
    topic: str | None = None
    """An opaque name for the cause, if it has one. Only one exception at a time is open under it."""


class ExceptionResolved(DeskEvent):
    """An operator resolved an exception, or the ledger saw its cause end."""

    reason: Prose[str]
    """Why it is resolved, in words."""
