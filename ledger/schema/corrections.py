"""The events by which the depository corrects a book. None changes an earlier event."""

from datetime import date
from typing import Literal

from ledger.schema.instructions import Terms
from ledger.schema.trades import BookEvent, Pocket
from ledger.values.money import Exact
from ledger.values.records import Record


class Corrected(BookEvent):
    correction: str
    """Its reference, which its postings and messages quote. Its input says who ordered it, and why."""


class IssueCorrected(Corrected):
    direction: Literal["up", "down"]
    account: str
    quantity: Exact
    on: date


class SecuritiesTransferred(Corrected):
    source: str
    target: str
    quantity: Exact
    on: date


class ReversedSide(Record):
    """An instruction whose settlement is undone. It left its book when it settled."""

    number: int
    terms: Terms
    confirmation: str | None = None
    """The reference of the message that confirmed it."""


class SettlementReversed(Corrected):
    """The contra entries of a settled pair. Its cash goes back in the same input."""

    match: str
    delivery: ReversedSide
    receipt: ReversedSide
    source: Pocket
    """Where the settlement had put the securities."""
    target: Pocket
    quantity: Exact
    on: date
    amount: Exact | None = None
    part: int = 1
    """A pair that settled in parts has a reversal for each, all in one input."""


class BlockChanged(Corrected):
    account: str
    pocket: str
    quantity: Exact
    blocked: bool
    """False where the quantity is freed."""


class DepositoryHoldChanged(Corrected):
    number: int
    held: bool


class CancellationOrdered(Corrected):
    """The depository ends an instruction. Its cancellation, or its pair's, follows."""

    number: int
    match: str | None = None
