"""The aggregate of the stream of deliveries: how far the outbound messages have left."""

from dataclasses import dataclass

from ledger.schema.notes import FileDelivered, MessagesDelivered
from ledger.values.applying import applies, only_record


@dataclass
class Deliveries:
    through: int = 0
    """No message of an input up to this number is ever pending again."""


only_record(FileDelivered)


@applies(MessagesDelivered)
def _messages_delivered(event: MessagesDelivered, deliveries: Deliveries) -> None:
    deliveries.through = event.through
