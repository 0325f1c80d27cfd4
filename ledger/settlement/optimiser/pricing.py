"""Solves each block alone, with cash at a price in place of its limit, and combines the results.

A block alone is easy where the whole is hard. Each round gives every block one more pattern to choose from,
and a bound far below the plain relaxation's. The relaxed choice among the patterns sets the next prices. This
is Dantzig and Wolfe's column generation.
"""

from collections.abc import Mapping
from itertools import accumulate, pairwise
from time import monotonic
from typing import NamedTuple

from ledger.settlement.optimiser.goal import CLOSE_ENOUGH, Goal
from ledger.settlement.optimiser.solver import Programme
from ledger.settlement.optimiser.tally import Move

_ROUNDS, _NODES = 10, 50
_INERTIA = 0.7
"""The weight of the best prices so far in the next. Without it they swing from round to round."""
_RELAXED_UP_TO = 50_000
"""The first prices come from relaxing the whole. Above so many pairs that costs more than a round does."""
_ROUNDED_FROM, _SOLVED_UP_TO = 200, 1500
"""A large block's relaxation is rounded, and a very large one is only that."""


class Block(NamedTuple):
    pairs: list[int]
    best: float
    """The most that its pairs can be worth, at the prices."""


class Appraisal(NamedTuple):
    bound: float
    """On what can be gained."""
    prices: Mapping[int, float]
    values: Mapping[int, float]
    """Each pair's, with the price of the cash that it pays and is paid."""
    blocks: list[Block]


def price(goal: Goal) -> Appraisal | None:
    """Improves the set and the bound. Returns the appraisal with the lowest bound, if any was needed."""
    prices: Mapping[int, float] = {}
    if len(goal.pairs) <= _RELAXED_UP_TO:
        (relaxed,) = goal.solver.solve([goal.among(goal.pairs)], goal.after(0.3))
        goal.limit(relaxed.bound)
        goal.offer(relaxed.move, goal.pairs)
        prices = relaxed.prices
    if goal.is_met:
        return None
    patterns, deadline = _Patterns(goal), goal.after(0.6)
    started = monotonic()
    best = patterns.appraise(prices, deadline)
    last_start = deadline - (monotonic() - started)
    for _ in range(_ROUNDS if best.prices else 0):
        if monotonic() > last_start:
            break
        (mixed,) = goal.solver.solve([patterns.choice()], deadline)
        if best.bound - mixed.bound <= (1 - CLOSE_ENOUGH) * goal.bound:
            break
        prices = {
            balance: _INERTIA * old + (1 - _INERTIA) * mixed.prices.get(balance, 0)
            for balance, old in best.prices.items()
        }
        best = min(best, patterns.appraise(prices, deadline), key=lambda each: each.bound)
    (combined,) = goal.solver.solve([patterns.choice(nodes=_NODES)], goal.after(0.4))
    goal.offer(combined.move, goal.pairs)
    return best


class _Patterns:
    """For each block, the changes of the present set that were best at some prices."""

    def __init__(self, goal: Goal) -> None:
        self._goal, self._blocks = goal, goal.blocks()
        self._found: list[dict[Move, None]] = [{} for _ in self._blocks]
        self._cash = sorted(goal.tally.cash.intersection(goal.tally.users(goal.pairs)))

    def appraise(self, offered: Mapping[int, float], deadline: float) -> Appraisal:
        goal, tally = self._goal, self._goal.tally
        prices = {balance: offered.get(balance, 0) for balance in self._cash}
        values = {
            pair: value + sum(prices[b] * float(c) for b, c in tally.changes[pair].items() if b in prices)
            for pair, value in goal.values.items()
        }
        each = (deadline - monotonic()) / len(goal.pairs)
        asked = [
            (index, goal.among(block, values, nodes=nodes, seconds=0.2 + each * len(block), ignored=prices))
            for index, block in enumerate(self._blocks)
            for nodes in [None] * (len(block) >= _ROUNDED_FROM) + [_NODES] * (len(block) <= _SOLVED_UP_TO)
        ]
        answers, gains = goal.solver.solve([each for _, each in asked], deadline), dict[int, float]()
        for (index, programme), (move, gain, *_) in zip(asked, answers, strict=True):
            gains[index] = max(0, min(gain, gains.get(index, gain)))
            if programme.nodes is None:
                move = goal.repaired(move, self._blocks[index], but_for_cash=True)
            if move:
                self._found[index][tuple(move)] = None
        bound = sum(gains.values()) + sum(each * float(tally.levels[b]) for b, each in prices.items())
        goal.limit(bound)
        blocks = [
            Block(block, gains[index] + sum(values[pair] for pair in block if pair in tally.chosen))
            for index, block in enumerate(self._blocks)
        ]
        return Appraisal(bound, prices, values, blocks)

    def choice(self, nodes: int | None = None) -> Programme:
        """At most one pattern for each block, within the cash that there is."""
        moves = [move for found in self._found for move in found]
        rivals = [range(*ends) for ends in pairwise([0, *accumulate(map(len, self._found))])]
        return Programme(moves, [self._goal.gain(move) for move in moves], nodes, 0.002, rivals=rivals)
