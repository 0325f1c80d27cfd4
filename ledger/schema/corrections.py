"""The events by which the depository corrects a book. None changes an earlier event."""

from datetime import date
from typing import Literal

from ledger.schema.instructions import Terms
from ledger.schema.trades import BookEvent, Pocket
from ledger.values.money import Exact
from ledger.values.records import Record


class Corrected(BookEvent):
    """An event of one correction by the depository."""

    correction: str
    """The correction's reference: `CO` and the number of its input, which says who ordered it and why."""


class IssueCorrected(Corrected):
    """The depository increased or reduced the issue, and with it an account's `available` pocket."""

    direction: Literal["up", "down"]
    """Which way both change."""
    account: str
    """The securities account."""
    quantity: Exact
    """The units or face amount, which is positive either way."""
    on: date
    """The business day of the correction."""


class SecuritiesTransferred(Corrected):
    """The depository moved available securities from one account to another, with no instruction."""

    source: str
    """The securities account that they left."""
    target: str
    """The securities account that they reached."""
    quantity: Exact
    """The units or face amount."""
    on: date
    """The business day of the correction."""


class ReversedSide(Record):
    """An instruction whose settlement is undone. It left its book when it settled."""

    number: int
    """The instruction's number."""
    terms: Terms
    """Its terms."""
    confirmation: str | None = None
    """The reference of the message that confirmed the settlement, if one did."""


class SettlementReversed(Corrected):
    """The depository undid a pair's settlement, or one part of it, by contra entries.

    The earlier settlement's event stands. Cash on dedicated accounts goes back in the same input, as a
    `CashCredited` and a `CashDebited` whose `cause` is the correction's reference.
    """

    match: str
    """The pair's match reference."""
    delivery: ReversedSide
    """The seller's instruction."""
    receipt: ReversedSide
    """The buyer's instruction."""
    source: Pocket
    """The account and the pocket that the securities leave: where the settlement had put them."""
    target: Pocket
    """The account and the pocket that they go back to."""
    quantity: Exact
    """The units or face amount that goes back. It is 0 for a pair that only paid cash."""
    on: date
    """The business day of the reversal."""
    amount: Exact | None = None
    """The `amount` of the settlement that is undone."""
    part: int = 1
    """Which part is undone, from 1. A pair that settled in parts has an event for each, in one input."""


class BlockChanged(Corrected):
    """The depository blocked securities in an account, or freed them. The account's total stays the same."""

    account: str
    """The securities account."""
    pocket: str
    """The block's pocket."""
    quantity: Exact
    """The units or face amount that moves, which is positive either way."""
    blocked: bool
    """True where it moves from `available` to the block, and False where it is freed."""


class DepositoryHoldChanged(Corrected):
    """The depository held or released an instruction. The sender's own hold is apart from this."""

    number: int
    """The instruction's number."""
    held: bool
    """Whether the depository holds it from now on."""


class CancellationOrdered(Corrected):
    """The depository ordered an instruction's end. `InstructionCancelled` or `PairCancelled` follows."""

    number: int
    """The instruction's number."""
    match: str | None = None
    """Its pair's match reference. None if it is unmatched."""
