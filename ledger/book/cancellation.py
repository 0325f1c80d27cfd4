"""Every way in which an instruction ends without settling: on request, by expiry, or in a purge."""

from ledger.book.cash_terms import cash_account_of
from ledger.book.context import Context
from ledger.book.positions import RESERVED, Movement, Place
from ledger.book.refusals import refuse, refuse_ended, shown
from ledger.book.state import BookState, moves
from ledger.book.work import Pair
from ledger.cash.accounts import end_wait
from ledger.schema.instructions import Cancellation
from ledger.schema.trades import (
    BookPurged,
    CancellationRequested,
    InstructionCancelled,
    PairCancelled,
)
from ledger.values.applying import applies, only_record
from ledger.values.numbering import input_behind
from ledger.values.reasons import Reason
from ledger.values.records import Events
from ledger.values.verdicts import ACCEPTED, Ruling

REQUESTED = "CANI"
PURGED = "CORP"
BY_SELLER = "NARR"


only_record(BookPurged)


@applies(CancellationRequested)
def _cancellation_requested(event: CancellationRequested, book: BookState) -> None:
    if instruction := book.instruction(event.number):
        instruction.cancel_requests += (event.request,)


@applies(InstructionCancelled)
def _instruction_cancelled(event: InstructionCancelled, book: BookState) -> None:
    book.pop_unmatched(event.number)


@moves(PairCancelled)
def _moved_by_pair_cancelled(event: PairCancelled) -> tuple[Movement, ...]:
    if not event.released:
        return ()
    return (Movement(Place(event.account, RESERVED), Place(event.account), event.released),)


@applies(PairCancelled)
def _pair_cancelled(event: PairCancelled, book: BookState) -> None:
    book.remove_pair(event.match)


def cancel(book: BookState | None, number: int | None, request: Cancellation, context: Context) -> Ruling:
    """`book` and `number` are where the sender's previous reference leads, if anywhere."""
    if book is None or number is None or (instruction := book.instruction(number)) is None:
        return (yield from refuse_ended("cancellation", request, request.previous, number, context))
    if (pair := book.pair_of.get(number)) is None:
        yield CancellationRequested(number=number, request=request.reference)
        yield InstructionCancelled(number=number, code=REQUESTED)
        return ACCEPTED
    if pair.transfer:
        reason = Reason("DPRG", "the foreign cash is already instructed")
        terms = shown(instruction.terms, context)
        return (yield from refuse("cancellation", request, [reason], request.previous, number, terms))

    other = pair.other(instruction)
    # A seller who waits for a payment need not wait for the buyer's consent as well.
    alone = instruction is pair.delivery and pair.payment_reference is not None
    ends = alone or bool(other.cancel_requests)
    yield CancellationRequested(number=number, request=request.reference, pending=not ends)
    if ends:
        yield from end_pair(pair, REQUESTED, context, REQUESTED if other.cancel_requests else BY_SELLER)
    return ACCEPTED


def end_pair(pair: Pair, code: str, context: Context, buyers_code: str | None = None) -> Events:
    terms = pair.delivery.terms
    yield PairCancelled(
        match=pair.match,
        delivery=pair.delivery.number,
        receipt=pair.receipt.number,
        sellers_code=code,
        buyers_code=buyers_code or code,
        account=terms.account,
        released=pair.remaining if pair.reserved else None,
    )
    yield from stop_awaiting_cash(pair, context)


def stop_awaiting_cash(pair: Pair, context: Context) -> Events:
    """Takes a pair off the waitlist of its buyer's cash account."""
    if pair.cash_leg == "dedicated-account" and (
        payer := cash_account_of(pair.receipt.terms, "dca", context.market)
    ):
        yield from end_wait(context.cash(payer.cash_account), pair.match)


def purge(book: BookState, context: Context) -> Events:
    """Oldest first. It spares the pairs whose foreign cash is already instructed."""
    yield BookPurged(spared=tuple(pair.match for pair in book.pairs.values() if pair.transfer))
    for instruction in sorted(book.instructions(), key=lambda instruction: instruction.number):
        if instruction.number in book.unmatched:
            yield InstructionCancelled(number=instruction.number, code=PURGED)
        elif input_behind(instruction.number) == context.number:
            continue  # This very close has made it, in a book that happened to come first.
        elif (pair := book.pair_of.get(instruction.number)) and not pair.transfer:
            yield from end_pair(pair, PURGED, context)
