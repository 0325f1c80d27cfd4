"""Verifies a ledger by deriving everything again from its log, in a scratch database. It writes nothing."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from decimal import localcontext
from itertools import islice
from typing import NamedTuple

from ledger.schema.market import DayClosed
from ledger.schema.streams import MARKET
from ledger.store.application import Store
from ledger.store.archive import Progress, chain_break
from ledger.store.database import Database, Table
from ledger.store.entries import Entry, Head, Logged
from ledger.store.keys import KEYS, Key, keys_of
from ledger.store.snapshots import SHAPE, SNAPSHOTS, UnreadableSnapshot, encoded
from ledger.store.sqlite import SCRATCH, SQLite
from ledger.store.streams import Streams
from ledger.values.errors import BrokenInvariant, DamagedLedger
from ledger.values.money import ARITHMETIC
from projections.audit.comparison import first_difference
from projections.audit.invariants import Invariants
from projections.audit.seals import Seal
from projections.follower import Follower, Tracker
from projections.tables import PROJECTIONS

_KEYS_AT_ONCE = 20_000
_MOST_FAILURES = 100
_REBUILD = "; run `settle rebuild`"
_NONSENSE = (ArithmeticError, AttributeError, BrokenInvariant, LookupError, TypeError, ValueError)
"""What the read side raises on events that no ledger would write."""


class Verification(NamedTuple):
    ok: bool
    events: int
    closes: int
    seals: int
    failures: tuple[str, ...]


def verify(store: Store, seals: Sequence[Seal], progress: Progress | None) -> Verification:
    with store.database.reading(), closing(SQLite(SCRATCH)) as scratch, localcontext(ARITHMETIC):
        audit = _Audit(store, scratch)
        audit.failures += islice(_broken_chain(store), _MOST_FAILURES)
        try:
            audit.derive(progress)
        except DamagedLedger as error:
            audit.failures.append(str(error))
        except _NONSENSE as error:
            cause = " ".join(repr(error).split())
            audit.failures.append(f"the log makes no sense at or just after {audit.place}: {cause}")
        # Seals come first, so that a long list of other failures cannot crowd them out.
        audit.failures[:0] = filter(None, (_broken_seal(store, seal, audit.ledger_id) for seal in seals))
        failures = tuple(dict.fromkeys(audit.failures))[:_MOST_FAILURES]
        return Verification(not failures, store.records.head().position, audit.closes, len(seals), failures)


def _broken_chain(store: Store) -> Iterator[str]:
    head = Head()
    for row in store.records.between(0):
        if problem := chain_break(head, row):
            yield problem
        head = Head(row.id, row.hash)
    if not head.position:
        yield "position 1 is missing: the log is empty"


def _broken_seal(store: Store, seal: Seal, ledger_id: str | None) -> str | None:
    name = f"the seal of {seal.date}"
    if ledger_id not in (None, seal.ledger):
        return f"{name} is of the ledger {seal.ledger!r}, and position 1 (stream inputs) began {ledger_id!r}"
    for row in store.records.at([seal.position]):
        if (row.hash, row.business_date) == (bytes.fromhex(seal.hash), seal.date.isoformat()):
            return None
        return f"{row.place} does not fit {name}: the history up to there is another"
    return f"{name} is at position {seal.position}, which the log lacks: it was cut short"


class _Audit:
    def __init__(self, store: Store, scratch: Database) -> None:
        self._store, self._scratch = store, scratch
        self._invariants = Invariants()
        self._keys: list[Key] = []
        self._tables = store.database.tables()
        sql = "SELECT originator_id, originator_version FROM snapshots WHERE topic = ?"
        self._snapshots = set(store.database.query(sql, SHAPE) if SNAPSHOTS.name in self._tables else ())
        self._last: Logged | None = None
        self.failures: list[str] = []
        self.closes = 0
        self.ledger_id: str | None = None

    @property
    def place(self) -> str:
        """How far the log has been followed."""
        return self._last.place if self._last else "position 1"

    def derive(self, progress: Progress | None) -> None:
        store, follower = self._store, Follower(self._store, self._scratch, self._witness)
        self._scratch.create(KEYS)
        if SNAPSHOTS.name not in self._tables:
            self.failures.append(f"the table {SNAPSHOTS.name} is missing{_REBUILD}")
        if tracked := self._tracked():
            follower.catch_up(tracked.position, progress)
            for table in PROJECTIONS:
                self._compare(table, _REBUILD)
        follower.catch_up(progress=progress)
        self._write_keys()
        self._compare(KEYS, "; `settle export` and `settle import` derive the keys again")
        if head := store.records.head().position:
            self.failures += (
                f"position {head}, {text}" for text in self._invariants.breaches(follower.streams())
            )
        self.failures += (
            f"stream {s} has a snapshot of version {v}, which the log lacks{_REBUILD}"
            for s, v in sorted(self._snapshots, key=str)
        )

    def _tracked(self) -> Head | None:
        """How far the projections have come, if they exist and follow this log."""
        try:
            tracked = Tracker(self._store.database, self._store).head()
        except (ValueError, TypeError, DamagedLedger):
            self.failures.append(f"the table tracking names no position of the log{_REBUILD}")
            return None
        if tracked and not self._store.records.holds(tracked):
            self.failures.append(
                f"the projections end at position {tracked.position}, which this log lacks or has otherwise: "
                "it was cut short or written again"
            )
            return None
        return tracked

    def _witness(self, row: Logged, entry: Entry, streams: Streams) -> None:
        self._last = row
        if entry.stream == MARKET:
            self.ledger_id = streams.market.ledger_id
        self._invariants.count(entry)
        self._keys += keys_of(entry)
        if len(self._keys) > _KEYS_AT_ONCE:
            self._write_keys()
        if (entry.stream, entry.version) in self._snapshots:
            self._snapshots.remove((entry.stream, entry.version))
            if not self._snapshot_agrees(entry, streams):
                self.failures.append(f"the snapshot at {entry.place} differs from the log{_REBUILD}")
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

    def _compare(self, table: Table, remedy: str) -> None:
        if table.name not in self._tables:
            self.failures.append(f"the table {table.name} is missing{remedy}")
        elif found := first_difference(table, self._store.database.scan(table), self._scratch.scan(table)):
            self.failures.append(f"as of {self.place}, the table {table.name} {found}{remedy}")
