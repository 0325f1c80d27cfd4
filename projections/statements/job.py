"""The statement job: one pass over the accounts, a few at a time."""

from base64 import b32encode
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from datetime import date, datetime, time, timedelta
from hashlib import sha256
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar
from urllib.parse import quote

from ledger.markets.editions import Correction
from ledger.outbound.mt import statements as mt
from ledger.outbound.mt.format import Written
from ledger.outbound.mx import statements as mx
from ledger.outbound.mx.cash import cash_report
from ledger.outbound.statements.content import Heading
from ledger.outbound.statements.rows import PendingRow
from ledger.schema.rules import OPENING_TIME
from ledger.schema.streams import INPUTS
from ledger.store.archive import Progress
from ledger.store.streams import Streams
from ledger.values.errors import LedgerError, Refused
from projections.handovers import tenures
from projections.reports import holdings
from projections.reports.instructions import select
from projections.statements.forecasts import Forecasts
from projections.view import Conditions, Day, View, check_business_day

Kind = Literal["holdings", "transactions", "pending", "forecast"]
Form = Literal["mt", "mx"]
Row = TypeVar("Row", holdings.BalanceRow, holdings.PostingRow, PendingRow)

_LETTERS = {"holdings": "H", "transactions": "T", "pending": "P", "forecast": "F"}
_ACCOUNTS_AT_ONCE = 50
_END_OF_DAY = time(23, 59)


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
    ) -> None:
        self._moment, self._kind, self._form, self._end, self._start = moment, kind, form, day, start or day
        if kind not in _LETTERS or form not in (None, "mt", "mx"):
            raise Refused(f"a statement is one of {', '.join(_LETTERS)}, written as mt or mx")
        if self._start != day and kind != "transactions":
            raise Refused(f"only a statement of transactions covers a period; {kind} is of one day")
        if self._start > day:
            raise Refused(f"the period starts on {start}, after its end")
        if kind == "forecast" and form == "mt":
            raise Refused("the forecast is a camt.052, which has no MT form")
        with moment() as view:
            found = view.day(day)
            streams = view.at_close(found)
            check_business_day(self._start, streams.market.reference.calendar)
            self._write = self._of_accounts
            if kind == "forecast":
                self._forecasts = Forecasts(view, found, account)
                self._names, self._write = self._forecasts.readers, self._of_readers
            else:
                known = streams.market.reference.accounts
                visible = view.accounts(*view.days(self._start, day), account=account)
                self._names = [name for name in visible if name in known]
                if account is not None and not self._names:
                    raise view.no_account(account)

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
        """An account that changed hands has a statement for each operator's run of days."""
        rules = view.market.rules_on(self._end)
        if view.member is None and not rules.corrects(Correction.STATEMENTS_BY_OPERATOR):
            yield from ((name, (self._start, self._end)) for name in names)
            return
        days = view.days(self._start, self._end)
        for name, found in tenures(view.tables, view.market, names).items():
            closers = {day: tenure.operator for tenure in found for day in days if tenure.has_close(day)}
            for operator, run in groupby(days, closers.__getitem__):
                own = list(run)
                if view.member in (None, operator):
                    # The period may start before the ledger's first day.
                    yield name, (self._start if own[0] == days[0] else own[0], own[-1])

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
            form = self._form or streams.market.reference.participants[operator].format
            heading = self._heading(streams, name, operator, form, start, day)
            writer = mt if form == "mt" else mx
            if self._kind == "holdings":
                written = writer.holdings(heading, balances.get(name, []))
            elif self._kind == "transactions":
                openings = {row.isin: row.total for row in balances.get(name, ())}
                written = writer.transactions(heading, postings.get(name, []), openings)
            else:
                written = writer.pending(heading, pending.get(name, []))
            yield from self._named(heading, written)

    def _of_readers(self, view: View, names: list[str]) -> Iterator[StatementPage]:
        forecasts, day = self._forecasts, view.day(self._end)
        for reader in names:
            account = forecasts.cash_account or reader
            heading = self._heading(forecasts.opening, account, reader, "mx", day.date, day)
            yield from self._named(heading, [cash_report(forecasts.report(reader), heading.envelope(1))])

    def _heading(
        self, streams: Streams, account: str, receiver: str, form: str, start: date, day: Day
    ) -> Heading:
        is_final = day.close is not None or self._kind == "forecast"
        at = (
            OPENING_TIME
            if self._kind == "forecast"
            else _END_OF_DAY
            if is_final
            else streams[INPUTS].state.at
        )
        # The reference follows from what is asked, so a closed day's statement is always the same bytes.
        asked = f"{account} {receiver} {start} {day.date} {form} {'' if is_final else streams.horizon}"
        stem = _LETTERS[self._kind] + b32encode(sha256(asked.encode()).digest()).decode()[:10]
        created = datetime.combine(day.date, at)
        return Heading(streams.market, account, receiver, start, day.date, is_final, stem, created)

    def _named(self, heading: Heading, written: Iterable[Written]) -> Iterator[StatementPage]:
        period = f"{heading.start}_" * (heading.start != heading.end) + str(heading.end)
        intraday = "" if heading.is_final else f"-intraday-{heading.stem}"
        for number, (kind, text) in enumerate(written, 1):
            name = f"{self._kind}-{period}-{quote(heading.account, safe='')}{intraday}-{number:03}"
            extension = "fin" if kind.startswith("MT") else "xml"
            yield StatementPage(heading.account, heading.receiver, kind, number, f"{name}.{extension}", text)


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
