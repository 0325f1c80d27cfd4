"""The ledger-wide queue. Whatever an event may have unblocked is called, and tried in its turn."""

from collections.abc import Iterator
from heapq import heappop, heappush

from ledger.book.actions import payments, tax
from ledger.book.context import Context
from ledger.book.positions import Place
from ledger.book.state import BookState
from ledger.cash.accounts import CashPosition, end_outdated_wait
from ledger.settlement.attempt import attempt
from ledger.settlement.booking import Balance, Decision
from ledger.values.waitlist import Rank, Task

_NOBODY = Balance("", "")


def due_tasks(book: BookState, context: Context) -> Iterator[Task]:
    """All that may move when a day opens or the reference data changes."""
    yield from (pair.task for pair in book.pairs.values() if pair.due <= context.today)
    for action in book.actions.values():
        yield action.task
        yield from (tax.task_of(action, due) for due in action.entitlements.values() if due.paid)


class Queue:
    """It is empty between two inputs."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._heap: list[tuple[Task, Balance]] = []
        self._called: set[tuple[Task, Balance]] = set()

    def call(self, task: Task, by: Balance = _NOBODY) -> None:
        """A task waits here once, however often it is called."""
        if (call := (task, by)) not in self._called:
            self._called.add(call)
            heappush(self._heap, call)

    def clear(self) -> None:
        self._heap.clear()
        self._called.clear()

    def securities_moved(self, book: BookState, place: Place) -> None:
        for task in book.woken_at(place):
            self.call(task)

    def cash_moved(self, position: CashPosition) -> None:
        for task in position.waitlist.woken_by(position.balance):
            self.call(task, Balance("", position.account))

    def turns(self) -> Iterator[tuple[Decision, BookState]]:
        """The first task's decision and its book, again and again, until nothing is called any more."""
        while self._heap:
            task, by = call = heappop(self._heap)
            self._called.remove(call)
            book = self._context.book_of(task.isin)
            yield self._turn(book, task, by), book

    def _turn(self, book: BookState, task: Task, by: Balance) -> Decision:
        """Takes a task as far as it can go. One that has ended, or still cannot move, yields nothing."""
        context, rank = self._context, task.turn.rank
        if rank == Rank.CORPORATE_ACTION:
            yield from payments.advance(book, task.reference, context)
        elif rank == Rank.TAX:
            yield from tax.collect(book, task.reference, context)
        elif pair := book.pairs.get(task.reference):
            source = pair.source
            yield from attempt(book, pair, context)
            # It may have left a waitlist without moving anything, so the next in line must be called.
            self.securities_moved(book, source)
        if by.account:
            position = context.cash(by.account)
            yield from end_outdated_wait(position, task.reference)
            self.cash_moved(position)
