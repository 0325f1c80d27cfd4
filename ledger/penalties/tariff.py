"""What a day of a fail costs, and the figures that it is worked out from."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.markets.market import Market
from ledger.schema.penalties import DayCharge, Fail, Figures, Method, RateClass
from ledger.schema.reference import Security
from ledger.values.money import ZERO, half_up, rounded

PRICE, SIZE = "price", "size"
DAYS_A_YEAR = 360
_PAR = Decimal(100)
_TOO_LARGE = 10**11
"""For one day. A month of such days would not fit a message, and only a wrong price or rate gives one."""

# The rule book's key for each class.
_RATES: dict[RateClass, str] = {
    "LISH": "liquid_shares",
    "ILSH": "other_shares",
    "GOMB": "sovereign_debt",
    "CBON": "other_debt",
    "NBON": "sme_debt",
    "GBON": "sme_other",
    "OTHR": "other",
}


def cash_series(currency: str) -> str:
    return f"cash/{currency}"


def exchange_series(currency: str) -> str:
    return f"exchange/{currency}"


def is_sovereign(cfi: str) -> bool:
    """Debt that a state guarantees or a supranational issues, or a municipal bond."""
    return cfi[0] == "D" and (cfi[3] in "TC" or cfi[1] == "N")


def rate_class_of(security: Security, *, on_sme_market: bool) -> RateClass:
    if security.cfi[0] == "D":
        return "GOMB" if is_sovereign(security.cfi) else "NBON" if on_sme_market else "CBON"
    if on_sme_market:
        return "GBON"
    return "OTHR" if security.cfi[0] != "E" else "LISH" if security.liquid else "ILSH"


def method_of(fail: Fail) -> Method:
    """It goes by the payer's instruction."""
    if not fail.quantity:
        return "CASH"
    return "MIXE" if fail.paying == "receive" and fail.amount is not None else "SECU"


class Basis(NamedTuple):
    """What penalties have in common when a day costs them the same for each unit."""

    isin: str
    method: Method
    rate_class: RateClass
    quantity_type: str
    price_currency: str
    currency: str


def basis_of(fail: Fail) -> Basis:
    return Basis(
        fail.isin, method_of(fail), fail.rate_class, fail.quantity_type, fail.price_currency, fail.currency
    )


def series_of(basis: Basis) -> tuple[str, ...]:
    """The dated reference data that such penalties read."""
    cash, currencies = [cash_series(basis.currency)], (basis.price_currency, basis.currency)
    if basis.method == "CASH":
        return tuple(cash)
    exchanged = () if basis.price_currency == basis.currency else (c for c in currencies if c != "EUR")
    return PRICE, *map(exchange_series, exchanged), *(cash * (basis.method == "MIXE"))


def _daily_rate(figures: Figures) -> Fraction | None:
    if figures.security_rate is not None:
        return Fraction(figures.security_rate) / 10_000
    return None if figures.cash_rate is None else Fraction(max(figures.cash_rate, ZERO)) / 100 / DAYS_A_YEAR


def daily_percentage(figures: Figures) -> Decimal | None:
    """The day's rate as a report gives it, to as many places as MT holds."""
    return None if (rate := _daily_rate(figures)) is None else half_up(100 * rate, 13)


def exchanges(figures: Figures, basis: Basis) -> list[tuple[str, Decimal]]:
    """The exchange rates that a day used: each currency, with the euros for one unit of it."""
    rates = zip((basis.price_currency, basis.currency), figures.eur_rates or (), strict=False)
    return [(currency, euros) for currency, euros in rates if currency != "EUR"]


def _unit_cost(figures: Figures, basis: Basis) -> Fraction:
    """Of one unit of the quantity for one day, or with no price of one unit of the amount."""
    if figures.missing or (cost := _daily_rate(figures)) is None:
        return Fraction(0)
    if figures.price is not None:
        cost *= Fraction(figures.price) / (100 if basis.quantity_type == "FAMT" else 1)
    if figures.eur_rates:
        cost *= Fraction(figures.eur_rates[0]) / Fraction(figures.eur_rates[1])
    return cost


class Tariff:
    """The costs of the penalties that one close found, at the rates of that day's rule book.

    It looks each figure up once, so it must not outlive a change of reference data.
    """

    def __init__(self, market: Market, found: date) -> None:
        self._reference, self._rules = market.reference, market.rules_on(found).penalties
        self._known: dict[tuple[date, Basis], tuple[Figures, Fraction]] = {}

    def charges(self, fail: Fail, days: Iterable[date]) -> tuple[DayCharge, ...]:
        basis, size, charges = basis_of(fail), Fraction(fail.quantity or fail.amount or ZERO), []
        for day in days:
            if (key := (day, basis)) not in self._known:
                self._known[key] = (figures := self._figures(basis, day)), _unit_cost(figures, basis)
            figures, cost = self._known[key]
            amount = rounded(cost * size, fail.currency)
            charges.append(
                (figures, amount) if amount < _TOO_LARGE else (replace(figures, missing=(SIZE,)), ZERO)
            )
        return tuple(charges)

    def _figures(self, basis: Basis, day: date) -> Figures:
        known = self._reference
        price = known.price(basis.isin, day)
        own, other = (known.latest_eur_rate(each, day) for each in (basis.price_currency, basis.currency))
        loaded = {
            PRICE: price.price if price else _PAR if basis.quantity_type == "FAMT" else None,
            cash_series(basis.currency): known.cash_rate(basis.currency, day),
            exchange_series(basis.price_currency): own,
            exchange_series(basis.currency): other,
        }
        used = {series: loaded[series] for series in series_of(basis)}
        is_exchanged = PRICE in used and basis.price_currency != basis.currency
        return Figures(
            day=day,
            security_rate=getattr(self._rules.rates_on(day), _RATES[basis.rate_class])
            if basis.method == "SECU"
            else None,
            cash_rate=used.get(cash_series(basis.currency)),
            price=used.get(PRICE),
            eur_rates=(own, other) if is_exchanged and own and other else None,
            missing=tuple(series for series, value in used.items() if value is None),
        )


def in_words(series: str) -> str:
    """What is missing, as a sentence has it."""
    kind, _, currency = series.partition("/")
    return {PRICE: "a price", SIZE: "a price and rates of a likely size"}.get(
        kind, f"the {currency} {kind} rate"
    )
