"""Day-count conventions: what part of a year a coupon's period is."""

from calendar import isleap, monthrange
from datetime import date
from fractions import Fraction

from ledger.schema.columns import DayCount


def year_fraction(start: date, end: date, convention: DayCount, frequency: int | None = None) -> Fraction:
    """As section 4.16 of the 2006 ISDA Definitions has them. Only ICMA's needs the coupons a year."""
    match convention:
        case "ACT/360":
            return Fraction((end - start).days, 360)
        case "ACT/365":
            return Fraction((end - start).days, 365)
        case "30/360" | "30E/360":
            return Fraction(accrued_days(start, end, convention), 360)
        case "ACT/ACT" | "ACT/ACT ISDA":
            # ISDA's: each year's days count against that year's length.
            return end.year - start.year + _part_of_year(end) - _part_of_year(start)
        case "ACT/ACT ICMA":
            if frequency is None:
                raise ValueError("ACT/ACT ICMA needs a frequency")
            return _regular_periods(start, end, 12 // frequency) / frequency


def accrued_days(start: date, end: date, convention: DayCount) -> int:
    if convention not in ("30/360", "30E/360"):
        return (end - start).days
    # On the bond basis a 31st at the end stays, unless the period starts on a 30th or a 31st.
    last = end.day if convention == "30/360" and start.day < 30 else min(end.day, 30)
    return 30 * _months_between(start, end) + last - min(start.day, 30)


def _regular_periods(start: date, end: date, months: int) -> Fraction:
    """Whole periods counted back from the end, and what is left as a part of the one that it falls in."""
    whole, odd_months = divmod(_months_between(start, end), months)
    coupon_day = end.day
    if end == _months_before(end, 0, 31):
        # A short month hides the coupon day. A regular period's start shows it; else it is the month's last.
        coupon_day = start.day if not odd_months and start.day >= end.day else 31
    if _months_before(end, whole * months, coupon_day) < start:
        whole -= 1
    last, first = (_months_before(end, periods * months, coupon_day) for periods in (whole, whole + 1))
    return whole + Fraction((last - start).days, (last - first).days)


def _months_between(start: date, end: date) -> int:
    return 12 * (end.year - start.year) + end.month - start.month


def _months_before(end: date, months: int, day: int) -> date:
    year, month = divmod(12 * end.year + end.month - 1 - months, 12)
    return date(year, month + 1, min(day, monthrange(year, month + 1)[1]))


def _part_of_year(day: date) -> Fraction:
    return Fraction((day - date(day.year, 1, 1)).days, 365 + isleap(day.year))
