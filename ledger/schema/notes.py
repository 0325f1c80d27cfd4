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
        """A note always names its stream, since no book is deciding."""


class DeliveryEvent(Note):
    """An event of one delivery of outbound messages."""

    token: str
    """The name of the delivery's run, and of the folder that staged its files. It is no access token."""

    def stream(self) -> str:
        return DELIVERIES


class FileDelivered(DeliveryEvent):
    """A delivery wrote a file of outbound messages. Its `MessagesDelivered` follows."""

    name: str
    """The file's name."""
    messages: int
    """How many messages it holds."""
    text: str
    """The file as it was written, as a zlib stream in base 64."""


class MessagesDelivered(DeliveryEvent):
    """A delivery was completed: the outbound messages up to an input have left the ledger."""

    through: int
    """The number of the last input whose messages are delivered."""
    files: tuple[str, ...]
    """The names of the delivery's files."""
    recorded: datetime
    """The real time, in UTC."""
    at: time
    """The business time. A delivery is no input, so it does not move the clock."""
    by: str | None = None
    """The operator who delivered."""
    reason: str | None = None
    """Why, if the operator said."""
    digest: str | None = None
    """The digest of the outbound messages from the opening before `through` up to it.

    None in what the first release stored.
    """
    channel: Channel | None = None
    """How the delivery was ordered, as for an input."""
    access_token: str | None = None
    """The id of the token that authenticated `by`, if any."""


class FileBooked(Note):
    """The daily job, `settle run`, booked a batch of messages from a file of its inbox.

    The event commits with its batch, so no message is booked twice.
    """

    claim: str
    """A name for this taking of the file. The same file dropped again has another."""
    name: str
    """The file's name."""
    size: int
    """The file's size in bytes."""
    messages: int
    """How many of the file's messages are booked so far, earlier batches included."""
    through: int
    """The number of the batch's last input."""
    unreadable: tuple[int, ...] = ()
    """The numbers of the batch's inputs that could not be read."""

    def stream(self) -> str:
        return FILES


class OutboxDigested(Note):
    """The digest of the day's outbound messages so far was noted, to spare deriving them again.

    That happens at the end of a long ingest, and before a delivery by `settle run`.
    """

    through: int
    """The number of the last input whose messages it covers."""
    digest: str
    """The digest."""

    def stream(self) -> str:
        return OUTBOX_DIGESTS


class SnapshotTaken(Note):
    """A snapshot of a stream's state was stored. It is used only if it has the digest given here."""

    of: str
    """The stream whose state it holds."""
    version: int
    """That stream's version at the snapshot."""
    shape: str
    """The name of the layout in which the state is written."""
    digest: str
    """The SHA-256 of the state, in hexadecimal."""
    at_close: bool = False
    """Whether it was taken at a close."""

    def stream(self) -> str:
        return SNAPSHOT_DIGESTS
