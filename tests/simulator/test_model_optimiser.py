"""The model's own search is right, and its check of a ledger's set can fail."""

from datetime import time
from itertools import combinations
from random import Random

import pytest

from tests.simulator.best_set import Offer, best_set, overdrawn, worth
from tests.simulator.model_optimiser import Run, check


def offer(seller, buyer, value, priority=4, needs="", quantity=1):
    return Offer({seller: -quantity, buyer: quantity}, frozenset(needs), priority, value)


@pytest.mark.parametrize("number", range(30))
def test_the_search_skips_no_set_that_is_better(number):
    dice, names, offers = Random(number), "abcdefgh", {}
    for name in names:
        needs, priority = dice.sample(names, dice.choice([0, 0, 1])), dice.choice([2, 3, 4, 4])
        offers[name] = offer(*dice.sample("XYZ", 2), dice.randint(1, 9), priority, needs, dice.randint(1, 3))
    levels = {balance: dice.randrange(2) for balance in "XYZ"}
    every = (set(chosen) for size in range(len(names) + 1) for chosen in combinations(names, size))
    fitting = [s for s in every if not overdrawn(offers, levels, s) and all(offers[n].needs <= s for n in s)]

    best, is_proven = best_set(offers, levels)

    assert is_proven
    assert best in fitting
    assert worth(offers, best) == max(worth(offers, each) for each in fitting)


@pytest.mark.parametrize(
    ("chosen", "complaint"),
    [
        ("abz", "no candidates"),
        ("b", "breaks a link"),
        ("a", "overdraws"),
        ("", r"worth \[0, 0, 0\] by priority"),
        ("ac", r"worth \[0, 0, 10\] by priority"),
    ],
)
def test_a_wrong_set_is_found_out(chosen, complaint):
    offers = {"a": offer("X", "Y", 1), "b": offer("Y", "X", 1, 3, needs="a"), "c": offer("Y", "X", 9)}
    value = sum(offers[name].value for name in chosen if name in offers)

    with pytest.raises(AssertionError, match=complaint):
        check(Run(time(8), True, frozenset(chosen), 3, value), offers, {}, best_set(offers, {})[0])
