"""The stream of inputs. Each heads the events that it caused, and its version is its number."""

from dataclasses import dataclass
from datetime import datetime, time
from typing import Any, Literal

from ledger.values.reasons import Outcome
from ledger.values.records import Event

INPUTS = "inputs"
REJECTIONS = "rejections"
"""The stream of refusals that name no known ISIN."""


@dataclass
class Journal:
    """The ledger's clock and counters. The last input alone gives them."""

    at: time = time.min
    matches: int = 0
    payment_references: int = 0


class InputReceived(Event[Journal]):
    at: time
    """The business time."""
    recorded: datetime
    """The real time, in UTC. A replay leaves it out of its comparison, as it does `software`."""
    software: str
    type: str | None = None
    sender: str | None = None
    reference: str | None = None
    fingerprint: str | None = None
    """Set if a later input with the same one is its duplicate."""
    outcome: Outcome = "accepted"
    reasons: tuple[str, ...] = ()
    detail: str | None = None
    isin: str | None = None
    takes: Literal["reference", "payment"] | None = None
    """Whether it has taken its reference for good. Banks number their payments apart."""
    matches: int = 0
    payment_references: int = 0

    def stream(self) -> str:
        return INPUTS

    def apply(self, journal: Journal) -> None:
        journal.at, journal.matches, journal.payment_references = (
            self.at,
            self.matches,
            self.payment_references,
        )


class MessageReceived(InputReceived):
    text: str
    encoding: str = "utf-8"
    """Gives back the bytes that came."""
    file: str | None = None
    line: int = 1
    oversize: str | None = None


class CommandReceived(InputReceived):
    """From an operator or the Python API. `type` is the command's name."""

    arguments: dict[str, Any]
    by: str | None = None
    reason: str | None = None
