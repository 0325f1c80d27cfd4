"""Incoming payment: the securities are reserved, the buyer pays the depository, and it pays the seller."""

from ledger.book.cash_terms import payout_of
from ledger.book.state import BookState
from ledger.book.work import NO_CASH, TOO_LATE, Pair
from ledger.schema.requests import Payment
from ledger.schema.trades import PaymentCredited, PayoutInstructed
from ledger.settlement.booking import Decision
from ledger.settlement.cash_legs.reservation import reserved
from ledger.settlement.context import Settling
from ledger.settlement.plan import booking_of, settle, whole
from ledger.settlement.waiting import is_late, lack, wait
from ledger.values.applying import only_record
from ledger.values.errors import BrokenInvariant
from ledger.values.money import in_words

only_record(PaymentCredited, PayoutInstructed)


def attempt(book: BookState, pair: Pair, context: Settling) -> Decision:
    if pair.reserved:
        yield from wait(pair, NO_CASH)
    elif is_late(pair, context):
        yield from lack(book, pair, context, TOO_LATE)
    elif book.is_short(pair):
        yield from lack(book, pair, context)
    else:
        yield reserved(pair, NO_CASH, context.numbering.payment_reference(pair.match, context.today))


def objection(pair: Pair, payment: Payment, context: Settling) -> str | None:
    """Why the payment cannot settle the pair that it names, if it cannot."""
    terms = pair.delivery.terms
    if (payment.currency, payment.amount) != (terms.currency, pair.remaining_amount):
        due = in_words(terms.currency, pair.remaining_amount or payment.amount)
        return f"{in_words(payment.currency, payment.amount)} came, and {due} is due"
    if pair.obstacle != NO_CASH or is_late(pair, context):
        return "the pair is on hold, suspended, frozen or past its cut-off"
    parties = terms.details.parties if terms.details else ()
    if payout_of(parties, context.reference.accounts[terms.account]) is None:
        return f"the seller's account {terms.account} no longer has a payout bank and IBAN"
    return None


def credit(
    book: BookState, pair: Pair, payment: Payment, context: Settling, suspense: int | None = None
) -> Decision:
    """Settles a pair with a payment that meets no objection."""
    terms = pair.delivery.terms
    parties = terms.details.parties if terms.details else ()
    if (payout := payout_of(parties, context.reference.accounts[terms.account])) is None:
        raise BrokenInvariant(f"{pair.match} would take money that it cannot pay out")
    yield PaymentCredited(match=pair.match, payment=payment, suspense=suspense)
    lots = [whole(book, pair, context)]
    yield from settle(lots, booking_of(lots, context), context)
    yield PayoutInstructed(
        match=pair.match,
        currency=payment.currency,
        amount=payment.amount,
        related=payment.reference,
        **payout._asdict(),
    )
