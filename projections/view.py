"""One moment of the read side, as one reader may see it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal, localcontext
from functools import cached_property
from typing import NamedTuple

from ledger.markets.market import Market
from ledger.schema.streams import INPUTS, MARKET
from ledger.service.writer import Writer
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.keys import Key, day_key
from ledger.store.sqlite import SCRATCH, SQLite
from ledger.store.streams import Streams
from ledger.values.errors import Forbidden, Refused
from ledger.values.money import ARITHMETIC, in_minor_units
from projections.follower import Follower
from projections.handovers import Tenure, given_up, tenures
from projections.statements.outline import Outlines

_EVENTS_A_SECOND = 100_000
_LONGEST_WAIT = 30


class Day(NamedTuple):
    """Where a business day lies in the log."""

    date: date
    start: int
    """The position of its opening input."""
    first_input: int
    close: int | None
    """The position of its last event; None while it is open."""
    last_input: int | None


def find_day(store: Store, day: date, horizon: int, market: Market) -> Day:
    found = {key.outcome: key for key in store.keys.named(day_key(day), horizon)}
    if "opened" not in found:
        if not market.reference.calendar.is_open(day):
            raise Refused(f"{day} is no business day")
        if day > market.today:
            raise Refused(f"{day} has not come; the open day is {market.today}")
        raise Refused(f"{day} is before the ledger's first day")
    opened, closed = found["opened"], found.get("closed")
    return Day(day, _start(opened), opened.input or 0, closed and closed.position, closed and closed.input)


def openings(store: Store, first: date, last: date, horizon: int) -> list[tuple[date, int]]:
    """The ledger's days within a period, each with the position at which it starts."""
    keys = store.keys.between(day_key(first), day_key(last), horizon)
    return [(date.fromisoformat(k.key.partition("/")[2]), _start(k)) for k in keys if k.outcome == "opened"]


def _start(opened: Key) -> int:
    return 1 if opened.input == 1 else opened.position - 1


def check_period(start: date, end: date) -> tuple[str, str]:
    """A period's first and last date, as a table holds them. They need not be business days."""
    if start > end:
        raise Refused(f"the period starts on {start}, after its end")
    return start.isoformat(), end.isoformat()


class ReadSide:
    """Keeps the tables up to date for the readers of one ledger."""

    def __init__(self, writer: Writer) -> None:
        self.writer, self.store = writer, writer.store
        self.follower = Follower(self.store)
        self._is_writable: bool | None = None
        self._past: tuple[list[bytes], Streams] | None = None
        self._is_reading = False
        self.counts: list[int] | None = None
        """While a report is only counted, what each of its queries has found."""

    @property
    def is_seen_by_others(self) -> bool:
        """Whether another process reads what this one does. Not so in a moment, a batch or scratch tables."""
        has_own_tables = self.follower.database is not self.store.database
        return not (self._is_reading or self.writer.is_writing or has_own_tables)

    def catch_up(self, progress: Progress | None = None) -> int:
        """Returns the position that the tables have at least reached."""
        with self.store.database.turn:
            self.writer.flush_batch()
            goal = self.store.records.head().position
            if self._is_writable is None:
                self._is_writable = self.store.database.is_writable()
            if not self._is_writable and self.follower.database is self.store.database:
                if self._others_reach(goal):
                    return goal
                # A reader that cannot write follows the log into tables of its own.
                self.follower = Follower(self.store, SQLite(SCRATCH))
            self.follower.catch_up(progress=progress)
            return goal

    def _others_reach(self, goal: int) -> bool:
        """Waits for a writer's follower, but for less time than following the whole log would take."""
        deadline = time.monotonic() + min(goal / _EVENTS_A_SECOND, _LONGEST_WAIT)
        while not self._has_reached(goal):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
        return True

    def _has_reached(self, goal: int) -> bool:
        with self.store.database.reading():
            tracked = self.follower.tracker.head()
            return tracked is not None and tracked.position >= goal

    @contextmanager
    def moment(self, member: str | None) -> Iterator["View"]:
        """A view that includes every command that has finished. Inside another, it is of the same moment."""
        with self.store.database.turn, localcontext(ARITHMETIC):
            if self._is_reading:
                yield View(self, member)
                return
            while True:
                goal = self.catch_up()
                with self.store.database.reading():
                    # A rebuild may have emptied the tables in between.
                    if self._has_reached(goal):
                        self._is_reading = True
                        try:
                            yield View(self, member)
                        finally:
                            self._is_reading = False
                        return

    @contextmanager
    def counting(self) -> Iterator[list[int]]:
        """Within a moment, makes `View.listed` count its rows instead of reading them."""
        self.counts = []
        try:
            yield self.counts
        finally:
            self.counts = None

    def as_of(self, position: int) -> Streams:
        # By hash, since after a batch is rolled back another history may reach the same position.
        head = [row.hash for row in self.store.records.at([position])]
        if self._past is None or self._past[0] != head:
            self._past = head, Streams(self.store, position)
        return self._past[1]


