"""Makes up work for the optimiser, in any market: circles that are stuck, and the command."""

from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

from tests.simulator import world
from tests.simulator.world import OPERATORS


class OptimiserDays:
    def stuck_circle(self):
        """Each passes on more than any of them holds. A short cut may compete for the same securities."""
        if self._circling:
            return None
        today, isin = self.model.today, self._pick(world.CURRENCIES)
        accounts = self.dice.sample(list(OPERATORS), self._pick([2, 3, 3, 4]))
        quantity = max(self.model.free[isin, account] for account in accounts) + self._pick([1, 100])
        terms = {"isin": isin, "trade_date": today - timedelta(14), "settlement_date": today, "hold": False}
        amount = self._pick([None, Decimal(250), Decimal(100_000)]) if self.model.is_t2s else None
        route = list(pairwise([*accounts, accounts[0]]))
        trades = []
        for seller, buyer in route + [(accounts[1], accounts[0])] * self._chance(0.7):
            # Where the figures differ, the circle needs a little of someone's own.
            own = {"quantity": quantity + self._pick([0] * 9 + [50])}
            own["amount"] = amount and amount + self._pick([0] * 9 + [Decimal("0.01")])
            own |= {"currency": amount and "EUR", "payment": "against" if amount else "free"}
            trades.append(self._legs(seller, buyer, terms | own))
        if self.model.rules.get("t2s"):
            self._complicate(trades[: len(route)], trades[len(route) :])
        self._circling = [leg for legs in trades for leg in legs]
        self.dice.shuffle(self._circling)
        # Few days are long enough to bring a circle to the cut-offs by themselves.
        self._skip_to = self._pick([0] * 4 + [15 * 60 + 35, 17 * 60])
        return self.next_of_the_circle()

    def _legs(self, seller, buyer, terms):
        return [
            self._from(OPERATORS[own], side=side, account=own, counterparty=OPERATORS[other], **terms)
            | {"counterparty_account": other}
            for side, own, other in (("deliver", seller, buyer), ("receive", buyer, seller))
        ]

    def _complicate(self, circle, short_cuts):
        """Mostly no parts, which would wear the circle down. Each delivery may have to follow its receipt."""
        partial, link_chance = self._pick(["NPAR", "NPAR", None]), self._pick([0, 0, 0, 0.5, 1])
        for (_, receipt), (delivery, _) in pairwise([*circle, circle[0]]):
            delivery["partial"] = partial
            if self._chance(link_chance):
                delivery["links"] = (("AFTE", receipt["reference"]),)
        for delivery, _ in short_cuts:
            delivery |= {"partial": partial, "priority": self._pick([None, 3, 3, 3])}

    def next_of_the_circle(self):
        """Its instructions come close together, or the day would end first. The command may follow."""
        if self._circling:
            self._owes_a_run = len(self._circling) == 1 and self._chance(self._run_chance)
            return "instruct", self._circling.pop()
        self._owes_a_run = False
        return self.optimise()

    def optimise(self):
        return "optimise", {}
