"""DVCA: cash for each unit, paid and taxed as a coupon is."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ledger.actions.kinds.base import BaseKind


@dataclass(frozen=True)
class Dividend(BaseKind):
    columns = ("dividend", "ex_date")
    is_taxed = True
    generates = "claim"

    amount: Decimal
    """Gross, for one unit."""

    def per_unit(self, factor: Decimal) -> Fraction:
        return Fraction(self.amount if factor else 0)
