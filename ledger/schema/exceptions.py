"""The events of what needs a person."""

from ledger.schema.streams import EXCEPTIONS
from ledger.values.records import Event, Prose


class DeskEvent(Event):
    id: int

    def stream(self) -> str:
        return EXCEPTIONS


class ExceptionOpened(DeskEvent):
    kind: str
    detail: Prose[str]
    isin: str | None = None
    topic: str | None = None
    """Names a cause that the ledger can see end. One exception is open for it at a time."""


class ExceptionResolved(DeskEvent):
    reason: Prose[str]
