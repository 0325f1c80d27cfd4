"""The statement job: one pass over the accounts, a few at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from datetime import date, timedelta
from hashlib import sha256
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, TypeVar, get_args
from urllib.parse import quote

from ledger.markets.editions import Correction
from ledger.outbound.mt import statements as mt
from ledger.outbound.mt.format import Written
from ledger.outbound.mx import statements as mx
from ledger.outbound.statements import cash
from ledger.outbound.statements.content import OVER_A_PERIOD, Heading, Intraday, operators_periods
from ledger.outbound.statements.history import History
from ledger.outbound.statements.rows import BalanceRow, PendingRow, PostingRow
from ledger.schema.columns import Format, StatementKind
from ledger.schema.streams import INPUTS
from ledger.store.archive import Progress
from ledger.values.errors import LedgerError, Refused
from projections.handovers import tenures
from projections.reports import holdings
from projections.reports.cash import dedicated_accounts
from projections.reports.instructions import select
from projections.statements.forecasts import forecasts_asked
from projections.view import Conditions, Day, View

Kind = StatementKind
Form = Format
Row = TypeVar("Row", BalanceRow, PostingRow, PendingRow)

_ACCOUNTS_AT_ONCE = 50


class StatementPage(NamedTuple):
    """One message. A long statement has several."""

    account: str
    receiver: str
    type: str
    page: int
    file_name: str
    text: str


class StatementJob:
    """Checks the request at once, so that a refusal comes before any page."""

    def __init__(
        self,
        moment: Callable[[], AbstractContextManager[View]],
        kind: Kind,
        account: str | None,
        day: date,
        start: date | None,
        form: Form | None,
        shard: tuple[int, int] | None,
    ) -> None:
        self._moment, self._kind, self._form, self._end, self._start = moment, kind, form, day, start or day
        if kind not in get_args(Kind) or form not in (None, "mt", "mx"):
            raise Refused(f"a statement is one of {', '.join(get_args(Kind))}, written as mt or mx")
        if self._start != day and kind not in OVER_A_PERIOD:
            raise Refused(
                f"only a statement of transactions or of cash covers a period; {kind} is of one day"
            )
        if self._start > day:
            raise Refused(f"the period starts on {start}, after its end")
        if kind == "forecast" and form == "mt":
            raise Refused("the forecast is a camt.052, which has no MT form")
        if shard is not None:
            _check_shard(shard, account)
        with moment() as view:
            found = view.day(day) if self._start == day else view.last_close(day)
            streams = view.at_close(found)
            self._start, self._end = streams.market.reference.calendar.on_or_after(self._start), found.date
            if self._start > self._end:
                raise Refused(f"the period from {start} to {day} has no business day")
            self._write = self._of_accounts
            if kind == "forecast":
                self._forecasts, self._names = forecasts_asked(view, found, account)
                self._write = self._of_readers
            elif kind == "cash":
                self._names = dedicated_accounts(streams.market, view.member, account)
                self._write = self._of_cash_accounts
            else:
                known = streams.market.reference.accounts
                visible = view.accounts(*view.days(self._start, day), account=account)
                self._names = [name for name in visible if name in known]
                if account is not None and not self._names:
                    raise view.no_account(account)
        if shard is not None:
            self._names = [name for name in self._names if _shard_of(name, shard[1]) == shard[0]]

    def pages(self, progress: Progress | None = None) -> Iterator[StatementPage]:
        for done in range(0, len(self._names), _ACCOUNTS_AT_ONCE):
            names = self._names[done : done + _ACCOUNTS_AT_ONCE]
            with self._moment() as view:
                pages = list(self._write(view, names))
            yield from pages
            if progress:
                progress(done + len(names), len(self._names))

    def _of_accounts(self, view: View, names: list[str]) -> Iterator[StatementPage]:
        by_period: dict[tuple[date, date], list[str]] = {}
        for name, period in self._periods(view, names):
            by_period.setdefault(period, []).append(name)
        pages = (
            page for period in sorted(by_period) for page in self._of_period(view, by_period[period], *period)
        )
        return iter(sorted(pages, key=lambda page: page.account))

    def _periods(self, view: View, names: list[str]) -> Iterator[tuple[str, tuple[date, date]]]:
        rules = view.market.rules_on(self._end)
        if view.member is None and not rules.corrects(Correction.STATEMENTS_BY_OPERATOR):
            yield from ((name, (self._start, self._end)) for name in names)
            return
        days = view.days(self._start, self._end)
        for name, found in tenures(view.tables, view.market, names).items():
            closers = {day: tenure.operator for tenure in found for day in days if tenure.has_close(day)}
            for operator, start, end in operators_periods(days, closers.__getitem__, self._start):
                if view.member in (None, operator):
                    yield name, (start, end)

    def _of_period(self, view: View, names: list[str], start: date, end: date) -> Iterator[StatementPage]:
        day = view.day(end)
        streams = view.at_close(day)
        names = [name for name in names if name in streams.market.reference.accounts]
        before = start - timedelta(1) if self._kind == "transactions" else day.date if day.close else None
        balances = (
            {}
            if self._kind == "pending"
            else _by_account(holdings.positions(view, names, before, Conditions()))
        )
        postings = _by_account(
            holdings.postings(view, names, start, end) if self._kind == "transactions" else ()
        )
        pending = _by_account(_open_instructions(view, day, names) if self._kind == "pending" else ())
        for name in names:
            operator = streams.market.reference.accounts[name].operator
            heading = Heading.of(
                self._kind, streams.market, name, operator, start, self._form, _now(view, day)
            )
            writer = mt if heading.form == "mt" else mx
            if self._kind == "holdings":
                written = writer.holdings(heading, balances.get(name, []))
            elif self._kind == "transactions":
                openings = {row.isin: row.total for row in balances.get(name, ())}
                written = writer.transactions(heading, postings.get(name, []), openings)
            else:
                written = writer.pending(heading, pending.get(name, []))
            yield from self._named(heading, written)

    def _of_cash_accounts(self, view: View, names: list[str]) -> Iterator[StatementPage]:
        day = view.day(self._end)
        market, history = view.at_close(day).market, History(view.store, view.streams.horizon)
        for name in names:
            owner = market.reference.cash_accounts[name][0].owner
            heading = Heading.of("cash", market, name, owner, self._start, self._form, _now(view, day))
            opening, movements = cash.of_period(history, name, self._start, self._end)
            writer = mt if heading.form == "mt" else mx
            yield from self._named(heading, writer.cash(heading, opening, movements))

    def _of_readers(self, view: View, names: list[str]) -> Iterator[StatementPage]:
        for reader in names:
            yield from self._named(*self._forecasts.statement(reader))

    def _named(self, heading: Heading, written: Iterable[Written]) -> Iterator[StatementPage]:
        period = f"{heading.start}_" * (heading.start != heading.end) + str(heading.end)
        intraday = "" if heading.is_final else f"-intraday-{heading.stem}"
        for number, (kind, text) in enumerate(written, 1):
            name = f"{self._kind}-{period}-{quote(heading.account, safe='')}{intraday}-{number:03}"
            extension = "fin" if kind.startswith("MT") else "xml"
            yield StatementPage(heading.account, heading.receiver, kind, number, f"{name}.{extension}", text)


def _check_shard(shard: tuple[int, int], account: str | None) -> None:
    if account is not None:
        raise Refused("a shard is a part of all the accounts, so it takes no account")
    if not 1 <= shard[0] <= shard[1]:
        raise Refused(f"a shard is (I, N), two whole numbers with I from 1 to N, and not {shard!r}")


def _shard_of(name: str, count: int) -> int:
    """Hosts that share a job may run different versions, so this never changes."""
    return int.from_bytes(sha256(name.encode()).digest()) % count + 1


def _now(view: View, day: Day) -> Intraday | None:
    return None if day.close else Intraday(view.streams.horizon, view.streams[INPUTS].state.at)


def _by_account(rows: Iterable[Row]) -> dict[str | None, list[Row]]:
    ordered = sorted(rows, key=lambda row: row.account or "")
    return {account: list(group) for account, group in groupby(ordered, key=lambda row: row.account)}


def _open_instructions(view: View, day: Day, names: list[str]) -> list[PendingRow]:
    among = f"{'i' if day.close is None else 'c'}.account IN ({', '.join('?' * len(names))})"
    rows = select(view, Conditions().add(among, *names), day, status="open")
    return list(map(PendingRow._make, map(attrgetter(*PendingRow._fields), rows)))


def write(pages: Iterable[StatementPage], folder: Path) -> int:
    """Each file appears whole or not at all, and one that is already right is left alone."""
    count = 0
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Refused(f"cannot make the folder {folder}: {error.strerror}") from None
    for page in pages:
        path, partial, content = (
            folder / page.file_name,
            folder / f".{page.file_name}.part",
            page.text.encode(),
        )
        try:
            if not path.is_file() or path.read_bytes() != content:
                partial.write_bytes(content)
                partial.replace(path)
        except OSError as error:
            raise LedgerError(
                f"stopped after {count:,} files: cannot write {path}: {error.strerror}"
            ) from None
        finally:
            with suppress(OSError):
                partial.unlink()
        count += 1
    return count
