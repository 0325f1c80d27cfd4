"""The statements that participants subscribe to, from the aggregates and the log.

Each is the same bytes as the statement job makes of the read side's tables. A participant or an account that
is closed gets only those that have something on them, which are its last movements.
"""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from ledger.markets.market import Market
from ledger.outbound.mt import statements as mt
from ledger.outbound.mt.format import Written
from ledger.outbound.mx import statements as mx
from ledger.outbound.statements import cash
from ledger.outbound.statements.content import Heading
from ledger.outbound.statements.forecasts import Forecasts
from ledger.outbound.statements.history import History
from ledger.outbound.statements.periods import Posted, by_operator
from ledger.outbound.statements.rows import BalanceRow, PendingRow
from ledger.reference.data import ReferenceData
from ledger.schema.columns import StatementKind
from ledger.schema.streams import MARKET
from ledger.store.streams import Streams

Statements = Iterable[tuple[Heading, Iterable[Written]]]


def at_opening(streams: Streams) -> Statements:
    """The forecast goes with the opening that follows a close, since the closed day's is stale by then."""
    known = streams.market.reference
    if readers := _subscribers(known, "forecast", known.calendar.before(streams.market.today)):
        forecasts = Forecasts(streams)
        for reader in sorted(readers):
            if not known.is_closed(reader) and forecasts.concerns(reader):
                yield forecasts.statement(reader)


def at_close(streams: Streams, history: History) -> Statements:
    yield from _holdings(streams)
    yield from _transactions(streams.market, history)
    yield from _pending(streams)
    yield from _cash(streams.market, history)


def _subscribers(known: ReferenceData, kind: StatementKind, day: date) -> dict[str, set[date]]:
    """Who gets the kind at a day's close, and where its periods start: on that day, or with the month."""
    starts = {False: day}
    if known.calendar.after(day).month != day.month:
        starts[True] = known.calendar.on_or_after(day.replace(day=1))
    found: dict[str, set[date]] = {}
    for row in known.participants.values():
        for monthly, start in starts.items() if row.statements else ():
            if row.subscribes(kind, monthly=monthly):
                found.setdefault(row.bic, set()).add(start)
    return found


def _accounts(market: Market, kind: StatementKind) -> list[str]:
    readers = _subscribers(market.reference, kind, market.today)
    accounts = market.reference.accounts.values() if readers else ()
    return sorted(row.account for row in accounts if row.operator in readers)


def _holdings(streams: Streams) -> Statements:
    market, known = streams.market, streams.market.reference
    balances: dict[str, list[BalanceRow]] = {name: [] for name in _accounts(market, "holdings")}
    for book in map(streams.book, sorted(known.securities) if balances else ()):
        for name in filter(balances.__contains__, book.positions.accounts):
            balances[name].append(BalanceRow(book.isin, name, *book.positions.holding(name)))
    for name, rows in balances.items():
        if rows or not known.closed(name):
            heading = Heading.of("holdings", market, name, known.accounts[name].operator, market.today)
            yield heading, (mt if heading.form == "mt" else mx).holdings(heading, rows)


def _pending(streams: Streams) -> Statements:
    market, known = streams.market, streams.market.reference
    pending: dict[str, list[PendingRow]] = {name: [] for name in _accounts(market, "pending")}
    for book in map(streams.book, known.securities if pending else ()):
        for instruction in book.instructions():
            if instruction.terms.account in pending:
                pending[instruction.terms.account].append(PendingRow.of(instruction, book))
    for name, rows in pending.items():
        if rows or not known.closed(name):
            rows.sort(key=attrgetter("number"))
            heading = Heading.of("pending", market, name, known.accounts[name].operator, market.today)
            yield heading, (mt if heading.form == "mt" else mx).pending(heading, rows)


def _transactions(market: Market, history: History) -> Statements:
    today = market.today
    if not (periods := sorted(_periods(market, history))):
        return
    posted = Posted(history, {each.account for each in periods}, min(each.start for each in periods), today)
    for end, group in groupby(periods, attrgetter("end")):
        # An operator that gave an account up has its days as they were known at the last one's close.
        then: Market = market if end == today else history.before(MARKET, end + timedelta(1)).state
        for _, name, start, operator in group:
            if name not in then.reference.accounts:
                continue
            if start == end < today and then.reference.participants[operator].subscribes("transactions"):
                continue  # It was that day's statement, and its reference is spent.
            postings, openings = posted.within(name, start, end)
            if postings or not (then.reference.closed(name) or market.reference.is_closed(operator)):
                heading = Heading.of("transactions", then, name, operator, start)
                yield heading, (mt if heading.form == "mt" else mx).transactions(heading, postings, openings)


class _Period(NamedTuple):
    end: date
    account: str
    start: date
    operator: str


def _periods(market: Market, history: History) -> set[_Period]:
    """A set, since the last day may be all that an operator has of the month."""
    today, periods = market.today, set()
    readers = _subscribers(market.reference, "transactions", today)
    for first in set().union(*readers.values()):
        runs: Iterator[tuple[str, str, date, date]]
        if first == today:
            runs = ((row.account, row.operator, today, today) for row in market.reference.accounts.values())
        else:
            runs = by_operator(history, first, today)
        periods |= {
            _Period(end, name, start, operator)
            for name, operator, start, end in runs
            if first in readers.get(operator, ())
        }
    return periods


def _cash(market: Market, history: History) -> Statements:
    known = market.reference
    readers = _subscribers(known, "cash", market.today)
    for name, (row, *_) in sorted(known.cash_accounts.items()) if readers else ():
        for start in sorted(readers.get(row.owner, ())) if row.kind == "dca" else ():
            opening, movements = cash.of_period(history, name, start, market.today)
            if movements or not known.is_closed(row.owner):
                heading = Heading.of("cash", market, name, row.owner, start)
                yield heading, (mt if heading.form == "mt" else mx).cash(heading, opening, movements)
