"""What one search is after: the greatest value of one priority, among pairs that depend on each other."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from time import monotonic
from typing import Any

from ledger.settlement.optimiser.pruning import binding_balances
from ledger.settlement.optimiser.solver import Programme, Solver
from ledger.settlement.optimiser.tally import ZERO, Move, Tally
from ledger.settlement.optimiser.trimming import trim

CLOSE_ENOUGH = 0.999
"""The share of its bound at which a search ends."""

_NEXT_TO_NOTHING = Decimal("1E-12")
"""What a pair without value counts for, so that it settles if it can."""


class Goal:
    """Pairs of other priorities count for nothing, but may help."""

    def __init__(
        self, tally: Tally, solver: Solver, pairs: list[int], priority: int, deadline: float
    ) -> None:
        self.tally, self.solver, self.pairs, self.deadline = tally, solver, pairs, deadline
        own = (tally.candidates[pair] for pair in pairs)
        self.weights = {
            pair: (candidate.value or _NEXT_TO_NOTHING) if candidate.priority == priority else ZERO
            for pair, candidate in zip(pairs, own, strict=True)
        }
        self.values = {pair: float(weight) for pair, weight in self.weights.items()}
        self.reached = sum((self.weights[pair] for pair in pairs if pair in tally.chosen), ZERO)
        self.bound = sum(self.values.values())
        self.securities = binding_balances(tally, pairs) - tally.cash
        """The balances that can run out and are no cash. Links are among them."""

    @property
    def is_met(self) -> bool:
        return float(self.reached) >= self.bound * CLOSE_ENOUGH

    def after(self, share: float) -> float:
        """When that share of the remaining time is up."""
        return (now := monotonic()) + (self.deadline - now) * share

    def blocks(self) -> list[list[int]]:
        """Groups that share nothing but cash. Each is within one security, unless links join several."""
        return self.tally.parts(self.pairs, self.securities)

    def gain(self, move: Move, values: Mapping[int, float] | None = None) -> float:
        values, chosen = values or self.values, self.tally.chosen
        return sum(-values[pair] if pair in chosen else values[pair] for pair in move)

    def among(
        self, pairs: Iterable[int], values: Mapping[int, float] | None = None, **limits: Any
    ) -> Programme:
        """The programme in which each of the pairs may join the set or leave it."""
        moves = [(pair,) for pair in pairs]
        return Programme(moves, [self.gain(move, values) for move in moves], **limits)

    def limit(self, gain: float) -> None:
        """Takes note that no more than this can still be gained."""
        self.bound = min(self.bound, float(self.reached) + max(gain, 0))

    def offer(self, move: Move, among: Sequence[int] | None = None) -> bool:
        """Makes a move if it gains and fits. One that does not fit is first repaired `among` those pairs."""
        tally = self.tally
        if among and tally.overdrawn(move):
            move = self.repaired(move, among)
        gain = sum((-self.weights[p] if p in tally.chosen else self.weights[p] for p in move), ZERO)
        if is_made := gain > 0 and tally.attempt(move):
            self.reached += gain
        return is_made

    def repaired(self, move: Move, among: Sequence[int], *, but_for_cash: bool = False) -> Move:
        """The move, with the drops that it takes to fit. The tally is left as it was."""
        tally = self.tally
        tally.make(move)
        dropped = trim(tally, tally.chosen.intersection(among), tally.cash if but_for_cash else ())
        tally.make(whole := sorted(set(move).symmetric_difference(dropped)))
        return whole
