"""The only events that no input causes. They move nothing, so a replay passes over them."""

from datetime import datetime, time

from ledger.schema.streams import DELIVERIES
from ledger.values.records import Event


class Note(Event):
    def stream(self) -> str:
        raise NotImplementedError


class DeliveryEvent(Note):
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
