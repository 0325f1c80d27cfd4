"""Improves a set by solving a few of its pairs at a time, while the rest stand still."""

from itertools import accumulate
from random import Random
from time import monotonic

from ledger.settlement.optimiser.goal import Goal
from ledger.settlement.optimiser.pricing import Appraisal, Block
from ledger.settlement.optimiser.solver import LANES

_NODES = 30
_FIRST_SIZE, _LEAST_SIZE = 100, 20
_PASSES, _LEAST_PATIENCE = 8, 4000
"""It gives up once it has tried each pair so often, and so many in all, for no gain worth having."""
_WORTH_HAVING = 1.0002


def improve(goal: Goal, appraisal: Appraisal) -> bool:
    """Returns whether it came to its own end, before the deadline."""
    neighbourhoods, size = _Neighbourhoods(goal, appraisal), float(_FIRST_SIZE)
    mark, tried = float(goal.reached), 0
    while not goal.is_met and tried < max(_PASSES * len(goal.pairs), _LEAST_PATIENCE):
        if monotonic() >= goal.deadline:
            return False
        drawn = [neighbourhoods.draw(int(size)) for _ in range(LANES)]
        answers = goal.solver.solve([goal.among(pairs, nodes=_NODES) for pairs in drawn], goal.deadline)
        made: set[int] = set()
        for pairs, answer in zip(drawn, answers, strict=True):
            if len(pairs) == len(goal.pairs) and not made:
                goal.limit(answer.bound)
            # The other lane's answer may have taken the cash, or these very pairs.
            if goal.offer(move := [pair for pair in answer.move if pair not in made], pairs):
                made.update(move)
                neighbourhoods.renew(pairs)
            # It settles at the size that the solver can just finish.
            size = min(max(size * (1.05 if answer.is_best else 0.9), _LEAST_SIZE), 2 * len(goal.pairs))
            tried += len(pairs)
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
