"""Makes up the inputs that bear on penalties: prices and rates, trouble at the cut-off, and changes."""

from datetime import timedelta
from decimal import Decimal

from tests.simulator import world
from tests.simulator.model_links import legs_of
from tests.simulator.model_prices import DOLLAR, EURO_CASH
from tests.simulator.world import BOND, DOLLAR_BOND, OPERATORS, SHARE, after

# Debt is dear here, or the penalties on these small quantities would all round to nothing.
_VALUES = {
    SHARE: ["25", "27", "250", "1234.5678", "4999.99"],
    BOND: ["99.5", "25000", "101234.5"],
    DOLLAR_BOND: ["101.25", "50000", "333333.33"],
    EURO_CASH: ["-0.5", "0", "0.25", "4.75", "4.75", "12"],
    DOLLAR: ["0.85", "1.0417"],
}
_CODES = ["INSO", "SESU", "SUSP", "SEMP", "TECH", "OTHR"]


class PenaltyDays:
    def penalty_weights(self):
        return {
            self.load: 14,
            self.change_penalty: 9,
            self.set_charging: 4,
            self.late_trade: 2.5,
            self.hold_the_other_side: 2,
            self.suspend_a_side: 0.7,
            self.cancel_after_the_cut_off: 8,
        }

    def load(self):
        """Today's figure, one for a day that is charged already, or a correction."""
        series, model = self._pick([*_VALUES, SHARE, SHARE, EURO_CASH]), self.model
        charged = self._pick(day for penalty in model.penalties for day in penalty.days)
        days = [model.today, model.today, after(model.today), charged, self._pick(model.series[series])]
        day = self._pick(filter(None, days))
        if series == DOLLAR:  # The tax on a coupon counts on the rate that came with its announcement.
            day = world.FIRST_DAY - timedelta(self._pick([1, 6]))
        return "load", {"series": series, "day": day, "value": Decimal(self._pick(_VALUES[series]))}

    def change_penalty(self, penalty=None):
        penalties = self.model.penalties
        removed = [each for each in penalties if each.removed] if self._chance(0.4) else None
        if not (penalty := penalty or self._pick(removed or penalties)):
            return None
        fitting = ["include"] * 6 if penalty.removed else ["remove", "switch"] * 3
        values = {"change": self._pick([*fitting, "remove", "include", "switch"]), "name": penalty.name}
        return "change_penalty", values | (
            {"code": self._pick(_CODES)} if values["change"] == "remove" else {}
        )

    def set_charging(self):
        """Not once a pair has failed today: the rules leave open whether it has the old terms or the new."""
        if self.model.late or self.model.failed:
            return None
        isin = self._pick(sorted(self.model.exempt) or [SHARE, SHARE, BOND])
        return "set_charging", {"isin": isin, "liquid": self._chance(0.6), "penalties": self._chance(0.75)}

    def late_trade(self):
        """One that is overdue, or that comes after a cut-off. It may be exempt."""
        terms, today = {"isin": self._pick([SHARE, SHARE, BOND, DOLLAR_BOND])}, self.model.today
        terms["settlement_date"] = min(today, after(today - timedelta(self._pick([1, 2, 4, 7]))))
        sides = self._two_sides(*self.dice.sample(list(OPERATORS), 2), **terms)
        marks = self._pick([{}, {"bought_in": True}, {"transaction_type": "CORP"}])
        for leg in self.dice.sample(sides, self._pick([1, 2, 2])):
            leg |= marks
        if self._chance(0.25):
            self._skip_to = self._pick([16 * 60, 16 * 60 + 1, 18 * 60 + 1])
        self._unsent += sides
        return self.other_side()

    def hold_the_other_side(self):
        pair = self._pick(pair for pair in self.model.pairs if pair.seller.hold != pair.buyer.hold)
        return pair and self._request("hold", pair.buyer if pair.seller.hold else pair.seller, held=True)

    def suspend_a_side(self):
        """Late in the day, so that the cut-off finds it so."""
        leg = self._pick(leg for pair in self.model.pairs for leg in legs_of(pair))
        if not leg or self.model.now.hour < 14:
            return None
        return "suspend_or_lift", {"name": self._pick([leg.sender, leg.account, leg.isin])}

    def cancel_after_the_cut_off(self):
        failed = [pair for pair in self.model.pairs if pair in self.model.failed]
        if not (pair := self._pick([pair for pair in failed if pair.seller.wants_out] or failed)):
            return None
        if self._chance(0.3):
            return "order_cancellation", {"of": pair.buyer.sender, "instruction": pair.buyer.reference}
        return self._request("cancel", pair.buyer if pair.seller.wants_out else pair.seller)
