"""Checks the log itself, and what the write side derives from it: the keys, the index and the snapshots."""

from dataclasses import replace
from itertools import islice

from ledger.schema.market import DayClosed
from ledger.schema.streams import MARKET
from ledger.store.application import Store
from ledger.store.database import Database
from ledger.store.entries import Entry, Logged
from ledger.store.keys import KEYS, Key, keys_of
from ledger.store.long_keys import as_stored
from ledger.store.stream_index import REMEDY
from ledger.store.streams import Streams
from projections.audit.comparison import lacks
from projections.audit.findings import MOST_FAILURES, Findings
from projections.audit.invariants import Invariants
from projections.audit.snapshots import SnapshotCheck
from projections.audit.streams import StreamCheck
from projections.audit.structure import Structure

_KEYS_AT_ONCE = 20_000


def check_chain(store: Store, found: Findings) -> None:
    found.events = found.whole_through = store.records.head().position
    breaks = list(islice(store.records.breaks(), MOST_FAILURES))
    found.broken[:0] = (problem for _, problem in breaks)
    if breaks:
        found.whole_through = breaks[0][0]
    if found.events < 1:
        found.broken.insert(len(breaks), "position 1 is missing: the log is empty")


class HistoryCheck:
    """Is shown every event in order, just after it has applied. It writes only to `scratch`."""

    def __init__(self, store: Store, scratch: Database, found: Findings) -> None:
        self._store, self._scratch, self._found = store, scratch, found
        self._structure, self._index = Structure(), StreamCheck(store)
        self._snapshots, self._invariants = SnapshotCheck(store, scratch), Invariants(store)
        self._keys: list[Key] = []
        scratch.create(replace(KEYS, append_only=False))  # A forged log may give a key twice.

    def run_alone(self) -> None:
        """Folds the log for itself, where no follower does."""
        streams = Streams(self._store, 0)
        for row in self._store.records.between(0):
            entry = self._store.entry_mapper.to_domain_event(row)
            streams.follow(entry)
            self.see(row, entry, streams)
            if type(entry.event) is DayClosed:
                streams.release_sheets()
        self.finish(streams)

    def see(self, row: Logged, entry: Entry, streams: Streams) -> None:
        found, market = self._found, streams.market
        found.last = row
        if entry.stream == MARKET:
            found.ledger_id = market.ledger_id
        for fault in (*self._structure.faults(row, entry), *self._invariants.count(entry, market.reference)):
            if len(found.faults) < MOST_FAILURES:
                found.faults.append(f"{row.place} {fault}")
        self._keys += keys_of(entry)
        if len(self._keys) > _KEYS_AT_ONCE:
            self._write_keys()
        self._index.see(row)
        self._snapshots.see(streams[entry.stream])
        if type(entry.event) is DayClosed:
            found.closes += 1
            close = f"position {entry.position}, the close of {entry.day}"
            found.faults += (f"{close}, {text}" for text in self._invariants.breaches(streams))

    def finish(self, streams: Streams) -> None:
        store, found = self._store, self._found
        if found.events:
            found.faults += (
                f"position {found.events}, {text}" for text in self._invariants.breaches(streams)
            )
        found.faults += self._structure.at_end()
        self._write_keys()
        of_keys = lacks(store.database, KEYS) or found.difference(
            KEYS, store.keys.scan(), self._scratch.scan(KEYS)
        )
        found.faults += (f"{text}; {REMEDY}" for text in (of_keys, self._index.fault()) if text)
        self._snapshots.finish()
        found.faults += self._snapshots.faults
        found.damage += self._snapshots.damage

    def _write_keys(self) -> None:
        with self._scratch.writing("log"):
            rows = [(as_stored(key[0], self._store.keys), *key[1:]) for key in self._keys]
            self._scratch.upsert(KEYS, rows, replace=False)
        self._keys = []
