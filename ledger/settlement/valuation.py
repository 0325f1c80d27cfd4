"""What a pair is worth, so that pairs of any security and currency can be compared."""

from decimal import Decimal
from fractions import Fraction

from ledger.book.context import Context
from ledger.book.work import Pair
from ledger.values.money import ONE, ZERO, rounded


def value_of(isin: str, pair: Pair, context: Context) -> Decimal:
    """Of what remains: its amount, or if it is free its quantity at the latest price.

    That is in euros where a rate is loaded. With no price, debt is at par and a unit is worth 1.
    """
    known, today = context.reference, context.today
    if pair.cash_leg == "free":
        security = known.securities[isin]
        value, currency = pair.remaining, security.currency
        if latest := known.price(isin, today):
            value *= latest.price.scaleb(-2) if security.quantity_type == "FAMT" else latest.price
    else:
        value, currency = pair.remaining_amount or ZERO, pair.delivery.terms.currency or ""
    value *= known.latest_eur_rate(currency, today) or ONE
    return value if value == int(value) else rounded(Fraction(value), "EUR")