class View:
    def __init__(self, side: ReadSide, member: str | None) -> None:
        self._side = side
        self.store = side.store
        self.tables: Database = side.follower.database
        self.streams = side.follower.streams()
        self.member = member
        """The participant whose business alone is visible; None for an operator or an auditor."""

    @property
    def market(self) -> Market:
        return self.streams.market

    @property
    def only_counts(self) -> bool:
        return self._side.counts is not None

    def listed(
        self, columns: str, source: str, where: "Conditions", order: str, limit: int | None
    ) -> list[Values]:
        """The rows of a listing. Its total comes from this same query, so the two cannot disagree."""
        if (counts := self._side.counts) is None:
            sql = f"SELECT {columns} FROM {source} WHERE {where} ORDER BY {order} {limited(limit)}"
            return self.tables.query(sql, *where.parameters)
        counts += self.tables.query(f"SELECT COUNT(*) FROM {source} WHERE {where}", *where.parameters)[0]
        return []

    def day(self, day: date | None) -> Day:
        return find_day(self.store, day or self.market.today, self.streams.horizon, self.market)

    def trail(self, *subjects: str) -> list[Entry]:
        """The events about any of these, in order."""
        rows = self.tables.query_among("SELECT DISTINCT position FROM trail WHERE subject IN (...)", subjects)
        return self.store.entries_at([position for (position,) in rows])

    def last_close(self, day: date) -> Day:
        """As `day`, where a date that is no business day stands for the one before it."""
        if day > self.market.today:
            raise Refused(f"{day} has not come; the open day is {self.market.today}")
        if not self.market.reference.calendar.is_open(day):
            day = next(reversed(self.days(date.min, day)), day)
        return self.day(day)

    def at_close(self, day: Day) -> Streams:
        """The aggregates at a day's close. For the open day, as they are now."""
        return self.streams if day.close is None else self._side.as_of(day.close)

    def at_opening(self, day: Day) -> Streams:
        """The aggregates once all that a day's opening set off had happened."""
        following = self.store.records.position_of(INPUTS, day.first_input + 1)
        if following is None or following > self.streams.horizon:
            return self._side.as_of(self.streams.horizon)
        return self._side.as_of(following - 1)

    def tenures(self, account: str | None = None) -> dict[str, list[Tenure]]:
        """The reader's tenures of one account or of all. An operator or an auditor sees everyone's."""
        known = self.market.reference.accounts
        if account is not None:
            names = known.keys() & {account}
        else:
            names = {name for name, row in known.items() if self.member in (None, row.operator)}
            names |= given_up(self.tables, self.member) if self.member else set()
        return {
            name: [tenure for tenure in found if self.member in (None, tenure.operator)]
            for name, found in tenures(self.tables, {n: known[n].operator for n in sorted(names)}).items()
        }

    def accounts(self, *days: date, account: str | None = None) -> list[str]:
        """The accounts that the reader may see at the close of any of the days, or just the one named."""
        found = [
            name
            for name, own in self.tenures(account).items()
            if any(tenure.has_close(day) for tenure in own for day in days)
        ]
        if account is not None and not found:
            raise self.no_account(account)
        return found

    def no_account(self, account: str) -> Refused:
        # Another's account gets the same answer as none, so the error tells nothing.
        return Refused(f"there is no account {account}" + (" of yours" if self.member else ""))

    def days(self, first: date, last: date) -> list[date]:
        """The ledger's days within a period."""
        return [day for day, _ in openings(self.store, first, last, self.streams.horizon)]

    def span(self, start: date, end: date) -> tuple[int, int]:
        """Where a period lies in the log, so that a key spares the other days. The end is beyond it."""
        days, beyond = openings(self.store, start, date.max, self.streams.horizon), self.streams.horizon + 1
        return next((at for _, at in days), beyond), next((at for day, at in days if day > end), beyond)

    def check_isin(self, isin: str) -> str:
        if (code := isin.strip().upper()) not in self.market.reference.securities:
            raise Refused(f"there is no security {isin}")
        return code

    def check_member(self, bic: str) -> None:
        """An owner of a cash account and a paying agent count, although they may be no participants."""
        known = self.market.reference
        owners = (rows[0].owner for rows in known.cash_accounts.values())
        agents = (security.agent for security in known.securities.values())
        if bic not in known.participants and bic not in owners and bic not in agents:
            raise Refused(f"there is no participant {bic}")

    def check_sees_all(self) -> None:
        if self.member:
            raise Forbidden("this report is for operators and auditors")


class OutlineView(View):
    """Within a moment, a view whose market is only an outline. Its reader takes accounts from the tables."""

    def __init__(self, side: ReadSide, member: str | None, outlines: Outlines) -> None:
        super().__init__(side, member)
        self._outlines = outlines

    @cached_property
    def market(self) -> Market:
        return self._as_of(self.streams.horizon).market

    def at_close(self, day: Day) -> Streams:
        return self._as_of(day.close or self.streams.horizon)

    def _as_of(self, position: int) -> Streams:
        streams = Streams(self.store, position)
        streams.resident[MARKET] = self._outlines.at(self.tables, position)
        return streams


def decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def amount(text: str | None, currency: str | None) -> Decimal | None:
    return None if text is None else in_minor_units(Decimal(text), currency)


def day_of(text: str | None) -> date | None:
    return None if text is None else date.fromisoformat(text)


def limited(limit: int | None) -> str:
    return "" if limit is None else f"LIMIT {max(int(limit), 0)}"


class Conditions:
    """A WHERE clause and its parameters. A condition whose first value is None is left out."""

    def __init__(self) -> None:
        self._sql = ["1 = 1"]
        self.parameters: list[object] = []

    def add(self, sql: str, *values: object) -> "Conditions":
        if not values or values[0] is not None:
            self._sql.append(sql)
            self.parameters += map(storable, values)
        return self

    def __str__(self) -> str:
        return " AND ".join(self._sql)


def storable(value: object) -> object:
    """A reader's text may hold what no stored text does. It then matches nothing, and breaks nothing."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode().replace("\0", "\ufffd")
    return max(min(value, 2**62), -1) if isinstance(value, int) else value
