"""The movements of dedicated cash accounts over a period, a page at a time."""

from datetime import date
from decimal import Decimal
from heapq import merge
from itertools import islice
from operator import attrgetter

from ledger.outbound.statements.cash import MOVEMENTS, CashMovementRow, movements
from ledger.outbound.statements.history import History
from ledger.schema.streams import CASH
from projections.folds.batch import read_totals
from projections.reports.cash import dedicated_accounts
from projections.view import View, check_period


class CashMovements:
    """It remembers the balances at its last page's end, so a listing reads each event once."""

    def __init__(self) -> None:
        self._reached: tuple[object, dict[str, Decimal]] = None, {}

    def page(
        self, view: View, start: date, end: date, account: str | None, after: int | None, limit: int | None
    ) -> list[CashMovementRow]:
        period = check_period(start, end)
        if view.only_counts and after is None:
            own = set(dedicated_accounts(view.market, view.member, account))
            days = read_totals(view.tables, "cash-movements", within=period)
            return view.counted(sum(number for (_, name), number, _ in days if name in own))
        history = History(view.store, view.streams.horizon)
        first, last = history.span(start, end)
        first = min(max(first, after or 0), last)
        if account is None and view.member is None:
            entries = history.of_kinds(MOVEMENTS, first, last)
        else:
            names = dedicated_accounts(view.market, view.member, account)
            streams = (history.between(CASH + name, first, last) for name in names)
            entries = iter(merge(*streams, key=attrgetter("position")))

        def place(position: int) -> object:
            # By hash, since after a batch is rolled back another history may reach the same position.
            return view.member, account, [row.hash for row in view.store.records.at([position])]

        balances = dict(self._reached[1]) if self._reached[0] == place(first) else {}
        rows = list(islice(movements(entries, balances, history), limit and max(limit, 0)))
        if rows:
            self._reached = place(rows[-1].position), balances
        return rows
