"""An open window for parts: every pair that qualifies is tried, and again on each change.

A try that settles nothing records nothing, and after each input no part can settle. So a window that is
opened afresh, as after a crash, goes on exactly as one that was open all along.
"""

from datetime import time

from ledger.book.work import Pair
from ledger.settlement import parts
from ledger.settlement.booking import Balance, Decision
from ledger.settlement.context import Settling
from ledger.settlement.plan import booking_of, settle, whole
from ledger.settlement.watch import NOBODY, Call, Watch
from ledger.values.waitlist import Rank, Task

MOST_PARTS = 100
"""Of one pair in one window. Two pairs could otherwise pass a single unit to and fro a billion times."""


class Window:
    def __init__(self, opened: time, context: Settling, call: Call) -> None:
        self.opened = opened
        self._context, self._call, self._watch = context, call, Watch(context, call)
        self._untried: dict[tuple[str, str], list[Pair]] = {}
        """By ISIN and seller's account. Where that holds nothing, they cost nothing until it does."""
        for book in map(context.book_of, context.market.books_due(context.today)):
            for pair in book.pairs.values():
                if pair.due > context.today:
                    continue
                if (account := pair.delivery.terms.account) in book.positions.accounts:
                    self.consider(pair)
                else:
                    self._untried.setdefault((book.isin, account), []).append(pair)

    def consider(self, pair: Pair) -> None:
        self._call(pair.task.ranked(Rank.PART), NOBODY)

    def moved(self, balance: Balance) -> None:
        for pair in self._untried.pop(balance[:2], ()):
            self.consider(pair)
        self._watch.moved(balance)

    def attempt(self, task: Task) -> Decision:
        """Settles the greatest part that there is, or waits for the change that could allow one."""
        context, watch, book = self._context, self._watch, self._context.book_of(task.isin)
        watch.drop(task)
        pair = book.pairs.get(task.reference)
        if pair is None or pair.priority != task.turn.priority or pair.parts_in(self.opened) >= MOST_PARTS:
            return
        if parts.objection(book, pair, context, released=pair.released is not None):
            return
        rest, wanted = whole(book, pair, context), pair.released or pair.remaining
        smallest = parts.part(rest, parts.least(rest, context))
        if smallest.quantity >= wanted or not rest.has_accounts:
            return
        # Cash first, so that securities can come and go at no cost while a buyer has none.
        for balance, need in reversed(list(smallest.draws())):
            if balance.level(context) < need:
                watch.add(task, balance, need)
                return
        if rest.source.level(context) >= wanted:
            watch.add(task, rest.source, wanted)  # A lack of cash alone gives no part.
            return
        lots = [parts.part(rest, parts.greatest(rest, context))._replace(window=self.opened)]
        yield from settle(lots, booking_of(lots, context), context)
