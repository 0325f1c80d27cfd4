"""The only events that no input causes. They move nothing, so a replay passes over them."""

from abc import abstractmethod
from datetime import datetime, time

from ledger.schema.inputs import Channel
from ledger.schema.streams import DELIVERIES, FILES, OUTBOX_DIGESTS, SNAPSHOT_DIGESTS
from ledger.values.records import Event


class Note(Event):
    """A delivery, how far a file is booked, or a digest of something that follows from the log."""

    @abstractmethod
    def stream(self) -> str:
        """Always one of its own, since no book is deciding."""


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
    digest: str | None = None
    """Of the outbound messages from the opening before `through` up to it. The first release wrote none."""
    channel: Channel | None = None
    access_token: str | None = None
    """The id of the token that authenticated `by`."""


class FileBooked(Note):
    """How far a file from the inbox is booked. It commits with each batch, so none is booked twice."""

    claim: str
    """Names this taking of the file. The same file dropped again has another."""
    name: str
    size: int
    messages: int
    """All of the file's so far."""
    through: int
    """The batch's last input."""
    unreadable: tuple[int, ...] = ()
    """The inputs of the batch that were."""

    def stream(self) -> str:
        return FILES


class OutboxDigested(Note):
    """A digest of the day's outbound messages so far, which spares a delivery and the close deriving them."""

    through: int
    digest: str

    def stream(self) -> str:
        return OUTBOX_DIGESTS


class SnapshotTaken(Note):
    """The digest of an aggregate's state. A snapshot is used only if it has this one."""

    of: str
    """The aggregate's stream."""
    version: int
    shape: str
    digest: str
    at_close: bool = False

    def stream(self) -> str:
        return SNAPSHOT_DIGESTS
