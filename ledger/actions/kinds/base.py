"""What every kind of corporate action can say: what a quantity is entitled to, and what else follows."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import ClassVar, NamedTuple

from ledger.schema.instructions import Generation
from ledger.values.money import ONE, ZERO, rounded


class Basis(NamedTuple):
    """What proceeds depend on, beside an action's own terms."""

    currency: str
    factor: Decimal = ONE
    """The pool factor before the record date. It is 0 once the security has ended."""
    step: Decimal = ONE
    """The least that can be held of the security that is given."""


class Proceeds(NamedTuple):
    cash: Decimal
    securities: Decimal = ZERO


class BaseKind:
    columns: ClassVar[tuple[str, ...]] = ()
    """Those of its row that it reads, beside the dates that every action has."""
    is_taxed: ClassVar[bool] = False
    retires: ClassVar[bool] = False
    """Whether the securities that were held leave their accounts."""
    generates: ClassVar[Generation | None] = None
    """What it makes of a pair that straddles its record date, where the market has claims."""

    @property
    def ends_security(self) -> bool:
        return False

    def per_unit(self, factor: Decimal) -> Fraction:
        """The cash for one unit, or for one unit of face amount."""
        return Fraction(0)

    def proceeds(self, quantity: Decimal, basis: Basis) -> Proceeds:
        """Cash is rounded half up, once."""
        return Proceeds(rounded(Fraction(quantity) * self.per_unit(basis.factor), basis.currency))


@dataclass(frozen=True)
class Allotment(BaseKind):
    """A kind that gives securities: so many new ones for so many old."""

    new_units: Decimal
    old_units: Decimal
    fraction_price: Decimal | None = None
    new_isin: str | None = None
    """Where they are of another security."""

    def proceeds(self, quantity: Decimal, basis: Basis) -> Proceeds:
        """Securities are rounded down. What that leaves is paid exactly, if it has a price."""
        exact = Fraction(quantity) * Fraction(self.new_units) / Fraction(self.old_units)
        steps, fraction = divmod(exact, Fraction(basis.step))
        cash = rounded(fraction * Fraction(self.fraction_price or ZERO), basis.currency)
        return Proceeds(cash, steps * basis.step)
