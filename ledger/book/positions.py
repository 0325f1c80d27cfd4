"""Who holds what of one security. Nothing else changes a balance, and this does so only by movements."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from ledger.values.errors import BrokenInvariant
from ledger.values.money import ZERO, Exact

AVAILABLE = "available"
RESERVED = "reserved"


class Place(NamedTuple):
    """A pocket of an account: available, reserved, or a block."""

    account: str
    pocket: str = AVAILABLE


ISSUE = Place("", "issue")
"""Where securities come from and go back to. Its balance is minus the issued quantity."""


class Movement(NamedTuple):
    source: Place
    target: Place
    quantity: Decimal


def moving(source: Place, target: Place, quantity: Decimal) -> tuple[Movement, ...]:
    """The movement of a pair's securities. A payment has none."""
    return (Movement(source, target, quantity),) if quantity else ()


class Holding(NamedTuple):
    """An account's position in one security."""

    total: Decimal
    available: Decimal
    reserved: Decimal
    blocked: Decimal


@dataclass
class Positions:
    issued: Exact = ZERO
    accounts: dict[str, dict[str, Exact]] = field(default_factory=dict)
    """Each account's pockets. Empty ones are removed."""

    def at(self, place: Place) -> Decimal:
        pockets = self.accounts.get(place.account)
        return pockets.get(place.pocket, ZERO) if pockets else ZERO

    def holding(self, account: str) -> Holding:
        pockets = self.accounts.get(account, {})
        total = sum(pockets.values(), ZERO)
        available, reserved = pockets.get(AVAILABLE, ZERO), pockets.get(RESERVED, ZERO)
        return Holding(total, available, reserved, total - available - reserved)

    def move(self, movement: Movement) -> None:
        source, target, quantity = movement
        if quantity <= 0 or (source != ISSUE and self.at(source) < quantity):
            raise BrokenInvariant(f"{quantity} cannot leave {source}, which holds {self.at(source)}")
        self._change(source, -quantity)
        self._change(target, quantity)

    def _change(self, place: Place, quantity: Decimal) -> None:
        if place == ISSUE:
            self.issued -= quantity
            return
        pockets = self.accounts.setdefault(place.account, {})
        if balance := pockets.get(place.pocket, ZERO) + quantity:
            pockets[place.pocket] = balance
            return
        del pockets[place.pocket]
        if not pockets:
            del self.accounts[place.account]
