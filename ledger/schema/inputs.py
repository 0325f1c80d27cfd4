"""The record of each input. It heads the events that it caused, and its version is its number."""

from datetime import datetime, time
from typing import Any, Literal

from ledger.schema.streams import INPUTS
from ledger.values.reasons import Outcome
from ledger.values.records import Event, Prose

Channel = Literal["file", "api", "http", "console"]


class InputReceived(Event):
    """The record of one input: a message, a program's request or a command."""

    at: time
    """The business time."""
    recorded: datetime
    """The real time, in UTC. A replay does not compare it."""
    software: str
    """The version of the software that decided it. A replay does not compare it."""
    type: str | None = None
    """The message's type, such as `MT541`, or the command's name. None if it could not be read."""
    sender: str | None = None
    """The sender's BIC. None for an operator's command, or if it could not be read."""
    reference: str | None = None
    """The sender's reference, or the one that an operator gave its command."""
    fingerprint: str | None = None
    """A digest of a request's content. It is set if a later input with the same one is its duplicate."""
    outcome: Outcome = "accepted"
    """What became of the input."""
    reasons: tuple[str, ...] = ()
    """The ISO codes of a rejection."""
    detail: Prose[str | None] = None
    """The causes of a rejection, or a remark on another outcome, in words."""
    isin: str | None = None
    """The security whose book a request was led to, if any."""
    takes: Literal["reference", "payment"] | None = None
    """Set if it took its reference for good. Banks number payments apart, so those have `payment`."""
    matches: int = 0
    """How many match references the ledger has given out, up to the end of this input."""
    payment_references: int = 0
    """How many payment references the ledger has given out, likewise."""
    channel: Channel | None = None
    """How it came. None for a step of the schedule, and in what the first release stored."""
    token: str | None = None
    """The id of the token that it came with, if anyone was authenticated."""
    by: str | None = None
    """The operator who gave the command, or who entered the request in its sender's name."""
    reprocesses: int | None = None
    """The number of the input that first brought the request, if it is decided again here."""

    def stream(self) -> str:
        return INPUTS


class MessageReceived(InputReceived):
    """A message came, whether or not it could be read. The events that it caused follow."""

    text: str
    """The message's text, as it came."""
    encoding: str = "utf-8"
    """The encoding that turns `text` back into the bytes that came."""
    file: str | None = None
    """The name of the file that it came in, if any."""
    line: int = 1
    """The line on which it starts there, from 1."""
    oversize: str | None = None
    """The size and hash of a message too large to keep. `text` is then only its start."""


class CommandReceived(InputReceived):
    """An operator's command, a program's request or a step of the schedule came. Its events follow.

    `type` is its name, such as `load`, `instruction` or `step`.
    """

    arguments: dict[str, Any]
    """Its arguments as JSON values, without defaults. A run of the optimiser has its set under `run`."""
    reason: str | None = None
    """Why the operator gave it, if that was said."""
    approves: int | None = None
    """The number of the proposal that it carries out, if any. `by` is then the approver."""
