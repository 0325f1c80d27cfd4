"""INTR: interest for a period, on the face amount that is outstanding."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from ledger.actions.day_counts import accrued_days, year_fraction
from ledger.actions.kinds.base import BaseKind
from ledger.schema.columns import DayCount


@dataclass(frozen=True)
class Coupon(BaseKind):
    columns = ("rate", "period_start", "period_end", "day_count", "frequency", "ex_date")
    is_taxed = True
    generates = "claim"

    rate: Decimal
    """A percentage a year."""
    start: date
    end: date
    day_count: DayCount
    frequency: int | None

    @property
    def days(self) -> int:
        return accrued_days(self.start, self.end, self.day_count)

    @cached_property
    def _period_rate(self) -> Fraction:
        return Fraction(self.rate) / 100 * year_fraction(self.start, self.end, self.day_count, self.frequency)

    def per_unit(self, factor: Decimal) -> Fraction:
        return Fraction(factor) * self._period_rate
