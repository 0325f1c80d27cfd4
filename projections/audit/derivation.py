"""Derives everything again from the log, in a scratch database, and notes what is wrong on the way."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import localcontext
from functools import partial
from itertools import islice, takewhile
from sqlite3 import IntegrityError

from ledger.outbound.mailroom import input_of
from ledger.schema.market import DayClosed
from ledger.schema.streams import INPUTS, MARKET
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.database import Database, Table, Values
from ledger.store.entries import Entry, Head, Logged
from ledger.store.keys import KEYS, Key, keys_of
from ledger.store.long_keys import as_stored
from ledger.store.stream_index import REMEDY
from ledger.store.streams import Streams
from ledger.values.errors import MISFITS, DamagedLedger, StoreError, misfit
from ledger.values.money import ARITHMETIC
from projections.audit.comparison import first_difference, lacks
from projections.audit.invariants import Invariants
from projections.audit.outbox import outbox_faults
from projections.audit.snapshots import SnapshotCheck
from projections.audit.streams import StreamCheck
from projections.audit.structure import Structure
from projections.follower import Follower, Tracker
from projections.outbox import TEXTS, texts_in
from projections.sql_views import changed_views
from projections.tables import OUTBOX, OUTBOX_TEXTS, PROJECTIONS, TRACKING, VERSION

MOST_FAILURES = 100
_KEYS_AT_ONCE = 20_000
_OUTBOX = OUTBOX_TEXTS, OUTBOX


class Derivation:
    """One pass over the log, with all that it finds wrong. It writes only to `scratch`."""

    def __init__(self, store: Store, scratch: Database) -> None:
        self._store, self._scratch = store, scratch
        self._structure, self._streams = Structure(), StreamCheck(store)
        self._keys: list[Key] = []
        self._last: Logged | None = None
        self.broken: list[str] = []
        """Why the log cannot be relied on to give anything."""
        self.faults: list[str] = []
        """What is wrong with the history itself, or with its keys. No rebuild mends that."""
        self.damage: list[str] = []
        """Where the projections and the snapshots differ from what the log gives."""
        self.unchecked: list[str] = []
        self.whole_through = 0
        """The position up to which the chain holds."""
        self.closes = 0
        self.ledger_id: str | None = None

    @property
    def _place(self) -> str:
        return self._last.place if self._last else "position 1"

    def run(self, progress: Progress | None) -> None:
        with self._store.database.reading(), localcontext(ARITHMETIC):
            # First, since that keeps a rebuild from replacing the tables under it.
            tracked = self._tracked()
            self.whole_through = self._store.records.head().position
            self.broken[:0] = islice(self._chain_breaks(), MOST_FAILURES)
            try:
                self._derive(tracked, progress)
            except StoreError as error:
                if not isinstance(error.__cause__, IntegrityError):
                    raise
                self.broken.append(f"the events up to {self._place} give a row twice ({error.__cause__})")
            except MISFITS as error:
                self.broken.append(str(misfit(f"or just after {self._place}", error)))

    def _chain_breaks(self) -> Iterator[str]:
        for position, problem in self._store.records.breaks():
            self.whole_through = min(self.whole_through, position)
            yield problem
        if self._store.records.head().position < 1:
            yield "position 1 is missing: the log is empty"

    def _derive(self, tracked: Head | None, progress: Progress | None) -> None:
        store, snapshots = self._store, SnapshotCheck(self._store, self._scratch)
        invariants = Invariants(store)
        follower = Follower(store, self._scratch, partial(self._witness, snapshots, invariants))
        self._scratch.create(replace(KEYS, append_only=False))  # A forged log may give a key twice.
        if tracked:
            follower.catch_up(tracked.position, progress)
            self.damage += self._differences(table for table in PROJECTIONS if table not in _OUTBOX)
            # A view on a table that is gone cannot even be looked at.
            self.damage += () if self.damage else changed_views(store.database)
        follower.catch_up(progress=progress)
        if head := store.records.head().position:
            self.faults += (f"position {head}, {text}" for text in invariants.breaches(follower.streams()))
        self.faults += self._structure.at_end()
        self.faults += (missent := list(islice(outbox_faults(store, self._scratch), MOST_FAILURES)))
        if tracked:
            through = store.records.version_at(INPUTS, tracked.position)
            source = "the log, with what was really sent," if missent else "the log"
            self.damage += self._differences(_OUTBOX, through, source)
        self._write_keys()
        self.faults += (
            f"{text}; {REMEDY}" for text in (*self._differences([KEYS]), self._streams.fault()) if text
        )
        snapshots.finish()
        self.faults += snapshots.faults
        self.damage += snapshots.damage

    def _tracked(self) -> Head | None:
        """How far the projections have come, if they can be compared with the log."""
        database = self._store.database
        if not database.tables() & {table.name for table in (TRACKING, *PROJECTIONS)}:
            return None
        found = None
        if (
            database.columns(TRACKING) == list(TRACKING.types)
            and len(database.query("SELECT 1 FROM tracking")) == 1
        ):
            with suppress(DamagedLedger):
                found = Tracker(database, self._store).bookmark()
        version, head = found or (0, Head())
        if not self._store.records.holds(head):
            if head.hash != Head().hash and all(
                row.hash != head.hash for row in self._store.records.between(0)
            ):
                self.broken.append(
                    f"the table tracking ends the projections at position {head.position}, which this log "
                    "lacks or has otherwise: it was cut short or written again"
                )
                return None
            version = 0
        if not 1 <= version <= VERSION:
            self.damage.append("the table tracking names no version and position that this log has had")
        elif version < VERSION:
            self.unchecked.append(
                "the projections are an earlier version's, and the next report replaces them"
            )
        return head if version == VERSION else None

    def _witness(
        self, snapshots: SnapshotCheck, invariants: Invariants, row: Logged, entry: Entry, streams: Streams
    ) -> None:
        self._last = row
        if entry.stream == MARKET:
            self.ledger_id = streams.market.ledger_id
        for fault in (
            *self._structure.faults(row, entry),
            *invariants.count(entry, streams.market.reference),
        ):
            if len(self.faults) < MOST_FAILURES:
                self.faults.append(f"{row.place} {fault}")
        self._keys += keys_of(entry)
        if len(self._keys) > _KEYS_AT_ONCE:
            self._write_keys()
        self._streams.see(row)
        snapshots.see(streams[entry.stream])
        if type(entry.event) is DayClosed:
            self.closes += 1
            close = f"position {entry.position}, the close of {entry.day}"
            self.faults += (f"{close}, {text}" for text in invariants.breaches(streams))

    def _write_keys(self) -> None:
        with self._scratch.writing("log"):
            rows = [(as_stored(key[0], self._store.keys), *key[1:]) for key in self._keys]
            self._scratch.upsert(KEYS, rows, replace=False)
        self._keys = []

    def _differences(
        self, tables: Iterable[Table], through: int | None = None, source: str = "the log"
    ) -> Iterator[str]:
        """Where each stored table first differs from the derived. `through` is the outbox's last input."""
        for table in tables:
            stored = self._store.keys.scan() if table is KEYS else _rows(self._store.database, table)
            derived = _rows(self._scratch, table)
            if through is not None:
                derived = takewhile(lambda row: input_of(row[0]) <= through, derived)
            shown = TEXTS if table is OUTBOX_TEXTS else table
            if lack := lacks(self._store.database, table):
                yield lack
            elif found := first_difference(shown, stored, derived, source):
                yield f"as of {self._place}, the table {table.name} {found}"


def _rows(database: Database, table: Table) -> Iterator[Values]:
    """Texts are compared unpacked, since their blocks end wherever a batch did."""
    return texts_in(database) if table is OUTBOX_TEXTS else database.scan(table)
