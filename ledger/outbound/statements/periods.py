"""What the log says of securities accounts over a period: who operated them, and what was posted."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from operator import attrgetter

from ledger.outbound.statements.content import operators_periods
from ledger.outbound.statements.history import History
from ledger.outbound.statements.postings import POSTERS
from ledger.outbound.statements.rows import PostingRow
from ledger.schema.market import DayOpened, ReferenceDataLoaded
from ledger.schema.streams import MARKET
from ledger.values.money import ZERO


def by_operator(history: History, start: date, end: date) -> Iterator[tuple[str, str, date, date]]:
    """Each account with each of its operators, and the first and last of that one's run of days."""
    known = history.before(MARKET, start).state.reference.accounts
    loaded = {name: {date.min: row.operator} for name, row in known.items()}
    days = []
    for entry in history.during(MARKET, start, end):
        if isinstance(entry.event, DayOpened):
            days.append(entry.day)
        elif isinstance(entry.event, ReferenceDataLoaded):
            for name, operator in {row.account: row.operator for row in entry.event.tables.accounts}.items():
                loaded.setdefault(name, {date.min: operator})[entry.day] = operator
    for name, operators in loaded.items():
        closers = {day: operators[max(since for since in operators if since <= day)] for day in days}
        yield from ((name, *period) for period in operators_periods(days, closers.__getitem__, start))


class Posted:
    """Some accounts' postings of a period. Each book that has any is folded again, once for all of them."""

    def __init__(self, history: History, accounts: Collection[str], start: date, end: date) -> None:
        self._openings: dict[str, dict[str, Decimal]] = {name: {} for name in accounts}
        self._postings: dict[str, list[PostingRow]] = {name: [] for name in accounts}
        for isin in history.streams_with(POSTERS, start, end):
            book = history.before(isin, start)
            for name in filter(self._openings.__contains__, book.state.positions.accounts):
                self._openings[name][isin] = book.state.positions.holding(name).total
            for entry in history.during(isin, start, end):
                if poster := POSTERS.get(type(entry.event)):
                    for row in sorted(poster(entry.event, entry, book.state), key=attrgetter("side")):
                        if row.account in self._postings:
                            self._postings[row.account].append(row)
                book.fold(entry)

    def within(self, account: str, start: date, end: date) -> tuple[list[PostingRow], dict[str, Decimal]]:
        """The postings of a part of the period, and by ISIN the balances before them."""
        postings, openings = [], dict(self._openings[account])
        for row in self._postings[account]:
            if row.business_date < start:
                change = row.quantity if row.side == "receive" else -row.quantity
                openings[row.isin] = openings.get(row.isin, ZERO) + change
            elif row.business_date <= end:
                postings.append(row)
        return postings, openings
