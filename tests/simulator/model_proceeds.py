"""What an action makes of one pair: its claims, or what takes its place. Nothing is changed here."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tests.simulator import world
from tests.simulator.model_issues import Action
from tests.simulator.model_shares import SPLITS

WITH_CLAIMS = ("DVCA", "INTR", "BONU")


class Regime(NamedTuple):
    """The keys of `[claims]`."""

    days: int
    cum_ex: bool


T_PLUS_2, T_PLUS_1 = Regime(20, True), Regime(10, False)


class Period(NamedTuple):
    """An action whose record date has closed, under the rules of that day."""

    action: Action
    regime: Regime

    @property
    def last_day(self):
        return world.after(self.action.record_date, self.regime.days)

    @property
    def ex_date(self) -> date:
        record_date = self.action.record_date
        default = world.before(record_date) if self.regime.cum_ex else record_date
        return getattr(self.action, "ex_date", None) or default

    def is_in_old_units(self, leg):
        action = self.action
        is_before = leg.trade_date < self.ex_date or is_claim(leg)
        return action.ends_the_security or (action.event in SPLITS and is_before)


class Due(NamedTuple):
    """A pair to make. With no quantity it is a payment."""

    owed_by: str
    """The side of the underlying pair that delivers the securities, or else pays."""
    isin: str
    quantity: int
    amount: Decimal | None


def is_claim(leg):
    return leg.transaction_type == "CLAI" and leg.reference.endswith(("-D", "-R"))


def is_cum(period, leg, earlier_record_dates):
    """XCPN has been used up by a record date with claims that came since the trade."""
    said = leg.cum_ex if period.regime.cum_ex else None
    if said == "XCPN" and not any(leg.trade_date <= day for day in earlier_record_dates):
        return False
    return said == "CCPN" or is_claim(leg) or leg.trade_date < period.ex_date


def claims(period, pair, rest, settled, earlier_record_dates):
    """`rest` and `settled` are as of the record date's close."""
    action, leg = period.action, pair.seller
    if action.event == "INTR":
        side, quantity = "seller", rest if leg.settlement_date <= action.record_date else 0
    elif is_cum(period, leg, earlier_record_dates):
        side, quantity = "seller", rest
    else:
        side, quantity = "buyer", settled
    both = Due(side, leg.isin, action.units(quantity), None), Due(side, leg.isin, 0, action.cash(quantity))
    return [due for due in both if due.quantity or due.amount]


def replacements(action, pair):
    isin = action.new_isin or action.isin
    units, price = action.units(pair.rest), pair.worth(pair.rest) or None
    trade = Due("seller", isin, units, price) if units else Due("buyer", isin, 0, price)
    both = trade, Due("seller", isin, 0, action.cash(pair.rest))
    return [due for due in both if due.quantity or due.amount]
