"""Transformations: a pair's security is redeemed or split, so its rest gives way to what that has become."""

from dataclasses import replace
from decimal import Decimal

from ledger.actions.context import Acting
from ledger.actions.entitlements import isin_given
from ledger.actions.generation import Draft, Made, generate, objection, opts_out, payment, proceeds_of
from ledger.book.cancellation import PURGED, end_pair
from ledger.book.state import BookState
from ledger.book.work import Detection, LiveInstruction, Pair
from ledger.schema.instructions import Terms
from ledger.schema.trades import BookEvent
from ledger.settlement.booking import Decision, InBook

TRANSFORMED = "CANT"


def is_outdated(terms: Terms, period: Detection) -> bool:
    """Whether an instruction is in old units. In an ISIN that stays, a trade from the ex date on is not."""
    return period.ends_security or terms.is_claim or terms.trade_date < period.ex_date


def transform(book: BookState, pair: Pair, period: Detection, context: Acting) -> Made:
    if pair.transfer:
        return []  # Its cash is beyond recall, and the action waits for it.
    if not is_outdated(pair.delivery.terms, period):
        if pair.reserved:  # It has set old securities aside for a quantity of new ones.
            yield from _cancel(book, pair, PURGED, context)
        return []
    if opts_out(pair) or pair.cash_leg == "foreign-account":
        yield from _cancel(book, pair, PURGED, context)
        return []
    drafts = _replacements(book, pair, period, context)
    yield from _cancel(book, pair, PURGED if objection(drafts, period, context) else TRANSFORMED, context)
    return (yield from generate(drafts, pair, period, max(pair.due, period.due), context))


def _cancel(book: BookState, pair: Pair, code: str, context: Acting) -> Decision:
    """A replacement may be transformed again, in another book than the one that is deciding."""
    for event in end_pair(pair, code, context):
        yield InBook(book, event) if isinstance(event, BookEvent) else event


def _replacements(book: BookState, pair: Pair, period: Detection, context: Acting) -> list[Draft]:
    """The trade itself, for what is left of its securities. Then any cash that the seller got for them."""
    cash, securities = proceeds_of(pair.remaining, period, context)
    target, drafts = context.book_of(isin_given(period.terms)), list[Draft]()
    if securities or pair.cash_leg != "free":
        counted = context.reference.securities[target.isin].quantity_type
        delivery, receipt = (_converted(each, pair, securities, counted) for each in pair.instructions)
        drafts.append(Draft(target, delivery, receipt))
    if cash:
        drafts.append(payment(target, pair.delivery, pair.receipt, period.currency, cash, context))
    return drafts


def _converted(side: LiveInstruction, pair: Pair, quantity: Decimal, counted: str) -> LiveInstruction:
    """Its links are not carried over: they were to the instruction that is cancelled."""
    terms = replace(
        side.terms, quantity=quantity, quantity_type=counted, amount=pair.remaining_amount, links=()
    )
    return replace(side, terms=terms)
