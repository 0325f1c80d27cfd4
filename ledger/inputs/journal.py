"""The aggregate of the stream of inputs."""

from dataclasses import dataclass
from datetime import time

from ledger.schema.commands import NAMES, OpenDay, Step
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.values.applying import applies

_STEP, _OPENING = NAMES[Step], NAMES[OpenDay]


@dataclass
class Journal:
    """The ledger's clock and counters. The last input alone gives them."""

    at: time = time.min
    matches: int = 0
    payment_references: int = 0
    has_stepped: bool = False
    """Whether the last input was a step of the schedule."""
    has_opened: bool = False
    """Whether it opened the day."""


@applies(MessageReceived, CommandReceived)
def _input_received(event: InputReceived, journal: Journal) -> None:
    journal.at, journal.matches, journal.payment_references = (
        event.at,
        event.matches,
        event.payment_references,
    )
    journal.has_stepped, journal.has_opened = event.type == _STEP, event.type == _OPENING
