"""Improves a set by solving a few of its pairs at a time, while the rest stand still."""

from itertools import accumulate
from random import Random
from time import monotonic
from typing import NamedTuple

from ledger.settlement.optimiser.circles import strings
from ledger.settlement.optimiser.goal import CLOSE_ENOUGH, Goal
from ledger.settlement.optimiser.pricing import Appraisal, Block
from ledger.settlement.optimiser.solver import LANES

_LEAST_SIZE, _LEAST_PASS = 20, 500
_WORTH_HAVING = 1.0002


class _Effort(NamedTuple):
    enough: float
    """The share of the bound at which it is spared."""
    nodes: int
    size: int
    """Of its first neighbourhoods."""
    shrinking: float
    passes: int
    """It gives up once it has tried each pair so often, for no gain worth having."""
    is_thorough: bool


_EFFORTS = (
    _Effort(CLOSE_ENOUGH, nodes=30, size=100, shrinking=0.9, passes=8, is_thorough=False),
    _Effort(0.995, nodes=100, size=3000, shrinking=0.75, passes=4, is_thorough=True),
    _Effort(0.95, nodes=5000, size=1000, shrinking=0.5, passes=1, is_thorough=True),
)


def improve(goal: Goal, appraisal: Appraisal) -> bool:
    """Tries harder each time that it stalls. Returns whether it came to its own end, before the deadline."""
    neighbourhoods = _Neighbourhoods(goal, appraisal)
    return all(_improve(goal, neighbourhoods, effort) for effort in _EFFORTS)


def _improve(goal: Goal, neighbourhoods: "_Neighbourhoods", effort: _Effort) -> bool:
    count = len(goal.pairs)
    sizes, mark, tried = [float(min(effort.size, count))] * LANES, float(goal.reached), 0
    while float(goal.reached) < effort.enough * goal.bound and tried < effort.passes * max(
        count, _LEAST_PASS
    ):
        drawn = [neighbourhoods.draw(int(size)) for size in sizes]
        asked = [goal.among(pairs, nodes=effort.nodes, is_thorough=effort.is_thorough) for pairs in drawn]
        if effort.is_thorough:
            # Pair by pair, the solver seldom gets a large circle in. As one move it does.
            moves = strings(goal.tally, drawn[-1])
            asked[-1] = asked[-1]._replace(moves=moves, gains=[goal.gain(move) for move in moves])
        answers = goal.solver.solve(asked, goal.deadline)
        if len(drawn[0]) == count:
            goal.limit(answers[0].bound)
        made: set[int] = set()
        for lane in sorted(range(LANES), key=lambda lane: -goal.gain(answers[lane].move)):
            pairs, answer = drawn[lane], answers[lane]
            # The other lane's answer may have taken the cash, or these very pairs.
            if goal.offer(move := [pair for pair in answer.move if pair not in made], pairs):
                made.update(move)
                neighbourhoods.renew(pairs)
            # It settles at the size that the solver can just finish.
            size = sizes[lane] * effort.shrinking ** (-0.5 if answer.is_best else 1)
            sizes[lane], tried = min(max(size, _LEAST_SIZE), 2 * count), tried + len(pairs)
        if monotonic() >= goal.deadline:
            return goal.is_met
        if float(goal.reached) > mark * _WORTH_HAVING:
            mark, tried = float(goal.reached), 0
    return True


class _Neighbourhoods:
    """Draws pairs that may gain together, mostly from the blocks that are furthest from their best."""

    def __init__(self, goal: Goal, appraisal: Appraisal) -> None:
        self._goal, self._blocks, self._values = goal, appraisal.blocks, appraisal.values
        self._random, self._users = Random(0), goal.tally.users(goal.pairs)
        self._block_of = {pair: index for index, block in enumerate(self._blocks) for pair in block.pairs}
        self._regrets = [self._regret(block) for block in self._blocks]

    def _regret(self, block: Block) -> float:
        chosen = self._goal.tally.chosen
        return max(0, block.best - sum(self._values[pair] for pair in block.pairs if pair in chosen))

    def renew(self, pairs: list[int]) -> None:
        for index in {self._block_of[pair] for pair in pairs}:
            self._regrets[index] = self._regret(self._blocks[index])

    def draw(self, size: int) -> list[int]:
        if size >= len(self._goal.pairs):
            return self._goal.pairs
        # A block at its best may still have to give up cash for another.
        least = 0.2 * sum(self._regrets) / len(self._regrets) or 1
        odds, pairs = list(accumulate(regret + least for regret in self._regrets)), list[int]()
        for index in dict.fromkeys(self._random.choices(range(len(odds)), cum_weights=odds, k=size)):
            if (room := size - len(pairs)) < size / 5:
                break
            block = self._blocks[index].pairs
            pairs += block if len(block) <= 1.5 * room else self._within(block, room)
        return pairs

    def _within(self, block: list[int], size: int) -> list[int]:
        """All the pairs between some accounts, which it finds by following deliveries from one that waits."""
        goal, random = self._goal, self._random
        positions: set[int] = set()
        found: dict[int, None] = {}
        sample = random.choices(block, k=5)
        edge = [max(sample, key=lambda pair: goal.gain([pair]))]
        while edge and len(found) < size:
            found[pair := edge.pop(random.randrange(len(edge)))] = None
            for position in sorted(goal.securities.intersection(goal.tally.changes[pair]) - positions):
                positions.add(position)
                users = self._users[position]
                for other in random.sample(users, min(len(users), 50 * size)):
                    if goal.securities.intersection(goal.tally.changes[other]) <= positions:
                        found[other] = None
                    else:
                        edge.append(other)
        return list(found)[: 2 * size]
