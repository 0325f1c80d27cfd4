"""The model's events on shares: dividends, bonus issues and splits."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tests.simulator import world
from tests.simulator.model_issues import Action, cents
from tests.simulator.world import OPERATORS

SPLITS = ("SPLF", "SPLR")


@dataclass(eq=False, kw_only=True)
class ShareEvent(Action):
    code: str
    ex_date: date | None = None
    dividend: Decimal | None = None
    new_units: int | None = None
    old_units: int | None = None
    new_isin: str | None = None
    fraction_price: Decimal | None = None
    is_booked: bool = False

    @property
    def event(self):
        return self.code

    @property
    def is_halting(self):
        return self.event in SPLITS and self.stage != "announced" and not self.is_booked

    def units(self, quantity):
        return quantity * self.new_units // self.old_units if self.new_units else 0

    def cash(self, quantity):
        """The dividend, or the price of what is rounded off."""
        if self.dividend:
            return cents(quantity * self.dividend)
        fraction = Fraction(quantity * self.new_units, self.old_units) % 1
        return cents((self.fraction_price or Decimal(0)) * fraction.numerator / fraction.denominator)


class ShareEvents:
    def announce_event(self, event, **terms):
        new = ShareEvent(code=event, rate=None, days=None, **terms)
        if new.isin in self.redeemed or new.new_isin in self.redeemed:
            return "refused"
        if any(_forbids(each, new) or _forbids(new, each) for each in self.actions):
            self.reached["overlap refused"] += 1
            return "refused"
        self.actions.append(new)
        return "accepted"

    def is_halted(self, isin):
        return any(a.isin == isin and isinstance(a, ShareEvent) and a.is_halting for a in self.actions)

    def is_closed_to_entries(self, isin):
        self.reached["entry refused during a split"] += self.is_halted(isin) and isin not in self.redeemed
        return isin in self.redeemed or self.is_halted(isin)

    def was_split_since(self, isin, day):
        closed = (a for a in self.actions if a.isin == isin and a.stage != "announced")
        return any(a.event in SPLITS and a.record_date >= day for a in closed)

    def book_securities(self, action):
        """Whether there were any to book now. The agent's cash plays no part."""
        if action.event not in ("BONU", *SPLITS) or action.is_booked:
            return False
        # One that nobody holds is over at once.
        if action.stage != "fixed" or (action.entitled and self.today < action.first_day):
            return False
        action.is_booked, new = True, action.new_isin or action.isin
        for owed in action.entitled:
            blocked = self._take_old_shares(action, owed) if action.event in SPLITS else 0
            self.blocked[new, owed.account] += blocked
            self.free[new, owed.account] += owed.units - blocked
        total = sum(owed.amount for owed in action.owed)
        self.note(
            {
                f"{action.event} booked": action.entitled,
                "split into a new ISIN": action.new_isin and action.entitled,
                "bonus on a block": action.event == "BONU" and any(self._blocks_in(new)),
                "securities booked while the agent is short": total > self.cash[world.AGENTS_EUROS],
            }
        )
        return True

    def _blocks_in(self, isin):
        return (self.blocked[isin, account] for account in OPERATORS)

    def _take_old_shares(self, action, owed):
        """How many of the new ones are blocked."""
        place = action.isin, owed.account
        free, blocked = self.free.pop(place, 0), self.blocked.pop(place, 0)
        assert free + blocked == owed.face, f"{place} has moved since the record date"
        self.reached["block through a split"] += bool(blocked)
        return action.units(blocked) if free else owed.units


def _forbids(first, second):
    """Whether the second would count shares that the first has ended, or is about to change."""
    if first.event not in ("BONU", *SPLITS):
        return False
    is_split, before_booking = first.event in SPLITS, second.record_date < first.first_day
    if second.isin == first.new_isin:
        return second.event in SPLITS and before_booking and first.record_date < second.first_day
    if second.isin != first.isin or second.record_date < first.record_date:
        return False
    if second.record_date == first.record_date and second.event == "DVCA":
        return False
    return bool(first.new_isin) or (before_booking and (is_split or second.event in SPLITS))
