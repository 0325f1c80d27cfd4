"""Accepting an instruction, and matching it with its counterpart."""

from collections.abc import Sequence
from datetime import date

from ledger.book.cash_legs.checks import cash_leg_of
from ledger.book.context import Context
from ledger.book.state import Book, BookEvent
from ledger.book.validation import validate
from ledger.book.work import Leg, Pair
from ledger.schema.instructions import CashLeg, Instruction, Terms
from ledger.values.money import ZERO, Exact
from ledger.values.reasons import Reason
from ledger.values.verdicts import ACCEPTED, Ruling, Verdict
from ledger.values.waitlist import Rank, Task


class InstructionAccepted(BookEvent):
    number: int
    terms: Terms
    on: date
    held: bool = False

    def evolve(self, book: Book) -> None:
        book.add_unmatched(Leg(self.number, self.terms, self.on, self.held))


class InstructionRejected(BookEvent):
    number: int
    instruction: Instruction
    reasons: tuple[Reason, ...]


class InstructionsMatched(BookEvent):
    match: str
    delivery: int
    receipt: int
    on: date
    cash_leg: CashLeg = "free"
    amount: Exact | None = None
    """The amount that will settle."""

    def evolve(self, book: Book) -> None:
        delivery, receipt = book.pop_unmatched(self.delivery), book.pop_unmatched(self.receipt)
        # A pair matches when its later instruction arrives, so that number gives its turn.
        turn = max(self.delivery, self.receipt)
        task = Task(Rank.TRADE, delivery.terms.settlement_date, turn, book.isin, self.match)
        book.add_pair(Pair(task, delivery, receipt, self.cash_leg, self.amount, self.on))


def instruct(
    book: Book | None, instruction: Instruction, faults: Sequence[Reason], context: Context
) -> Ruling:
    """`book` is None for an instruction that names no known ISIN."""
    terms = validate(instruction, faults, book, context)
    if not isinstance(terms, Terms) or book is None:
        reasons = terms if isinstance(terms, tuple) else ()
        yield InstructionRejected(number=context.number, instruction=instruction, reasons=reasons)
        return Verdict("rejected", reasons)

    yield InstructionAccepted(number=context.number, terms=terms, on=context.today, held=instruction.hold)
    if other := _counterpart(book, terms, context):
        own = book.unmatched[context.number]
        delivery, receipt = (own, other) if terms.side == "deliver" else (other, own)
        match = context.numbering.match_reference(delivery.number, receipt.number)
        yield InstructionsMatched(
            match=match,
            delivery=delivery.number,
            receipt=receipt.number,
            on=context.today,
            cash_leg=cash_leg_of(terms, context.rules),
            amount=(receipt if context.rules.matching.amount == "buyer" else delivery).terms.amount,
        )
        context.retry(book.pairs[match].task)
    return ACCEPTED


def _counterpart(book: Book, terms: Terms, context: Context) -> Leg | None:
    """The candidate with the smallest difference, and among those the oldest or the latest."""
    amount, order = terms.amount or ZERO, 1 if context.rules.matching.tie_break == "oldest" else -1
    fitting = [
        (abs(other - amount), order * number)
        for other, number in book.index.candidates(context.number, terms)
        if other == amount or context.market.within_tolerance(amount, other, terms.currency)
    ]
    return book.unmatched[abs(min(fitting)[1])] if fitting else None
