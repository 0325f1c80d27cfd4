"""Market claims: an action's proceeds went to one side of a pair, and the other had bought the right."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from ledger.actions.context import Acting
from ledger.actions.generation import Draft, Made, generate, opts_out, payment, plain_side, proceeds_of
from ledger.actions.kinds import kind_of
from ledger.book.state import BookState
from ledger.book.work import Detection, Pair
from ledger.reference.data import ReferenceData
from ledger.schema.instructions import Side
from ledger.schema.reference import CorporateAction

CLAIM = "CLAI"


def is_cum(pair: Pair, period: Detection, known: ReferenceData) -> bool:
    """Whether the buyer of units has bought the proceeds with them."""
    terms = pair.delivery.terms
    if terms.is_claim:
        return True  # Those securities have been their receiver's since they were given, whatever the trade.
    said = terms.details.cum_ex if terms.details and period.cum_ex else None
    if said == "XCPN" and is_first_since(terms.trade_date, period.terms, known):
        return False
    return said == "CCPN" or terms.trade_date < period.ex_date


def is_first_since(traded: date, action: CorporateAction, known: ReferenceData) -> bool:
    """XCPN waives the next proceeds, and not all that follow for as long as its pair is remembered."""
    return not any(
        traded <= earlier.record_date < action.record_date
        for earlier in _actions_of(action.isin, known)
        if kind_of(earlier).generates == "claim"
    )


def _actions_of(isin: str, known: ReferenceData) -> Iterator[CorporateAction]:
    """With those of the securities that it has replaced."""
    isins = [isin]
    for each in isins:
        yield from (row for row in known.corporate_actions.get(each, ()) if not row.withdrawn)
        isins += {row.isin for row in known.actions_giving(each) if not row.withdrawn}.difference(isins)


def seller_owes(pair: Pair, period: Detection, known: ReferenceData) -> bool:
    """For the rest of a pair that had not settled by the record date."""
    if known.securities[period.terms.isin].quantity_type == "FAMT":
        return pair.due <= period.terms.record_date
    return is_cum(pair, period, known)


def claim(
    book: BookState, pair: Pair, quantity: Decimal, debtor: Side, period: Detection, context: Acting
) -> Made:
    """The `debtor`'s side passes on what that quantity brought, gross. The pair itself stays as it is."""
    if opts_out(pair):
        return []
    owing, owed = pair.instructions if debtor == "deliver" else pair.instructions[::-1]
    cash, securities = proceeds_of(quantity, period, context)
    drafts = []
    if securities:
        delivery = plain_side(owing, owed, "deliver", context, quantity=securities, transaction_type=CLAIM)
        receipt = plain_side(owed, owing, "receive", context, quantity=securities, transaction_type=CLAIM)
        drafts.append(Draft(book, delivery, receipt))
    if cash:
        drafts.append(payment(book, owing, owed, period.currency, cash, context, transaction_type=CLAIM))
    return (yield from generate(drafts, pair, period, period.due, context))
