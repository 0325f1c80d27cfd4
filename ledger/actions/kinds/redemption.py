"""REDM: what is outstanding is repaid, and the security ends."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ledger.actions.kinds.base import BaseKind


@dataclass(frozen=True)
class Redemption(BaseKind):
    columns = ("rate",)
    retires = True
    generates = "transformation"

    price: Decimal
    """A percentage."""

    @property
    def ends_security(self) -> bool:
        return True

    def per_unit(self, factor: Decimal) -> Fraction:
        return Fraction(factor) * Fraction(self.price) / 100
