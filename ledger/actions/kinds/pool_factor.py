"""PRED: a part of the principal is repaid, and the face amount stays."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ledger.actions.kinds.base import BaseKind


@dataclass(frozen=True)
class PoolFactor(BaseKind):
    columns = ("factor",)

    factor: Decimal
    """The part of the face amount that is still outstanding afterwards."""

    def per_unit(self, factor: Decimal) -> Fraction:
        return max(Fraction(factor - self.factor), Fraction(0))
