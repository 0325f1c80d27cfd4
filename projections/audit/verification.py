"""Verifies a ledger by deriving everything again from its log, in a scratch database. It writes nothing."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from decimal import localcontext
from itertools import zip_longest
from typing import NamedTuple

from ledger.markets.market import DayClosed
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.database import Database, Table
from ledger.store.entries import Entry, Head, Logged
from ledger.store.keys import KEYS, Key, keys_of
from ledger.store.snapshots import TOPIC, UnreadableSnapshot, encoded
from ledger.store.sqlite import SCRATCH, SQLite
from ledger.store.streams import Streams
from ledger.values.errors import DamagedLedger
from ledger.values.money import ARITHMETIC
from projections.audit.invariants import Invariants
from projections.audit.seals import Seal
from projections.follower import Follower, Tracker
from projections.tables import PROJECTIONS

_KEYS_AT_ONCE = 20_000
_MOST_FAILURES = 100


class Verification(NamedTuple):
    ok: bool
    events: int
    closes: int
    seals: int
    failures: tuple[str, ...]


def verify(store: Store, seals: Sequence[Seal], progress: Progress | None) -> Verification:
    with store.database.reading(), closing(SQLite(SCRATCH)) as scratch, localcontext(ARITHMETIC):
        audit = _Audit(store, scratch)
        audit.failures += _broken_chain(store)
        audit.failures += filter(None, (_broken_seal(store, seal) for seal in seals))
        try:
            audit.derive(progress)
        except DamagedLedger as error:
            audit.failures.append(str(error))
        failures = tuple(dict.fromkeys(audit.failures))[:_MOST_FAILURES]
        return Verification(not failures, store.records.head().position, audit.closes, len(seals), failures)


def _broken_chain(store: Store) -> Iterator[str]:
    head = Head()
    for row in store.records.between(0):
        if row.id != head.position + 1:
            yield f"position {head.position + 1} is missing: the next event is at {row.place}"
        elif not isinstance(row.state, bytes) or row.chained(head.hash) != row.hash:
            yield f"{row.place} does not fit its hash, so it was changed"
        head = Head(row.id, row.hash if isinstance(row.hash, bytes) else b"")
    if not head.position:
        yield "position 1 is missing: the log is empty"


def _broken_seal(store: Store, seal: Seal) -> str | None:
    for row in store.records.at([seal.position]):
        if (row.hash, row.business_date) == (bytes.fromhex(seal.hash), seal.date.isoformat()):
            return None
        return f"{row.place} does not fit the seal of {seal.date}: the history up to there is another"
    return f"the seal of {seal.date} is at position {seal.position}, which the log lacks: it was cut short"


class _Audit:
    def __init__(self, store: Store, scratch: Database) -> None:
        self._store, self._scratch = store, scratch
        self._invariants = Invariants()
        self._keys: list[Key] = []
        sql = "SELECT originator_id, originator_version FROM snapshots WHERE topic = ?"
        self._snapshots = set(store.database.query(sql, TOPIC))
        self.failures: list[str] = []
        self.closes = 0

    def derive(self, progress: Progress | None) -> None:
        store, follower = self._store, Follower(self._store, self._scratch, self._witness)
        self._scratch.create(KEYS)
        if tracked := Tracker(store.database, store).head():
            if store.records.holds(tracked):
                follower.catch_up(tracked.position, progress)
                self.failures += filter(None, map(self._difference, PROJECTIONS))
            else:
                self.failures.append(f"the projections end at position {tracked.position} of another log")
        follower.catch_up(progress=progress)
        self._write_keys()
        self.failures += filter(None, [self._difference(KEYS)])
        if head := store.records.head().position:
            self.failures += (
                f"position {head}, {text}" for text in self._invariants.breaches(follower.streams())
            )
        self.failures += (
            f"stream {s} has a snapshot of version {v}, which the log lacks"
            for s, v in sorted(self._snapshots)
        )

    def _witness(self, row: Logged, entry: Entry, streams: Streams) -> None:
        self._invariants.count(entry)
        self._keys += keys_of(entry)
        if len(self._keys) > _KEYS_AT_ONCE:
            self._write_keys()
        if (entry.stream, entry.version) in self._snapshots:
            self._snapshots.remove((entry.stream, entry.version))
            if not self._snapshot_agrees(entry, streams):
                self.failures.append(
                    f"the snapshot at {entry.place} differs from the log; run `settle rebuild`"
                )
        if type(entry.event) is DayClosed:
            self.closes += 1
            close = f"position {entry.position}, the close of {entry.day}"
            self.failures += (f"{close}, {text}" for text in self._invariants.breaches(streams))

    def _write_keys(self) -> None:
        with self._scratch.writing("log"):
            self._scratch.upsert(KEYS, self._keys, replace=False)
        self._keys = []

    def _snapshot_agrees(self, entry: Entry, streams: Streams) -> bool:
        try:
            snapshots = list(
                self._store.snapshot_store.get(entry.stream, gt=entry.version - 1, lte=entry.version)
            )
        except UnreadableSnapshot:
            return True  # Every reader passes over it, so it can mislead nobody.
        derived = encoded(streams[entry.stream].state)
        return all(encoded(snapshot.aggregate.state) == derived for snapshot in snapshots)  # type: ignore[attr-defined]

    def _difference(self, table: Table) -> str | None:
        remedy = "" if table is KEYS else "; run `settle rebuild`"
        if table.name not in self._store.database.tables():
            return f"the table {table.name} is missing{remedy}"
        for stored, derived in zip_longest(self._store.database.scan(table), self._scratch.scan(table)):
            if stored != derived:
                rows = (_shown(table, row) for row in (stored, derived))
                return f"the table {table.name} has {next(rows)} where the log gives {next(rows)}{remedy}"
        return None


def _shown(table: Table, row: tuple[object, ...] | None) -> str:
    if row is None:
        return "no row"
    cells = zip(table.types, row, strict=True)
    return "(" + ", ".join(f"{name} {str(value)[:60]!r}" for name, value in cells if value is not None) + ")"
