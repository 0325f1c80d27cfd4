"""The model's cash penalties. An amount is worked out when it is asked for, until it is final."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from tests.simulator.model import Leg
from tests.simulator.model_fails import FailsModel
from tests.simulator.model_issues import cents
from tests.simulator.model_links import legs_of
from tests.simulator.model_prices import EURO_CASH
from tests.simulator.world import BOND, DOLLAR_BOND, SHARES, euro_account

FINAL, PAYMENT = 12, 18
_BASIS_POINTS = dict.fromkeys(SHARES, Decimal("0.5")) | {BOND: Decimal("0.2"), DOLLAR_BOND: Decimal("0.1")}


def month_of(day):
    return day.replace(day=1)


def step_of(month, number):
    """That penalty business day of the next month."""
    days = (month_of(month + timedelta(31)) + timedelta(n) for n in range(31))
    return [day for day in days if day.weekday() < 5 and f"{day:%d%m}" not in ("0101", "2512")][number - 1]


@dataclass(eq=False)
class Penalty:
    type: str
    found: date
    payer: Leg
    quantity: int
    days: list
    basis_points: Decimal
    removed: bool = False
    final_costs: dict | None = None

    @property
    def payee(self):
        return next(leg for leg in legs_of(self.payer.pair) if leg is not self.payer)

    @property
    def currency(self):
        return self.payer.currency or "EUR"

    @property
    def method(self):
        if self.payer.pair.is_payment:
            return "CASH"
        return "MIXE" if self.payer.side == "receive" and self.payer.amount else "SECU"

    @property
    def name(self):
        """Two that have the same name are alike in all else."""
        leg = self.payer
        return self.found, leg.isin, self.type, leg.pair.reference, leg.side, self.removed


class PenaltyModel(FailsModel):
    def __init__(self, *terms):
        super().__init__(*terms)
        self.penalties, self.liquid, self.exempt = [], set(), set()
        self.charging_since = date.min if self.rules["t2s"] else None
        self.unpaid, self.paid_on = {}, {}
        """By month: the final nets that have not moved, and the day on which they did."""

    # Charging.

    def count_fails(self):
        if self.rules["t2s"]:
            for pair, days in self.late.items():
                self.charge_late_match(pair, days)
            for pair, fail in self.failed.items():
                if not pair.settled_on and fail.cause != "a late match":
                    self.charge_fail(pair, fail)
        super().count_fails()

    def charge_late_match(self, pair, days):
        charged = [day for day in days if day >= self.charging_since]
        if all(leg.bought_in for leg in legs_of(pair)):
            self.reached["late match of a buy-in"] += 1
        elif charged and self.charge("LMFP", pair.later, pair.seller.quantity, charged):
            self.note(
                {
                    "late match of several days": len(charged) > 1,
                    "match after the cut-off": self.today in days,
                    "late match from before the amendment": charged != days,
                    "late match that settled": pair.settled_on,
                }
            )

    def charge_fail(self, pair, fail):
        self.reached["fail that nobody pays"] += fail.cause == "the ISIN"
        for leg in fail.liable:
            if self.charge("SEFP", leg, fail.quantity, [self.today]):
                self.note(
                    {
                        f"penalty for {fail.cause}": True,
                        f"penalty on each side for {fail.cause}": len(fail.liable) > 1,
                        "penalty for a suspension": fail.cause == "a hold" and self.is_suspended(leg),
                        "penalty on a rest": pair.delivered,
                        "penalty after a cancellation": leg.status == "cancelled",
                    }
                )

    def charge(self, kind, leg, quantity, days):
        if leg.isin in self.exempt or any(each.transaction_type == "CORP" for each in legs_of(leg.pair)):
            self.reached["exempt pair"] += 1
            return False
        points = Decimal(1) if leg.isin in SHARES and leg.isin in self.liquid else _BASIS_POINTS[leg.isin]
        self.penalties.append(penalty := Penalty(kind, self.today, leg, quantity, days, points))
        costs = self.costs(penalty).values()
        self.note({f"{penalty.method} with a cost": any(costs), "missing data": None in costs})
        return True

    def costs(self, penalty):
        """What each day costs, or None where data is missing."""
        if penalty.removed:
            return {}
        return penalty.final_costs or {day: self.cost(penalty, day) for day in penalty.days}

    def cost(self, penalty, day):
        if penalty.method == "CASH":  # The dollar never has a cash rate here.
            rate = self.latest(EURO_CASH, day) if penalty.currency == "EUR" else None
            return None if rate is None else cents(max(rate, 0) * penalty.payer.amount / 36_000)
        isin, is_mixed = penalty.payer.isin, penalty.method == "MIXE"
        rate = self.latest(EURO_CASH, day) if is_mixed else penalty.basis_points
        price, euro_rate = self.unit_price(isin, day), self.euro_rate(isin, day)
        if None in (rate, price, euro_rate):
            return None
        return cents(max(rate, 0) * price * euro_rate * penalty.quantity / (36_000 if is_mixed else 10_000))

    def amount(self, penalty):
        return sum(filter(None, self.costs(penalty).values()))

    # Changes.

    def set_charging(self, isin, liquid, penalties):
        self.liquid = self.liquid | {isin} if liquid else self.liquid - {isin}
        self.exempt = self.exempt - {isin} if penalties else self.exempt | {isin}
        return "accepted"

    def load(self, series, day, value):
        before = {penalty: self.costs(penalty) for penalty in self.penalties}
        outcome = super().load(series, day, value)
        for penalty, costs in before.items():
            for each, was in costs.items():
                now = self.cost(penalty, each)
                case = "late data" if was is None else "correction"
                self.reached["data for a final penalty" if penalty.final_costs else case] += now != was
        return outcome

    def change_penalty(self, change, name, code=None):
        penalty = next(each for each in self.penalties if each.name == name)
        if penalty.final_costs or penalty.removed != (change == "include"):
            self.reached["change to a final penalty"] += bool(penalty.final_costs)
            return "refused"
        if change == "switch":
            penalty.payer = penalty.payee
        penalty.removed = change == "remove"
        self.reached[f"penalty {change}"] += 1
        return "accepted"

    # The month.

    def close(self, until):
        outcome = super().close(until)
        if self.rules["t2s"] and not self.charging_since:
            self.charging_since = until
        for penalty in self.penalties:
            if not penalty.final_costs and self.today > step_of(month := month_of(penalty.found), FINAL):
                penalty.final_costs = {day: self.cost(penalty, day) for day in penalty.days}
                self.unpaid[month] = None
        self.unpaid = {month: nets or self.nets(month) for month, nets in self.unpaid.items()}
        return outcome

    def nets(self, month):
        """What each participant receives. What it pays is negative."""
        nets = Counter()
        for penalty in self.penalties:
            if month_of(penalty.found) == month:
                nets[penalty.payer.sender] -= self.amount(penalty)
                nets[penalty.payee.sender] += self.amount(penalty)
        return nets

    def due_months(self):
        return [month for month in self.unpaid if self.today >= step_of(month, PAYMENT)]

    def lacks(self, month):
        """What each payer's cash is short of its net."""
        return +Counter({bic: -net - self.cash[euro_account(bic)] for bic, net in self.unpaid[month].items()})

    def move_a_pair(self):
        """Tax has been taken by now."""
        month = next((month for month in self.due_months() if not self.lacks(month)), None)
        return self.pay_nets(month) if month else super().move_a_pair()

    def pay_nets(self, month):
        ready = [pair for pair in self.pairs if not self.obstacle(pair)]
        nets, self.paid_on[month] = self.unpaid.pop(month), self.today
        self.cash.update({euro_account(bic): net for bic, net in nets.items()})
        self.note({"nets paid": any(nets.values()), "nets before a trade": any(map(self.obstacle, ready))})
        return True

    def book_part(self, pair, quantity):
        is_awaited = any(pair.buyer.sender in self.lacks(month) for month in self.due_months())
        self.note({"trade while the nets wait": is_awaited and pair.amount})
        super().book_part(pair, quantity)
