"""The stream of deliveries: which outbound messages have left, in which files. Replay skips it."""

from dataclasses import dataclass
from datetime import datetime, time

from ledger.values.records import Event

DELIVERIES = "deliveries"


@dataclass
class Deliveries:
    through: int = 0
    """No message of an input up to this number is ever pending again."""


class DeliveryEvent(Event[Deliveries]):
    token: str
    """Names the run, and the folder in which its files were staged."""

    def stream(self) -> str:
        return DELIVERIES


class FileDelivered(DeliveryEvent):
    name: str
    messages: int
    text: str
    """The file as it was written, compressed by zlib, in base 64."""


class MessagesDelivered(DeliveryEvent):
    through: int
    files: tuple[str, ...]
    recorded: datetime
    at: time
    """The business time. A delivery is no input, so it does not move the clock."""
    by: str | None = None
    reason: str | None = None

    def apply(self, deliveries: Deliveries) -> None:
        deliveries.through = self.through
