"""What a pair is worth, so that pairs of any security and currency can be compared."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from ledger.book.context import Context
from ledger.book.work import Pair
from ledger.reference.data import ReferenceData
from ledger.values.money import ONE, ZERO, rounded

_CENT = Decimal("0.01")


def value_of(isin: str, pair: Pair, context: Context) -> Decimal:
    """Of what remains of it, today."""
    currency = None if pair.cash_leg == "free" else pair.delivery.terms.currency
    return value_on(context.today, isin, pair.remaining, pair.remaining_amount, currency, context.reference)


def value_on(
    day: date,
    isin: str,
    quantity: Decimal,
    amount: Decimal | None,
    currency: str | None,
    known: ReferenceData,
) -> Decimal:
    """The amount, or with no cash leg's `currency` the quantity at the latest price.

    That is in euros where a rate is loaded. With no price, debt is at par and a unit is worth 1.
    """
    value = amount or ZERO
    if currency is None:
        security = known.securities[isin]
        value, currency = quantity, security.currency
        if latest := known.price(isin, day):
            value *= latest.price.scaleb(-2) if security.quantity_type == "FAMT" else latest.price
    value *= known.latest_eur_rate(currency, day) or ONE
    if value == int(value):
        return value
    # Most are whole cents, and a fraction is slow to make.
    return rounded(Fraction(value), "EUR") if value % _CENT else value.quantize(_CENT)
