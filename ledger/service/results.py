"""What the ledger answers. All of it is immutable, and pickles."""

import json
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from ledger.schema.inputs import InputReceived, MessageReceived
from ledger.schema.instructions import Link, PaymentType, Side
from ledger.store.entries import EntryMapper, Logged
from ledger.values.frozen import frozen
from ledger.values.reasons import InstructionStatus, Outcome
from ledger.values.records import Event

_MAPPER = EntryMapper()


class Change(NamedTuple):
    """One value that a command changes, or would change."""

    table: str
    key: str
    """The row's key columns, joined by spaces."""
    column: str
    old: Any
    new: Any
    """Both as JSON has them. None where the row comes or goes, or the cell is empty."""


class Result(NamedTuple):
    """What became of one input. A rejection is an ordinary answer, not an error."""

    file: str | None
    line: int | None
    type: str | None
    sender: str | None
    reference: str | None
    outcome: Outcome
    reasons: tuple[str, ...]
    """ISO codes, such as DSEC."""
    detail: str | None
    input: int
    """The input's number in the ledger."""
    warnings: tuple[str, ...] = ()
    """What was passed over, or done although it may not be meant. They are not recorded."""
    first_input: int | None = None
    """For a duplicate, the input that it repeats. That one's outcome and reasons follow."""
    first_outcome: Outcome | None = None
    first_reasons: tuple[str, ...] | None = None
    changes: tuple[Change, ...] = ()
    """In the reference tables or the rule book. A dry run adds all its other effects."""
    status: InstructionStatus | None = None
    """Where the instruction that it brought or named then stood. None if it is about none, or several."""
    reason: str | None = None
    """The ISO code that goes with that status: what it waits for, or why it ended."""


def result_of(
    event: InputReceived, number: int, status: InstructionStatus | None = None, reason: str | None = None
) -> Result:
    file, line = (event.file, event.line) if isinstance(event, MessageReceived) else (None, None)
    return Result(
        file,
        line,
        event.type,
        event.sender,
        event.reference,
        event.outcome,
        event.reasons,
        event.detail,
        number,
        status=status,
        reason=reason,
    )


class OpenInstruction(NamedTuple):
    """An instruction that has neither settled nor ended."""

    number: int
    sender: str
    reference: str
    side: Side
    payment: PaymentType
    quantity: Decimal
    amount: Decimal | None
    currency: str | None
    trade_date: date
    settlement_date: date
    account: str
    counterparty: str
    status: Literal["unmatched", "matched", "reserved"]
    reason: str | None
    held: bool
    cancel_pending: bool
    matched_with: str | None
    match_reference: str | None
    payment_reference: str | None
    held_by_depository: bool = False
    remaining_quantity: Decimal | None = None
    remaining_amount: Decimal | None = None
    released_quantity: Decimal | None = None
    """What may still settle today although it is held."""
    partial: str | None = None
    priority: str | None = None
    """The one that its sender gave."""
    links: tuple[Link, ...] = ()


class Purged(NamedTuple):
    """What a purge cancelled, or would cancel."""

    cancelled: tuple[int, ...]
    """The instructions' numbers."""
    spared: tuple[str, ...]
    """The match references of pairs whose foreign cash is already instructed."""


class ProposedPurge(Purged):
    """A purge that waits under four eyes, and has cancelled nothing yet. It unpacks as a `Purged` does."""

    result: Result
    """The proposal's."""


class Optimised(NamedTuple):
    """What a run of the optimiser settled, or would settle. Values are in euros, where a rate is loaded."""

    candidates: int
    """The pairs that lacked only securities, cash or each other."""
    settled: int
    """How many of them are in the set. Parts that it frees are not counted."""
    value: Decimal
    bound: Decimal
    """No set was worth more, unless it took something from a higher priority."""
    seconds: float
    """How long the run took."""
    ending: Literal["finished", "out-of-time", "failed"]
    """How the search ended. In each case the best set so far is taken."""
    dropped: int
    """The pairs that it chose and could not book, since the ledger had moved meanwhile."""
    input: int
    warnings: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()
    """The effects of a dry run."""


class LoggedEvent(NamedTuple):
    """An event as the log holds it."""

    position: int
    stream: str
    version: int
    type: str
    business_date: date
    input: int | None
    data: Mapping[str, Any]
    """Its stored JSON, in which numbers and dates are strings and defaults are left out."""

    @property
    def event(self) -> Event:
        """The event as a typed value, of a class in `ledger.events`."""
        state, day = json.dumps(self.data).encode(), self.business_date.isoformat()
        row = Logged(self.stream, self.version, self.type, state, self.position, self.input, day)
        event = _MAPPER.to_domain_event(row).event
        # Two events hold a dictionary, which the ledger itself never changes.
        vars(event).update({name: frozen(value) for name, value in event if type(value) is dict})
        return event


def logged_event(row: Logged) -> LoggedEvent:
    day, data = date.fromisoformat(row.business_date), frozen(json.loads(row.state))
    return LoggedEvent(row.id, row.originator_id, row.originator_version, row.topic, day, row.input, data)


class Status(NamedTuple):
    """A ledger's market, its open day, and the length of its log."""

    market: str
    bic: str
    business_date: date
    time: str
    """The business time of the last input, as HH:MM."""
    inputs: int
    events: int
    edition: int = 1
    """The one under which the open day is decided."""


class RulesInForce(NamedTuple):
    """A day's rule book and edition."""

    market: str
    date: date
    edition: int
    corrections: tuple[str, ...]
    """The names of those that the edition makes."""
    text: str
    """The rule book as TOML, which `Ledger.create` and `amend_rules` take."""
    amendment: str | None
    """On the open day, the TOML of the rules that are to apply from the next opening, if any are."""
