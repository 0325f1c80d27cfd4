"""Waitlists that are kept in memory alone, for work whose waiting no event records."""

from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal

from ledger.settlement.booking import Balance
from ledger.settlement.context import Settling
from ledger.values.indexes import discard
from ledger.values.waitlist import Dependants, Task

Call = Callable[[Task, Balance], None]
"""Puts a task on the queue, with the balance that calls it."""

NOBODY = Balance("", "")
"""Stands for the balance where none calls."""


class Watch:
    """Calls a task when a balance comes to cover its need, or stops doing so."""

    def __init__(self, context: Settling, call: Call) -> None:
        self._context, self._call = context, call
        self._waiting = defaultdict[Balance, Dependants](Dependants)
        self._balances: dict[Task, dict[Balance, None]] = {}

    def add(self, task: Task, balance: Balance, need: Decimal) -> bool:
        """Returns whether the balance covers the need now."""
        self.drop(task, balance)
        covered = need <= balance.level(self._context)
        self._waiting[balance].add(task, need, covered=covered)
        self._balances.setdefault(task, {})[balance] = None
        return covered

    def drop(self, task: Task, *balances: Balance) -> None:
        """From the balances given, or from all."""
        for balance in balances or tuple(self._balances.get(task, ())):
            if balance in self._balances.get(task, ()):
                discard(self._balances, task, balance)
                self._waiting[balance].discard(task)
                if not self._waiting[balance]:
                    del self._waiting[balance]

    def moved(self, balance: Balance) -> None:
        """Calls the first in line. After its turn the queue asks again, for the next."""
        if balance in self._waiting:
            for task in self._waiting[balance].woken_by(balance.level(self._context)):
                self._call(task, balance)
