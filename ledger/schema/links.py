"""The events of the links that bind. Its instruction's number and the other's reference name a link."""

from typing import Literal

from ledger.schema.streams import LINKS
from ledger.values.records import Event


class LinkEvent(Event):
    number: int
    reference: str

    def stream(self) -> str:
        return LINKS


class LinkTied(LinkEvent):
    """A link binds from now on. If the other instruction has not come, it is tied again when it does."""

    sender: str
    isin: str
    kind: Literal["WITH", "AFTE", "BEFO"]
    other: tuple[str, int] | None = None
    """The other instruction's ISIN and number."""


class LinkBroken(LinkEvent):
    """One of the two was cancelled, and the other cannot settle without it."""

    cancelled: int


class LinkUntied(LinkEvent):
    """Its sender has removed it, or it binds nothing any more."""
