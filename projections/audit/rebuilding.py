"""Replaces the projections and the snapshots, but only once their successors are whole."""

from contextlib import closing
from itertools import islice

from ledger.store import migrations
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.database import Database, Table
from ledger.store.snapshots import SNAPSHOTS
from ledger.store.sqlite import SCRATCH, SQLite
from ledger.values.errors import DamagedLedger
from projections.audit.comparison import lacks
from projections.audit.derivation import derive
from projections.audit.findings import MOST_FAILURES
from projections.follower import replacing_tables
from projections.sql_views import offer_views
from projections.tables import PROJECTIONS, TRACKING

_ROWS_AT_ONCE = 5000


def rebuild(store: Store, progress: Progress | None) -> tuple[str, ...]:
    """Returns what the old tables had wrong, and what is still wrong."""
    database = store.database
    with closing(SQLite(SCRATCH)) as scratch:
        found = derive(store, scratch, "all", progress)
        if found.broken:
            raise DamagedLedger(
                f"{found.broken[0]}. Nothing was rebuilt: the old tables are evidence. Run `settle verify`"
            )
        with replacing_tables(database):
            for table in (TRACKING, *PROJECTIONS):
                _copy(table, scratch, database)
        with migrations.writing(store, progress) as has_migrated:
            if not has_migrated:  # A migration takes them itself.
                if lacks(database, SNAPSHOTS):
                    database.recreate(SNAPSHOTS)
                database.execute("DELETE FROM snapshots")
                _copy(SNAPSHOTS, scratch, database, at_once=10)
    offer_views(database)
    replaced = (f"replaced: {text}" for text in found.damage)
    return (*(f"still wrong: {text}" for text in found.faults), *replaced)[:MOST_FAILURES]


def _copy(table: Table, source: Database, target: Database, at_once: int = _ROWS_AT_ONCE) -> None:
    rows = source.scan(table, page=at_once)
    while batch := list(islice(rows, at_once)):
        target.insert(table, batch)
