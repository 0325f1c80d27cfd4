"""The events of the links that bind. Its instruction's number and the other's reference name a link."""

from typing import Literal

from ledger.schema.streams import LINKS
from ledger.values.records import Event


class LinkEvent(Event):
    """An event of one link between two instructions."""

    number: int
    """The number of the instruction that has the link."""
    reference: str
    """The sender's reference for the other instruction. With `number`, it names the link."""

    def stream(self) -> str:
        return LINKS


class LinkTied(LinkEvent):
    """A link between two instructions began to bind.

    If the other instruction has not come, the link is tied again when it does.
    """

    sender: str
    """The BIC of the sender of both instructions."""
    isin: str
    """The ISIN of the instruction that has the link."""
    kind: Literal["WITH", "AFTE", "BEFO"]
    """Whether that instruction settles with, after or before the other."""
    other: tuple[str, int] | None = None
    """The other instruction's ISIN and number. None until it has come."""


class LinkBroken(LinkEvent):
    """One of two linked instructions was cancelled, and the other cannot settle without it."""

    cancelled: int
    """The number of the instruction that was cancelled."""


class LinkUntied(LinkEvent):
    """A link stopped binding: its sender removed it, or an instruction of it settled or ended."""
