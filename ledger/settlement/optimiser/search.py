"""The method: prune, split, and search each part priority by priority."""

from collections.abc import Callable
from contextlib import closing
from decimal import Decimal, localcontext
from math import ceil
from time import monotonic

from ledger.settlement.optimiser.circles import circles
from ledger.settlement.optimiser.goal import Goal
from ledger.settlement.optimiser.neighbourhoods import improve
from ledger.settlement.optimiser.pricing import price
from ledger.settlement.optimiser.problem import Choice, Problem
from ledger.settlement.optimiser.pruning import binding_balances, digest, prune
from ledger.settlement.optimiser.solver import Solver
from ledger.settlement.optimiser.tally import EXACT, ZERO, Tally
from ledger.settlement.optimiser.trimming import trim

SMALL = 150
"""A part of at most so many pairs is first given to the solver whole, for the very best set."""


def choose(problem: Problem, seconds: float, progress: Callable[[int, int], None] | None = None) -> Choice:
    """The best set that it finds in the time. With no time, it only takes what needs no search.

    Unless the time runs out, the same problem gives the same set. `progress` is told milliseconds.
    """
    started, allowed = monotonic(), ceil(1000 * seconds)

    def tell(*, is_done: bool = False) -> None:
        if progress:
            progress(allowed if is_done else min(int(1000 * (monotonic() - started)), allowed - 1), allowed)

    with localcontext(EXACT), closing(Solver(tally := Tally(problem), tell)) as solver:
        doubtful = prune(tally, range(len(problem.candidates)))
        search = _Search(tally, solver)
        if seconds > 0:
            bound = tally.value(tally.chosen) + search.run(doubtful, started + seconds)
            doubtful = prune(tally, [pair for pair in doubtful if pair not in tally.chosen])
        else:
            bound = tally.value(tally.chosen) + tally.value(doubtful)
        value, rest = tally.value(tally.chosen), digest(tally, doubtful)
        tell(is_done=True)
        return Choice(_names(tally), value, max(bound, value), rest, search.is_out_of_time, solver.fault)


def what_fits(problem: Problem) -> tuple[str, ...]:
    """Of a set that was chosen under other balances, as much as a quick repair can keep."""
    with localcontext(EXACT):
        tally = Tally(problem)
        tally.make(everything := range(len(problem.candidates)))
        prune(tally, sorted(trim(tally, everything)))
        return _names(tally)


def _names(tally: Tally) -> tuple[str, ...]:
    return tuple(tally.candidates[pair].name for pair in sorted(tally.chosen))


class _Search:
    def __init__(self, tally: Tally, solver: Solver) -> None:
        self._tally, self._solver = tally, solver
        self.is_out_of_time = False

    def run(self, pairs: list[int], deadline: float) -> Decimal:
        """Returns the bound. Small parts go first, and leave the time that they do not use to the large."""
        tally, bound, left = self._tally, ZERO, len(pairs)
        for part in sorted(tally.parts(pairs, binding_balances(tally, pairs)), key=len):
            bound += self._part(sorted(part), _share(deadline, len(part) / left))
            left -= len(part)
        return bound

    def _part(self, pairs: list[int], deadline: float) -> Decimal:
        tally, bound = self._tally, ZERO
        priorities = sorted({tally.candidates[pair].priority for pair in pairs})
        for turn, priority in enumerate(priorities):
            until = _share(deadline, 1 / (len(priorities) - turn))
            self._pursue(goal := Goal(tally, self._solver, pairs, priority, _share(until, 0.97)))
            excess = goal.bound - float(goal.reached) * (1 + 1e-9)
            bound += tally.value(pair for pair in pairs if goal.weights[pair] and pair in tally.chosen)
            bound += Decimal(ceil(100 * excess)).scaleb(-2) if excess > 1e-6 else 0
            self._sweep(pairs, priority, until)
            if priority != priorities[-1]:
                self._secure(goal)
        return bound

    def _pursue(self, goal: Goal) -> None:
        seeds = sorted(circles(self._tally, goal.pairs), key=goal.gain, reverse=True)
        for _ in range(3):  # One circle may bring the cash that another lacks.
            seeds = [move for move in seeds if not goal.offer(move)]
        if len(goal.pairs) <= SMALL:
            (answer,) = self._solver.solve([goal.among(goal.pairs, nodes=500, gap=0)], goal.after(0.5))
            goal.limit(answer.bound)
            goal.offer(answer.move, goal.pairs)
            if answer.is_best:
                return
        if monotonic() >= goal.deadline or ((appraisal := price(goal)) and not improve(goal, appraisal)):
            self.is_out_of_time = True

    def _sweep(self, pairs: list[int], priority: int, deadline: float) -> None:
        """Searches what is left by itself, since beside large pairs the small ones went unnoticed."""
        tally, has_gained = self._tally, any(pair in self._tally.chosen for pair in pairs)
        while has_gained and monotonic() < deadline:
            pairs = prune(tally, [pair for pair in pairs if pair not in tally.chosen])
            if (goal := Goal(tally, self._solver, pairs, priority, deadline)).bound:
                self._pursue(goal)
            has_gained = goal.reached > 0

    def _secure(self, goal: Goal) -> None:
        """Lower priorities may exchange this one's pairs, but not lower their value. That is a balance."""
        for group in [goal.pairs] if len(goal.pairs) <= SMALL else goal.blocks():
            self._tally.add_balance(ZERO, {pair: goal.weights[pair] for pair in group if goal.weights[pair]})


def _share(deadline: float, share: float) -> float:
    """When a share of the remaining time is up. A tiny one is raised, so no small part is cut short."""
    left = deadline - (now := monotonic())
    return now + max(left * share, min(left / 2, 1))
