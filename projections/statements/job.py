"""The statement job: one pass over the accounts, a few at a time."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from datetime import date
from functools import partial
from hashlib import sha256
from itertools import islice
from pathlib import Path
from typing import get_args

from ledger.outbound.statements.content import OVER_A_PERIOD
from ledger.schema.columns import Format, StatementKind
from ledger.service.writer import Writer
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.values.errors import LedgerError, Refused
from projections.handovers import tenures
from projections.reports.cash import dedicated_accounts
from projections.sharing import shared
from projections.statements.forecasts import forecasts_asked
from projections.statements.pages import Press, Request
from projections.statements.pages import StatementPage as StatementPage
from projections.view import Conditions, ReadSide

Kind = StatementKind
Form = Format

_ACCOUNTS_AT_ONCE = 50
_NAMES_AT_ONCE = 1000
_LEAST_FOR_A_PROCESS = 5000
"""Fewer accounts would be done before a helper had earned its start."""
_AHEAD_FOR_A_PROCESS = 6


class StatementJob:
    """Checks the request at once, so that a refusal comes before any page."""

    def __init__(
        self,
        side: ReadSide,
        member: str | None,
        kind: Kind,
        account: str | None,
        day: date,
        start: date | None,
        form: Form | None,
        shard: tuple[int, int] | None,
        jobs: int | None,
    ) -> None:
        first = start or day
        _check_request(kind, form, first, day)
        if shard is not None:
            _check_shard(shard, account)
        if jobs is not None and jobs < 1:
            raise Refused("statements need at least one job")
        self._side, self._member, self._shard = side, member, shard
        self._jobs = 1 if kind == "forecast" else jobs or os.cpu_count() or 1
        # For one statement, a market that is resident or has a snapshot is sooner had than an outline.
        self._press = Press(side, member, is_outlined=account is None and kind != "forecast")
        self._listed: list[str] | None = None
        """The names, unless they are all the securities accounts."""
        with self._press.moment() as view:
            found = view.day(day) if first == day else view.last_close(day)
            market = view.at_close(found).market
            first = market.reference.calendar.on_or_after(first)
            if first > found.date:
                raise Refused(f"the period from {start} to {day} has no business day")
            self._request = Request(kind, form, first, found.date)
            self._days, self._position = view.days(first, day), found.close or view.streams.horizon
            if kind == "forecast":
                self._press.forecasts, self._listed = forecasts_asked(view, found, account)
            elif kind == "cash":
                self._listed = dedicated_accounts(market, member, account)
            elif account is not None:
                self._listed = view.accounts(*self._days, account=account)
                if account not in market.reference.accounts:
                    raise view.no_account(account)

    def pages(self, progress: Progress | None = None) -> Generator[StatementPage, None, None]:
        total, names, done = sum(1 for _ in self._names()), self._names(), 0
        jobs = min(self._jobs, total // _LEAST_FOR_A_PROCESS) if self._side.is_seen_by_others else 1
        batches = shared(
            self._side.store,
            iter(lambda: list(islice(names, _ACCOUNTS_AT_ONCE)), []),
            partial(self._press.pages, self._request),
            partial(_helpers_press, self._member, self._request),
            jobs=jobs,
            ahead=jobs * _AHEAD_FOR_A_PROCESS if jobs > 1 else 1,
        )
        with closing(batches):
            for pages in batches:
                yield from pages
                if progress:
                    progress(done := min(done + _ACCOUNTS_AT_ONCE, total), total)

    def _names(self) -> Iterator[str]:
        names = self._accounts() if self._listed is None else self._listed
        shard = self._shard
        return (name for name in names if shard is None or _shard_of(name, shard[1]) == shard[0])

    def _accounts(self) -> Iterator[str]:
        """Those that existed at the last day's close, and that the reader may see at any day's."""
        member, after = self._member, ""
        ever_own = "(operator = ? OR account IN (SELECT account FROM handovers WHERE former = ?))"
        while True:
            where = Conditions().add("account > ?", after).add("since <= ?", self._position)
            where.add(ever_own, member, member)
            sql = f"SELECT account, operator FROM accounts WHERE {where} ORDER BY 1 LIMIT {_NAMES_AT_ONCE}"
            with self._press.moment() as view:
                if not (operators := dict[str, str](view.tables.query(sql, *where.parameters))):
                    return
                found = tenures(view.tables, operators) if member else {}
            after = max(operators)
            for name in operators:
                own = (tenure for tenure in found.get(name, ()) if tenure.operator == member)
                if member is None or any(tenure.has_close(day) for tenure in own for day in self._days):
                    yield name


def _helpers_press(
    member: str | None, request: Request, store: Store
) -> Callable[[list[str]], list[StatementPage]]:
    return partial(Press(ReadSide(Writer(store)), member, is_outlined=True).pages, request)


def _check_request(kind: Kind, form: Form | None, start: date, end: date) -> None:
    if kind not in get_args(Kind) or form not in (None, "mt", "mx"):
        raise Refused(f"a statement is one of {', '.join(get_args(Kind))}, written as mt or mx")
    if start != end and kind not in OVER_A_PERIOD:
        raise Refused(f"only a statement of transactions or of cash covers a period; {kind} is of one day")
    if start > end:
        raise Refused(f"the period starts on {start}, after its end")
    if kind == "forecast" and form == "mt":
        raise Refused("the forecast is a camt.052, which has no MT form")


def _check_shard(shard: tuple[int, int], account: str | None) -> None:
    if account is not None:
        raise Refused("a shard is a part of all the accounts, so it takes no account")
    if not 1 <= shard[0] <= shard[1]:
        raise Refused(f"a shard is (I, N), two whole numbers with I from 1 to N, and not {shard!r}")


def _shard_of(name: str, count: int) -> int:
    """Hosts that share a job may run different versions, so this never changes."""
    return int.from_bytes(sha256(name.encode()).digest()) % count + 1


def write(pages: Iterable[StatementPage], folder: Path) -> int:
    """Each file appears whole or not at all, and one that is already right is left alone."""
    count = 0
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Refused(f"cannot make the folder {folder}: {error.strerror}") from None
    for page in pages:
        path, part, content = (
            folder / page.file_name,
            folder / f".{page.file_name}.part",
            page.text.encode(),
        )
        try:
            if not path.is_file() or path.read_bytes() != content:
                part.write_bytes(content)
                part.replace(path)
        except OSError as error:
            raise LedgerError(
                f"stopped after {count:,} files: cannot write {path}: {error.strerror}"
            ) from None
        finally:
            with suppress(OSError):
                part.unlink()
        count += 1
    return count
