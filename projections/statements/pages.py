"""Makes the pages of a few accounts' statements, from one moment of the tables."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple, TypeVar
from urllib.parse import quote

from ledger.markets.editions import Correction
from ledger.outbound.mt import statements as mt
from ledger.outbound.mt.format import Written
from ledger.outbound.mx import statements as mx
from ledger.outbound.statements import cash
from ledger.outbound.statements.content import Heading, Intraday, operators_periods
from ledger.outbound.statements.forecasts import Forecasts
from ledger.outbound.statements.history import History
from ledger.outbound.statements.rows import BalanceRow, PendingRow, PostingRow
from ledger.schema.columns import Format, StatementKind
from ledger.schema.streams import INPUTS
from projections.handovers import operators_at, tenures
from projections.reports import holdings
from projections.reports.instructions import select
from projections.statements.outline import Outlines
from projections.view import Conditions, Day, OutlineView, ReadSide, View

Row = TypeVar("Row", BalanceRow, PostingRow, PendingRow)


class StatementPage(NamedTuple):
    """One message. A long statement has several."""

    account: str
    receiver: str
    type: str
    page: int
    file_name: str
    text: str


class Request(NamedTuple):
    """What is asked of each account. The period starts and ends on business days."""

    kind: StatementKind
    form: Format | None
    start: date
    end: date


class Press:
    """One process's part in a job. If it `is_outlined`, it holds nothing of the accounts that it has done."""

    forecasts: Forecasts
    """Set for a job of forecasts, which are worked out once for all their readers."""

    def __init__(self, side: ReadSide, member: str | None, *, is_outlined: bool) -> None:
        self._side, self._member = side, member
        self._outlines = Outlines() if is_outlined else None

    @contextmanager
    def moment(self) -> Iterator[View]:
        with self._side.moment(self._member) as view:
            if self._outlines is None:
                yield view
            else:
                yield OutlineView(self._side, self._member, self._outlines)
                view.tables.shrink()  # Its cache would fill with rows that one pass never reads again.

    def pages(self, asked: Request, names: list[str]) -> list[StatementPage]:
        with self.moment() as view:
            if asked.kind == "forecast":
                return [page for name in names for page in _named(asked, *self.forecasts.statement(name))]
            if asked.kind == "cash":
                return list(_of_cash_accounts(view, asked, names))
            by_period: dict[Request, list[str]] = {}
            for name, period in _periods(view, asked, names):
                by_period.setdefault(period, []).append(name)
            pages = (page for each in sorted(by_period) for page in _of_period(view, each, by_period[each]))
            return sorted(pages, key=lambda page: page.account)


def _periods(view: View, asked: Request, names: list[str]) -> Iterator[tuple[str, Request]]:
    rules = view.market.rules_on(asked.end)
    if view.member is None and not rules.corrects(Correction.STATEMENTS_BY_OPERATOR):
        yield from ((name, asked) for name in names)
        return
    days = view.days(asked.start, asked.end)
    for name, found in tenures(view.tables, operators_at(view.tables, names, view.streams.horizon)).items():
        closers = {day: tenure.operator for tenure in found for day in days if tenure.has_close(day)}
        for operator, start, end in operators_periods(days, closers.__getitem__, asked.start):
            if view.member in (None, operator):
                yield name, Request(asked.kind, asked.form, start, end)


def _of_period(view: View, asked: Request, names: list[str]) -> Iterator[StatementPage]:
    kind, form, start, end = asked
    day = view.day(end)
    market, now = view.at_close(day).market, _now(view, day)
    operators = operators_at(view.tables, names, day.close or view.streams.horizon)
    before = start - timedelta(1) if kind == "transactions" else day.date if day.close else None
    balances = _by_account(holdings.positions(view, names, before, Conditions()) if kind != "pending" else ())
    postings = _by_account(holdings.postings(view, names, start, end) if kind == "transactions" else ())
    pending = _by_account(_open_instructions(view, day, names) if kind == "pending" else ())
    for name, operator in operators.items():
        heading = Heading.of(kind, market, name, operator, start, form, now)
        writer = mt if heading.form == "mt" else mx
        if kind == "holdings":
            written = writer.holdings(heading, balances.get(name, []))
        elif kind == "transactions":
            openings = {row.isin: row.total for row in balances.get(name, ())}
            written = writer.transactions(heading, postings.get(name, []), openings)
        else:
            written = writer.pending(heading, pending.get(name, []))
        yield from _named(asked, heading, written)


def _of_cash_accounts(view: View, asked: Request, names: list[str]) -> Iterator[StatementPage]:
    day = view.day(asked.end)
    market, now = view.at_close(day).market, _now(view, day)
    history = History(view.store, view.streams.horizon)
    for name in names:
        owner = market.reference.cash_accounts[name][0].owner
        heading = Heading.of("cash", market, name, owner, asked.start, asked.form, now)
        opening, movements = cash.of_period(history, name, asked.start, asked.end)
        writer = mt if heading.form == "mt" else mx
        yield from _named(asked, heading, writer.cash(heading, opening, movements))


def _named(asked: Request, heading: Heading, written: Iterable[Written]) -> Iterator[StatementPage]:
    period = f"{heading.start}_" * (heading.start != heading.end) + str(heading.end)
    intraday = "" if heading.is_final else f"-intraday-{heading.stem}"
    for number, (kind, text) in enumerate(written, 1):
        name = f"{asked.kind}-{period}-{quote(heading.account, safe='')}{intraday}-{number:03}"
        extension = "fin" if kind.startswith("MT") else "xml"
        yield StatementPage(heading.account, heading.receiver, kind, number, f"{name}.{extension}", text)


def _now(view: View, day: Day) -> Intraday | None:
    if day.close:
        return None
    horizon = view.streams.horizon
    last = view.store.records.version_at(INPUTS, horizon)
    # The journal is asked first, since the log's record of a load holds all its rows.
    noted = view.tables.one("SELECT time FROM journal WHERE input = ?", last)
    return Intraday(horizon, time.fromisoformat(noted[0]) if noted else view.streams[INPUTS].state.at)


def _by_account(rows: Iterable[Row]) -> dict[str | None, list[Row]]:
    ordered = sorted(rows, key=lambda row: row.account or "")
    return {account: list(group) for account, group in groupby(ordered, key=lambda row: row.account)}


def _open_instructions(view: View, day: Day, names: list[str]) -> list[PendingRow]:
    among = f"{'i' if day.close is None else 'c'}.account IN ({', '.join('?' * len(names))})"
    rows = select(view, Conditions().add(among, *names), day, status="open")
    return list(map(PendingRow._make, map(attrgetter(*PendingRow._fields), rows)))
