"""The set so far, and the balances that it leaves. All of it is exact, and only this decides what fits."""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterable, Sequence
from decimal import MAX_PREC, Context, Decimal

from ledger.settlement.optimiser.problem import Problem

ZERO, ONE = Decimal(0), Decimal(1)
EXACT = Context(prec=MAX_PREC)
"""Under it no sum is ever rounded."""

Move = Sequence[int]
"""Pairs that join the set, or leave it if they are in it."""


class Tally:
    """Pairs and balances are numbered. A link is a balance too: one pair fills it, and the other draws it."""

    def __init__(self, problem: Problem) -> None:
        self.candidates = problem.candidates
        self.chosen: set[int] = set()
        self.levels: list[Decimal] = []
        self.cash: set[int] = set()
        self.changes: list[dict[int, Decimal]] = []
        balances: dict[Hashable, int] = {}
        for candidate in self.candidates:
            net: dict[int, Decimal] = {}
            for key, change in candidate.changes:
                if (balance := balances.get(key)) is None:
                    balance = balances[key] = self.add_balance(problem.levels[key], {})
                    if key in problem.cash:
                        self.cash.add(balance)
                if total := net.pop(balance, ZERO) + change:
                    net[balance] = total
            self.changes.append(net)
        numbers = {candidate.name: pair for pair, candidate in enumerate(self.candidates)}
        for pair, candidate in enumerate(self.candidates):
            for name in dict.fromkeys(candidate.needs):
                if name != candidate.name:
                    self.add_balance(ZERO, {pair: -ONE} | ({numbers[name]: ONE} if name in numbers else {}))

    def add_balance(self, level: Decimal, changes: dict[int, Decimal]) -> int:
        for pair, change in changes.items():
            self.changes[pair][len(self.levels)] = change
        self.levels.append(level)
        return len(self.levels) - 1

    def value(self, pairs: Iterable[int]) -> Decimal:
        return sum((self.candidates[pair].value for pair in pairs), ZERO)

    def effect(self, move: Move) -> dict[int, Decimal]:
        """The net change of each balance."""
        net = defaultdict[int, Decimal](Decimal)
        for pair in move:
            leaves = pair in self.chosen
            for balance, change in self.changes[pair].items():
                net[balance] += -change if leaves else change
        return net

    def overdrawn(self, move: Move) -> list[int]:
        return [balance for balance, change in self.effect(move).items() if self.levels[balance] < -change]

    def make(self, move: Move) -> None:
        for balance, change in self.effect(move).items():
            self.levels[balance] += change
        self.chosen.symmetric_difference_update(move)

    def attempt(self, move: Move) -> bool:
        """Makes the move if it fits."""
        if fits := not self.overdrawn(move):
            self.make(move)
        return fits

    def users(self, pairs: Iterable[int]) -> dict[int, list[int]]:
        """For each balance, those of the pairs that change it."""
        users: dict[int, list[int]] = {}
        for pair in pairs:
            for balance in self.changes[pair]:
                users.setdefault(balance, []).append(pair)
        return users

    def parts(self, pairs: Sequence[int], joining: Container[int]) -> list[list[int]]:
        """Splits pairs into groups that share none of the `joining` balances."""
        users = {balance: own for balance, own in self.users(pairs).items() if balance in joining}
        seen: set[int] = set()
        parts = []
        for first in pairs:
            if first not in seen:
                seen.add(first)
                parts.append(part := [first])
                for pair in part:
                    for balance in self.changes[pair]:
                        part += (fresh := [other for other in users.pop(balance, ()) if other not in seen])
                        seen.update(fresh)
        return parts
