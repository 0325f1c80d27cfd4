"""Brings a stored ledger to this version's layout, in one transaction. No event's hash changes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import localcontext
from itertools import islice

from ledger.schema.market import DayClosed
from ledger.schema.streams import MARKET
from ledger.schema.topics import TOPIC_OF
from ledger.store import layouts
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.blocks import EVENTS, rows_of
from ledger.store.database import Database, Table
from ledger.store.entries import Head
from ledger.store.log import LogRecorder
from ledger.store.snapshots import SNAPSHOTS, Digests, due
from ledger.store.stream_index import ENDS, STREAMS, index
from ledger.store.streams import Streams
from ledger.values.errors import BrokenInvariant, Refused
from ledger.values.money import ARITHMETIC

_PROGRESS_EVERY = 5000
_EVENTS_AT_ONCE = 20_000


def _point_snapshots_at_their_digests(database: Database, progress: Progress | None) -> None:
    # Nothing vouches for the old ones, so they are taken again from the log.
    database.recreate(SNAPSHOTS)


def _pack_the_log(database: Database, progress: Progress | None) -> None:
    log, packed = LogRecorder(database), Table("packed_events", EVENTS.layout, EVENTS.key)
    events, end, previous = log.between(0), log.head(), Head().hash
    database.create(packed)
    for table in (STREAMS, ENDS):
        database.recreate(table)
    while batch := list(islice(events, _EVENTS_AT_ONCE)):
        unhashed = [event.unhashed for event in batch]
        database.insert(packed, list(rows_of(unhashed, previous)))
        index(database, unhashed)
        previous = batch[-1].hash
        if progress:
            progress(batch[-1].id, end.position)
    # The table stays, with its grants, and so that a reader who began earlier still sees the old rows.
    with database.unprotected(EVENTS):
        database.execute("DELETE FROM events")
    database.execute(f"INSERT INTO events SELECT * FROM {packed.name} ORDER BY position")
    database.execute(f"DROP TABLE {packed.name}")
    # The old rows go with the commit, so the new ones are read back first.
    log.check_chain()
    if log.head() != end:
        raise BrokenInvariant("the packed log does not end as the log did")


MIGRATIONS: dict[int, Callable[[Database, Progress | None], None]] = {
    2: _point_snapshots_at_their_digests,
    3: _pack_the_log,
}
"""By the layout that each leads to."""


def upgrade(store: Store, progress: Progress | None = None) -> bool:
    """Returns whether there was anything to do."""
    with writing(store, progress) as has_migrated:
        return has_migrated or _take_missing_snapshots(store, progress)


@contextmanager
def writing(store: Store, progress: Progress | None) -> Iterator[bool]:
    """Holds the log's lock, in this version's layout. If the work inside fails, so does the migration."""
    database = store.database
    if (layout := layouts.layout_of(database)) < layouts.LAYOUT and not database.is_writable():
        raise Refused(
            f"{database.name} is read-only here, and has the older storage layout {layout}. Have its owner "
            "run `settle upgrade`, or run that on a copy that you can write to"
        )
    with database.writing("log"):
        # Read again, since a rival or a later version may have migrated it while this one waited.
        if pending := range(layouts.layout_of(database) + 1, layouts.LAYOUT + 1):
            store.records.check_chain()
            database.is_migrating = True
            for number in pending:
                MIGRATIONS[number](database, progress)
            layouts.mark_current(database)
            _take_missing_snapshots(store, progress)
        yield bool(pending)
    if pending:
        database.tidy(EVENTS)


def _take_missing_snapshots(store: Store, progress: Progress | None) -> bool:
    """Those of every close, if an earlier version stored the first and this one can use none of them."""
    digests, head = Digests(store.records), store.records.head().position
    first = next(store.records.of_type(MARKET, TOPIC_OF[DayClosed]), None)
    if first is None or any(of == MARKET and n <= first.originator_version for of, n in digests.waiting):
        return False
    streams = Streams(store, 0)
    with localcontext(ARITHMETIC):
        for entry in map(store.entry_mapper.to_domain_event, store.records.chained(0, head)):
            streams.follow(entry)
            if type(entry.event) is DayClosed:
                store.keep(due(streams.resident.values(), "close"))
                streams.release_sheets()
            if progress and (entry.position % _PROGRESS_EVERY == 0 or entry.position == head):
                progress(entry.position, head)
    store.keep(due(streams.resident.values()))
    return True
