"""Derives everything again from the log, in a scratch database, and notes what is wrong on the way."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import localcontext
from itertools import islice, takewhile
from operator import methodcaller
from typing import Literal

from ledger.outbound.mailroom import input_of
from ledger.schema.streams import INPUTS
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.database import Database, Table, Values
from ledger.store.entries import Entry, Head, Logged
from ledger.store.streams import Streams
from ledger.values.errors import DamagedLedger
from ledger.values.money import ARITHMETIC
from projections.audit.comparison import lacks
from projections.audit.findings import MOST_FAILURES, Findings
from projections.audit.history import HistoryCheck, check_chain
from projections.audit.outbox import outbox_faults
from projections.follower import Follower, Tracker
from projections.outbox import TEXTS, texts_in
from projections.sql_views import changed_views
from projections.tables import OUTBOX, OUTBOX_TEXTS, PROJECTIONS, TRACKING, VERSION

Part = Literal["all", "tables", "history"]
"""The two halves need nothing of each other, so each may have a process, and a moment, of its own."""

_OUTBOX = OUTBOX_TEXTS, OUTBOX


def derive(store: Store, scratch: Database, part: Part, progress: Progress | None) -> Findings:
    """One pass over the log. It writes only to `scratch`."""
    found = Findings()
    with store.database.reading(), localcontext(ARITHMETIC):
        # First, since that keeps a rebuild from replacing the tables under it.
        tables = None if part == "history" else _TableCheck(store, scratch, found)
        if part != "tables":
            check_chain(store, found)
        with found.noting_a_stop():
            history = None if part == "tables" else HistoryCheck(store, scratch, found)
            if tables:
                tables.run(history, progress)
            elif history:
                history.run_alone()
    return found


class _TableCheck:
    """Holds the projections, and what was sent, against what a follower derives."""

    def __init__(self, store: Store, scratch: Database, found: Findings) -> None:
        self._store, self._scratch, self._found = store, scratch, found
        self._tracked = self._bookmark()

    def run(self, history: HistoryCheck | None, progress: Progress | None) -> None:
        store, found, tracked = self._store, self._found, self._tracked
        follower = Follower(store, self._scratch, history.see if history else self._see)
        if tracked:
            follower.catch_up(tracked.position, progress)
            found.damage += self._differences(table for table in PROJECTIONS if table not in _OUTBOX)
            # A view on a table that is gone cannot even be looked at.
            found.damage += () if found.damage else changed_views(store.database)
        follower.catch_up(progress=progress)
        if history:
            history.finish(follower.streams())
        found.faults += (missent := list(islice(outbox_faults(store, self._scratch), MOST_FAILURES)))
        if tracked:
            through = store.records.version_at(INPUTS, tracked.position)
            source = "the log, with what was really sent," if missent else "the log"
            found.damage += self._differences(_OUTBOX, through, source)

    def _see(self, row: Logged, entry: Entry, streams: Streams) -> None:
        self._found.last = row

    def _bookmark(self) -> Head | None:
        """How far the projections have come, if they can be compared with the log."""
        database = self._store.database
        if not database.tables() & {table.name for table in (TRACKING, *PROJECTIONS)}:
            return None
        bookmark = None
        if (
            database.columns(TRACKING) == list(TRACKING.types)
            and len(database.query("SELECT 1 FROM tracking")) == 1
        ):
            with suppress(DamagedLedger):
                bookmark = Tracker(database, self._store).bookmark()
        version, head = bookmark or (0, Head())
        if not self._store.records.holds(head):
            if head.hash != Head().hash and all(
                row.hash != head.hash for row in self._store.records.between(0)
            ):
                self._found.broken.append(
                    f"the table tracking ends the projections at position {head.position}, which this log "
                    "lacks or has otherwise: it was cut short or written again"
                )
                return None
            version = 0
        if not 1 <= version <= VERSION:
            self._found.damage.append(
                "the table tracking names no version and position that this log has had"
            )
        elif version < VERSION:
            self._found.unchecked.append(
                "the projections are an earlier version's, and the next report replaces them"
            )
        return head if version == VERSION else None

    def _differences(
        self, tables: Iterable[Table], through: int | None = None, source: str = "the log"
    ) -> Iterator[str]:
        """`through` is the outbox's last input."""
        for table in tables:
            # Texts are compared unpacked, since their blocks end wherever a batch did.
            shown, rows = (TEXTS, texts_in) if table is OUTBOX_TEXTS else (table, methodcaller("scan", table))
            derived: Iterable[Values] = rows(self._scratch)
            if through is not None:
                derived = takewhile(lambda row: input_of(row[0]) <= through, derived)
            database = self._store.database
            if text := lacks(database, table) or self._found.difference(
                shown, rows(database), derived, source
            ):
                yield text
