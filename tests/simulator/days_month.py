"""Steers a `t2s` run through the end of its first month, until that month's nets are paid."""

from decimal import Decimal

from tests.simulator import world
from tests.simulator.days import Days
from tests.simulator.model_penalties import FINAL, PAYMENT, month_of, step_of
from tests.simulator.model_prices import EURO_CASH
from tests.simulator.world import MEMBERS, OPERATORS, SHARE, Step, after, euro_account

MONTH = month_of(world.FIRST_DAY)


class MonthDays(Days):
    """Most inputs are still the dice's. The plan says when each day closes, and puts in a few of its own."""

    def __init__(self, market, dice):
        super().__init__(market, dice)
        self._plan, self._is_done = self._month(), False

    def is_over(self):
        return self._is_done

    def step(self):
        made = next(self._plan, None)
        return Step(made[0], self.model.now, made[1]) if made else super().step(closing=False)

    def _month(self):
        model = self.model
        if not model.rules["t2s"]:
            yield "adopt_t2s", {}
            yield from self._day(0)
        while month_of(model.today) == MONTH:
            yield from self._day(45)
        yield self._load(SHARE, "310")
        yield self._load(EURO_CASH, "4.5")
        for _ in range(2):  # The dice seldom keep a security suspended over a cut-off.
            yield "suspend_or_lift", {"name": SHARE}
            yield from self._day(0)
        while model.today < step_of(MONTH, FINAL):
            yield from self._day(self._pick([0, 0, 0, 8]))
        for price in ("320.5", "999"):  # On the last day for changes, and on the day after.
            yield self._load(SHARE, price)
            yield self.change_penalty(self._pick(p for p in model.penalties if month_of(p.found) == MONTH))
            yield from self._day(6)
        while after(model.today) < step_of(MONTH, PAYMENT):
            yield from self._day(self._pick([0, 0, 8]))
        yield from self._payment()
        yield from self._day(10)
        self._is_done = True

    def _day(self, inputs):
        yield from [None] * inputs
        self._circling = []
        yield "close", {"until": after(self.model.today)}

    @staticmethod
    def _load(series, value):
        return "load", {"series": series, "day": world.FIRST_DAY, "value": Decimal(value)}

    def _payment(self):
        """The greatest payer has no cash when the nets are due, and buys shares as its cash arrives."""
        model = self.model
        nets = model.nets(MONTH)
        payer = min(MEMBERS, key=nets.__getitem__)
        account = euro_account(payer)
        for name in sorted(model.suspensions):
            yield "suspend_or_lift", {"name": name}
        if model.cash[account]:
            yield "withdraw", {"account": account, "amount": model.cash[account]}
        yield from self._day(0)
        if MONTH not in model.unpaid or payer not in model.lacks(MONTH):  # The night has brought it cash.
            return
        # None is set aside, so a trade takes what is too little for the net.
        yield from self._purchase(payer, model.cash[account] + Decimal("0.01"))
        yield "fund", {"account": account, "amount": Decimal("0.01")}
        yield from self._day(0) if self._chance(0.5) else ()
        yield from self._purchase(payer, -nets[payer])
        # It is served last, with enough for the net or for the trade.
        while MONTH in model.unpaid:
            lacks = model.lacks(MONTH)
            bic = min(lacks, key=lambda each: each == payer)
            if bic == payer or not self._chance(0.8):
                bic = self._pick(sorted(lacks))
            yield "fund", {"account": euro_account(bic), "amount": lacks[bic]}

    def _purchase(self, buyer, amount):
        own = next(account for account, bic in OPERATORS.items() if bic == buyer)
        seller = next(account for account, bic in OPERATORS.items() if bic != buyer)
        terms = {"isin": SHARE, "quantity": 1, "amount": amount, "settlement_date": self.model.today}
        for leg in self._two_sides(seller, own, **terms):
            yield "instruct", leg | {"hold": False, "priority": None}
        yield "correct_issue", {"isin": SHARE, "account": seller, "change": 1}
