"""The model's optimiser. Sets can be equally good, so it checks the ledger's and then takes that one."""

from collections import Counter
from datetime import time
from decimal import Decimal
from typing import NamedTuple

from tests.simulator import world
from tests.simulator.best_set import Offer, best_set, overdrawn, worth
from tests.simulator.model_issues import cents
from tests.simulator.world import euro_account


class Run(NamedTuple):
    """What a ledger recorded. A step that had nothing to record has only its time."""

    at: time
    is_scheduled: bool
    matches: frozenset = frozenset()
    candidates: int | None = None
    value: Decimal = Decimal(0)


class Optimiser:
    def __init__(self):
        self.recorded = None
        """A ledger's runs that are still to check. With no ledger, the model chooses for itself."""

    def optimise(self):
        self.run_optimiser(is_scheduled=False)
        return "accepted"

    def run_optimiser(self, is_scheduled):
        pairs = self.candidates()
        offers = {pair.reference: self.offer(pair) for pair in pairs}
        levels = {**self.free, **self.cash}
        chosen, is_proven = best_set(offers, levels)
        if self.recorded is not None:
            assert self.recorded, f"the ledger has no run of the optimiser at {self.now}"
            run = self.recorded.pop(0)
            assert (run.at, run.is_scheduled) == (self.now, is_scheduled), f"{run} is due at {self.now}"
            check(run, offers, levels, chosen)
            chosen = run.matches
        taken = [pair for pair in pairs if pair.reference in chosen]
        self.note_run(taken, offers, levels, is_scheduled, is_proven)
        for pair in taken:
            self.cash.update(self.cash_changes(pair))
            self.settle(pair)

    def candidates(self):
        pairs = [pair for pair in self.pairs if self.could_go_in_a_set(pair)]
        while blocked := [pair for pair in pairs if any(each not in pairs for each in self.needed(pair))]:
            pairs = [pair for pair in pairs if pair not in blocked]
        return pairs

    def could_go_in_a_set(self, pair):
        seller = pair.seller
        if not self.is_t2s:  # No cut-off, and every payment comes in from a bank.
            return seller.payment == "free" and not self.stop(pair)
        return seller.currency != "USD" and not self.stop(pair) and self.now <= self.cut_off(pair)

    def needed(self, pair):
        """The pairs that it must settle with or after. None stands for one that cannot be had."""
        return []

    def rank(self, pair):
        return 4

    def offer(self, pair):
        seller = pair.seller
        changes = self.cash_changes(pair)
        changes[seller.isin, seller.account] -= pair.rest
        changes[seller.isin, pair.buyer.account] += pair.rest
        needs = frozenset(each.reference for each in self.needed(pair))
        return Offer(changes, needs, self.rank(pair), self.value(pair))

    @staticmethod
    def cash_changes(pair):
        changes = Counter()
        if pair.seller.payment == "against":
            changes[euro_account(pair.buyer.sender)] -= pair.worth(pair.rest)
            changes[euro_account(pair.seller.sender)] += pair.worth(pair.rest)
        return changes

    def value(self, pair):
        """Outside `t2s` no price is ever loaded, and the dollar has a rate from the first record date."""
        if pair.seller.payment == "against":
            return pair.worth(pair.rest)
        has_rate = any(a.record_date <= self.today and a.isin not in world.SHARES for a in self.actions)
        in_dollars = world.currency_of(pair.seller.isin) == "USD"
        return cents(pair.rest * world.DOLLAR_RATE) if in_dollars and has_rate else pair.rest

    def note_run(self, taken, offers, levels, is_scheduled, is_proven):
        self.reached.update({"run": 1, "run too large to prove": not is_proven})
        if not taken:
            return
        names = {pair.reference for pair in taken}
        by_value = {name: offer._replace(priority=4) for name, offer in offers.items()}
        facts = {
            "optimised": True,
            f"optimised at {self.now:%H:%M}" if is_scheduled else "optimised on command": True,
            "optimised circle": len(taken) > 2,
            "optimised against payment": any(pair.seller.payment == "against" for pair in taken),
            "optimised payment": any(pair.is_payment for pair in taken),
            "optimised rest": any(pair.delivered for pair in taken),
            "optimised with links": any(offers[name].needs for name in names),
            "optimised, and left others": len(taken) < len(offers),
            "optimised by priority": worth(by_value, best_set(by_value, levels)[0]) > worth(by_value, names),
        }
        self.reached.update(fact for fact, holds in facts.items() if holds)


def check(run, offers, levels, best):
    """`best` is a set that fits. The ledger's must be as good, even where the model has not tried all."""
    chosen, subject = run.matches, f"the optimiser's set at {run.at}, {sorted(run.matches)},"
    assert chosen <= set(offers), f"{subject} has no candidates in {sorted(chosen - set(offers))}"
    assert run.candidates in (None, len(offers)), f"{subject} is of {run.candidates}, not of {sorted(offers)}"
    assert all(offers[name].needs <= chosen for name in chosen), f"{subject} breaks a link"
    assert not (short := overdrawn(offers, levels, chosen)), f"{subject} overdraws {short}"
    has, could = worth(offers, chosen), worth(offers, best)
    assert run.value == sum(has), f"{subject} is worth {sum(has)}, not {run.value}"
    assert has >= could, f"{subject} is worth {has} by priority, and {sorted(best)} is worth {could}"
