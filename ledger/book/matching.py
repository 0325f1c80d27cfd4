"""Accepting an instruction, and matching it with its counterpart."""

from collections.abc import Sequence

from ledger.book import preadvices
from ledger.book.cash_terms import cash_leg_of
from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.validation import validate
from ledger.book.work import LiveInstruction, Pair
from ledger.schema.instructions import Instruction, Terms
from ledger.schema.trades import InstructionAccepted, InstructionRejected, InstructionsMatched
from ledger.values.applying import applies, only_record
from ledger.values.money import ZERO
from ledger.values.numbering import input_behind, instruction_number
from ledger.values.reasons import Reason
from ledger.values.verdicts import ACCEPTED, Ruling, Verdict
from ledger.values.waitlist import NORMAL, Rank, Task, Turn

only_record(InstructionRejected)


@applies(InstructionAccepted)
def _instruction_accepted(event: InstructionAccepted, book: BookState) -> None:
    book.add_unmatched(
        LiveInstruction(
            event.number, event.terms, event.on, event.held, held_by_depository=event.held_by_depository
        )
    )


@applies(InstructionsMatched)
def _instructions_matched(event: InstructionsMatched, book: BookState) -> None:
    delivery, receipt = book.pop_unmatched(event.delivery), book.pop_unmatched(event.receipt)
    # A pair matches when its later instruction arrives, so that input gives its turn.
    matched_in = max(input_behind(event.delivery), input_behind(event.receipt))
    task = Task(Turn(Rank.TRADE, NORMAL, delivery.terms.settlement_date, matched_in), book.isin, event.match)
    quantity = delivery.terms.quantity
    book.add_pair(
        Pair(event.match, task, delivery, receipt, event.cash_leg, event.on, quantity, event.amount)
    )


def instruct(
    book: BookState | None,
    instruction: Instruction,
    faults: Sequence[Reason],
    preadvised: int | None,
    context: Context,
) -> Ruling:
    """`book` is None if it names no known ISIN. `preadvised` is where its preadvice's reference leads."""
    number, terms = instruction_number(context.number), validate(instruction, faults, book, context)
    if instruction.preadvice is not None and book and isinstance(terms, Terms):
        if isinstance(
            first := preadvices.restated(book, preadvised, instruction, terms, context.rules), LiveInstruction
        ):
            return (yield from preadvices.restate(book, first, instruction, context))
        terms = (Reason("NARR", first),)
    if not isinstance(terms, Terms) or book is None:
        reasons = terms if isinstance(terms, tuple) else ()
        yield InstructionRejected(number=number, instruction=instruction, reasons=reasons)
        return Verdict("rejected", reasons)

    yield InstructionAccepted(number=number, terms=terms, on=context.today, held=instruction.hold)
    if other := _counterpart(book, own := book.unmatched[number], context):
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


def _counterpart(book: BookState, own: LiveInstruction, context: Context) -> LiveInstruction | None:
    """The candidate with the smallest difference, and among those the oldest or the latest."""
    terms = own.terms
    amount, order = terms.amount or ZERO, 1 if context.rules.matching.tie_break == "oldest" else -1
    fitting = [
        (abs(other - amount), order * number)
        for other, number in book.index.candidates(own.number, terms)
        if other == amount or context.market.within_tolerance(amount, other, terms.currency)
    ]
    return book.unmatched[abs(min(fitting)[1])] if fitting else None
