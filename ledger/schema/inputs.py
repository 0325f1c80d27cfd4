"""The record of each input. It heads the events that it caused, and its version is its number."""

from datetime import datetime, time
from typing import Any, Literal

from ledger.schema.streams import INPUTS
from ledger.values.reasons import Outcome
from ledger.values.records import Event, Prose

Channel = Literal["file", "api", "http", "console"]


class InputReceived(Event):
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
    detail: Prose[str | None] = None
    isin: str | None = None
    takes: Literal["reference", "payment"] | None = None
    """Whether it has taken its reference for good. Banks number their payments apart."""
    matches: int = 0
    payment_references: int = 0
    channel: Channel | None = None
    """How it came. The first release recorded none."""
    token: str | None = None
    """The id of the token that it came with, if anyone was authenticated."""
    by: str | None = None
    """The operator who gave the command, or who entered the request in its sender's name."""
    reprocesses: int | None = None
    """The input that first brought the request, which is decided again here."""

    def stream(self) -> str:
        return INPUTS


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
    reason: str | None = None
    approves: int | None = None
    """The proposal that it carries out. `by` is then the approver."""
