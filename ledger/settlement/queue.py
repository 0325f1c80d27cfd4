"""The ledger-wide queue. Whatever an event may have unblocked is called, and tried in its turn."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import chain

from ledger.book.context import Context
from ledger.book.positions import Place
from ledger.book.state import BookState
from ledger.cash.accounts import CashPosition, end_outdated_wait
from ledger.schema.links import LinkEvent
from ledger.schema.streams import PENALTIES
from ledger.settlement.attempt import attempt
from ledger.settlement.booking import Balance, Decision
from ledger.settlement.context import Settling
from ledger.settlement.sets import Sets
from ledger.settlement.watch import NOBODY
from ledger.settlement.window import Window
from ledger.values.waitlist import Rank, Task


def due_tasks(book: BookState, context: Context) -> Iterator[Task]:
    """The pairs that may move when a day opens or the reference data changes."""
    return (pair.task for pair in book.pairs.values() if pair.due <= context.today)


class Queue:
    """It is empty between two inputs."""

    def __init__(
        self,
        context: Settling,
        serve_action: Callable[[BookState, Task], Decision],
        pay_penalties: Callable[[str], Decision],
    ) -> None:
        self._context, self._serve_action, self._pay_penalties = context, serve_action, pay_penalties
        self._heap: list[tuple[Task, Balance]] = []
        self._called: set[tuple[Task, Balance]] = set()
        self._window: Window | None = None
        self._sets: Sets | None = None

    @property
    def sets(self) -> Sets:
        self._sets = self._sets or Sets(self._context, self._push)
        return self._sets

    def clear(self) -> None:
        self._heap.clear()
        self._called.clear()

    def forget(self) -> None:
        """Drops what it has worked out from the books, once they or the market have changed unseen."""
        self._window = self._sets = None

    def call(self, task: Task) -> None:
        """Anything about the task may have changed."""
        self._push(task, NOBODY)
        if (
            self._sets
            and task.isin != PENALTIES
            and (pair := self._context.book_of(task.isin).pairs.get(task.reference))
        ):
            self._sets.see_pair(task.isin, pair)

    def _push(self, task: Task, by: Balance) -> None:
        """`by` is the balance whose waitlist it heads. A task waits once, however often it is called."""
        if (call := (task, by)) not in self._called:
            self._called.add(call)
            heappush(self._heap, call)

    def see_link(self, event: LinkEvent) -> None:
        if self._sets:
            self._sets.see(event)

    def securities_moved(self, book: BookState, place: Place) -> None:
        for task in book.woken_at(place):
            self._push(task, NOBODY)
        if self._window or self._sets:
            self._moved(Balance(book.isin, *place))

    def cash_moved(self, position: CashPosition) -> None:
        self._call_waiting(position)
        self._moved(Balance.of_cash(position.account))

    def _call_waiting(self, position: CashPosition) -> None:
        for task in position.waitlist.woken_by(position.balance):
            self._push(task, Balance.of_cash(position.account))

    def _moved(self, balance: Balance) -> None:
        if self._window:
            self._window.moved(balance)
        if self._sets:
            self._sets.watch.moved(balance)

    def turns(self) -> Iterator[tuple[Decision, BookState | None]]:
        """The first task's decision and its book, again and again, until nothing is called any more."""
        context = self._context
        if (opened := context.window) != (self._window and self._window.opened):
            self._window = Window(opened, context, self._push) if opened else None
        while True:
            if self._sets or context.ties.every:
                self.sets.refresh()
            if not self._heap:
                return
            task, by = call = heappop(self._heap)
            self._called.remove(call)
            if task.isin == PENALTIES:
                yield chain(self._pay_penalties(task.reference), self._call_next(task, by)), None
            elif task.isin and task.turn.rank not in (Rank.PART, Rank.SET_REVIEW):
                book = context.book_of(task.isin)
                yield self._turn(book, task, by), book
            else:
                yield self._watched_turn(task, by), context.book_of(task.isin) if task.isin else None

    def _turn(self, book: BookState, task: Task, by: Balance) -> Decision:
        """Takes a task as far as it can go. One that has ended, or still cannot move, yields nothing."""
        context, rank = self._context, task.turn.rank
        if rank in (Rank.CORPORATE_ACTION, Rank.TAX):
            yield from self._serve_action(book, task)
        elif (pair := book.pairs.get(task.reference)) and pair.priority == task.turn.priority:
            source = pair.source
            yield from attempt(book, pair, context)
            # It may have left a waitlist without moving anything, so the next in line must be called.
            for woken in book.woken_at(source):
                self._push(woken, NOBODY)
            if self._window and pair.match in book.pairs:
                self._window.consider(pair)
        yield from self._call_next(task, by)

    def _call_next(self, task: Task, by: Balance) -> Decision:
        """After a task's turn, in the waitlist of the cash account that called it."""
        if by != NOBODY:
            position = self._context.cash(by.account)
            yield from end_outdated_wait(position, task.reference)
            self._call_waiting(position)

    def _watched_turn(self, task: Task, by: Balance) -> Decision:
        """That of a set, which has no ISIN, of a pair in one, or of a part."""
        if not task.isin:
            yield from self.sets.attempt(task, by)
        elif task.turn.rank == Rank.SET_REVIEW:
            yield from self.sets.review(task)
        elif self._window:
            yield from self._window.attempt(task)
        if by != NOBODY:
            self._moved(by)
