"""Holds the log's digests against the states that it gives, and the stored snapshots against the digests."""

from ledger.store.aggregates import Aggregate
from ledger.store.application import Store
from ledger.store.database import Database
from ledger.store.entries import Entry
from ledger.store.layouts import LAYOUT, layout_of
from ledger.store.snapshots import SNAPSHOTS, Digests, SnapshotRecorder, StoredSnapshot
from ledger.store.stream_index import INDEXED_SINCE, STREAMS
from projections.audit.comparison import lacks


class SnapshotCheck:
    """Is shown each aggregate after each of its events. The true snapshots end up in `scratch`."""

    def __init__(self, store: Store, scratch: Database) -> None:
        self._store, self._scratch = store, scratch
        self._derived = SnapshotRecorder(scratch, store.records)
        self._digests = Digests(store.records)
        self.faults: list[str] = []
        self.damage: list[str] = []
        scratch.create(SNAPSHOTS)
        self._check_rows()

    def _check_rows(self) -> None:
        database, layout = self._store.database, layout_of(self._store.database)
        if (
            database.query("SELECT number FROM ledger_format") != [(layout,)]
            or (layout == 1 and self._digests.waiting)
            or (layout < INDEXED_SINCE and STREAMS.name in database.tables())
        ):
            self.faults.append(
                f"the table ledger_format does not hold layout {LAYOUT} alone, which wrote this log"
            )
            return
        if layout == 1:
            return  # Its snapshots have an older shape, so none is used, and the migration drops them.
        if lack := lacks(database, SNAPSHOTS):
            self.damage.append(lack)
            return
        for snapshot in map(StoredSnapshot.of_row, database.scan(SNAPSHOTS, page=10)):
            if not self._store.snapshot_records.is_vouched_for(snapshot):
                self.damage.append(_differs(snapshot.originator_id, snapshot.originator_version))

    def see(self, aggregate: Aggregate) -> None:
        if (aggregate.id, aggregate.version) not in self._digests.waiting:
            return
        for entry, snapshot in self._digests.retaken(aggregate):
            if snapshot:
                with self._scratch.writing("log"):
                    self._derived.insert_events([snapshot])
            else:
                self.faults.append(_false_digest(entry, aggregate.id, aggregate.version))

    def finish(self) -> None:
        for (stream, version), digests in self._digests.waiting.items():
            self.faults += (_false_digest(entry, stream, version) for entry, _ in digests)


def _differs(stream: str, version: int) -> str:
    return f"in the table snapshots, the one of (stream {stream}, version {version}) differs from the log"


def _false_digest(entry: Entry, stream: str, version: int) -> str:
    return f"{entry.place} vouches for a false state of (stream {stream}, version {version})"
