"""What a position is owed. These are pure functions; paying is another module's job."""

from calendar import isleap
from datetime import date
from decimal import Decimal
from fractions import Fraction

from ledger.schema.reference import CorporateAction, DayCount
from ledger.values.money import rounded


def year_fraction(start: date, end: date, convention: DayCount) -> Fraction:
    match convention:
        case "ACT/360":
            return Fraction((end - start).days, 360)
        case "ACT/365":
            return Fraction((end - start).days, 365)
        case "30E/360":
            return Fraction(accrued_days(start, end, convention), 360)
        case "ACT/ACT":
            # ISDA's: each year's days count against that year's length.
            return end.year - start.year + _part_of_year(end) - _part_of_year(start)


def accrued_days(start: date, end: date, convention: DayCount) -> int:
    if convention != "30E/360":
        return (end - start).days
    months = 12 * (end.year - start.year) + end.month - start.month
    return 30 * months + min(end.day, 30) - min(start.day, 30)


def _part_of_year(day: date) -> Fraction:
    return Fraction((day - date(day.year, 1, 1)).days, 365 + isleap(day.year))


def per_unit(action: CorporateAction, factor: Decimal) -> Fraction:
    """What the action pays for one unit of face amount, given the pool factor before it."""
    rate = Fraction(100 if action.rate is None else action.rate) / 100
    if action.event == "INTR" and action.period_start and action.period_end and action.day_count:
        return (
            Fraction(factor) * rate * year_fraction(action.period_start, action.period_end, action.day_count)
        )
    if action.event == "PRED" and action.factor is not None:
        return max(Fraction(factor - action.factor), Fraction(0))
    return Fraction(factor) * rate if action.event == "REDM" else Fraction(0)


def entitlement(face: Decimal, unit: Fraction, currency: str) -> Decimal:
    return rounded(Fraction(face) * unit, currency)


def withholding_tax(coupon: Decimal, percentage: Decimal, eur_rate: Decimal) -> Decimal:
    """In euros, rounded once."""
    return rounded(Fraction(coupon) * Fraction(percentage) / 100 * Fraction(eur_rate), "EUR")
