"""Work that waits for a balance, and the order in which it is taken."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple
from zlib import crc32


class Rank(IntEnum):
    """Who is served first when cash arrives."""

    CORPORATE_ACTION = 0
    TAX = 1
    TRADE = 2
    PART = 3
    REVIEW = 4
    """A pair whose reason may have changed, though it cannot move. It is looked at when all else has."""
    SET_REVIEW = 5
    """The same, for a pair in a linked set."""


NORMAL = 4
"""The priority of all work that has no higher one. As in the messages, a lower number goes first."""
AFTER_TAX = NORMAL + 1
"""The priority of penalties, which share the rank of tax: ranks are stored, so none can be put between."""


class Turn(NamedTuple):
    """A place in the queue."""

    rank: Rank
    priority: int
    due: date
    number: int
    """That of the input that brought the work."""


LAST = Turn(Rank.TRADE, NORMAL, date.max, 0)
"""After every pair's."""


class Task(NamedTuple):
    """Something that may be able to move. Its ISIN and reference say what it is, and its turn may change."""

    turn: Turn
    isin: str
    reference: str

    def ranked(self, rank: Rank) -> Task:
        return Task(Turn(rank, *self.turn[1:]), self.isin, self.reference)


class _Node:
    __slots__ = ("least", "left", "need", "priority", "right", "task")

    def __init__(self, task: Task, need: Decimal) -> None:
        self.task = task
        self.need = self.least = need
        # Balances the tree and decides nothing. The multiplier scatters CRC's linear pattern.
        self.priority = crc32(task.reference.encode()) * 0x9E3779B97F4A7C15 % 2**64
        self.left: _Node | None = None
        self.right: _Node | None = None

    def updated(self) -> _Node:
        least = self.need
        if self.left and self.left.least < least:
            least = self.left.least
        if self.right and self.right.least < least:
            least = self.right.least
        self.least = least
        return self


class Waitlist:
    """Tasks in order, each with a need. Finds the first that a balance meets in O(log n).

    It is a treap in which every node knows the least need beneath it, so a crowd of large
    tasks that never fit costs a small one nothing.
    """

    def __init__(self) -> None:
        self._root: _Node | None = None
        self._needs: dict[Task, Decimal] = {}

    def __len__(self) -> int:
        return len(self._needs)

    def add(self, task: Task, need: Decimal) -> None:
        self.discard(task)
        self._needs[task] = need
        before, after = _split(self._root, task)
        self._root = _join(_join(before, _Node(task, need)), after)

    def discard(self, task: Task) -> None:
        if self._needs.pop(task, None) is not None:
            self._root = _without(self._root, task)

    def first_within(self, limit: Decimal) -> Task | None:
        """The first task whose need is at most the limit."""
        node = self._root
        while node and node.least <= limit:
            if node.left and node.left.least <= limit:
                node = node.left
            elif node.need <= limit:
                return node.task
            else:
                node = node.right
        return None


class Dependants:
    """The tasks whose standing hangs on one balance: those that it is short of, and those that it covers."""

    def __init__(self) -> None:
        self._short, self._covered = Waitlist(), Waitlist()

    def __len__(self) -> int:
        return len(self._short) + len(self._covered)

    def add(self, task: Task, need: Decimal, *, covered: bool) -> None:
        if covered:
            self._covered.add(task, -need)
        else:
            self._short.add(task, need)

    def discard(self, task: Task) -> None:
        self._short.discard(task)
        self._covered.discard(task)

    def woken_by(self, balance: Decimal) -> Iterator[Task]:
        """The first task that the balance now covers, and the first that it no longer does."""
        if task := self._short.first_within(balance):
            yield task
        # Needs are negated here, and the smallest step makes "more than" of "at least".
        if self._covered and (task := self._covered.first_within((-balance).next_minus())):
            yield task


def _split(node: _Node | None, task: Task) -> tuple[_Node | None, _Node | None]:
    if node is None:
        return None, None
    if node.task < task:
        node.right, after = _split(node.right, task)
        return node.updated(), after
    before, node.left = _split(node.left, task)
    return before, node.updated()


def _join(before: _Node | None, after: _Node | None) -> _Node | None:
    if before is None or after is None:
        return before or after
    if before.priority > after.priority:
        before.right = _join(before.right, after)
        return before.updated()
    after.left = _join(before, after.left)
    return after.updated()


def _without(node: _Node | None, task: Task) -> _Node | None:
    if node is None:
        return None
    if node.task == task:
        return _join(node.left, node.right)
    if task < node.task:
        node.left = _without(node.left, task)
    else:
        node.right = _without(node.right, task)
    return node.updated()
