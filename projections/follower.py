"""Follows the log into the read side's tables. A batch and its tracking row commit together."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import localcontext
from operator import index
from typing import Any

from eventsourcing.persistence import Tracking, TrackingRecorder

from ledger.outbound.mailroom import Letter, Mailroom
from ledger.schema.inputs import InputReceived
from ledger.schema.market import DayClosed, DayOpened
from ledger.schema.streams import INPUTS
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.database import Database
from ledger.store.entries import Entry, Head, Logged
from ledger.store.streams import Streams
from ledger.values.errors import MISFITS, DamagedLedger, misfit
from ledger.values.money import ARITHMETIC
from projections.folds.activity import ActivityFold
from projections.folds.batch import Totals, keep_opening_totals
from projections.folds.cash import CashFold
from projections.folds.entitlements import EntitlementFold
from projections.folds.fails import FailFold
from projections.folds.instructions import InstructionFold
from projections.folds.journal import JournalFold
from projections.folds.penalties import PenaltyFold
from projections.folds.positions import BalanceFold, PostingFold
from projections.folds.trail import TrailFold
from projections.handovers import HandoverFold
from projections.outbox import Post
from projections.sql_views import offer_views, views_detached
from projections.tables import PROJECTIONS, TRACKING, VERSION

BATCH_EVENTS = 50_000
BATCH_BYTES = 16 * 1024 * 1024
NAME = "projections"
FOLDS = (
    InstructionFold,
    BalanceFold,
    PostingFold,
    CashFold,
    ActivityFold,
    EntitlementFold,
    FailFold,
    PenaltyFold,
    TrailFold,
    HandoverFold,
    JournalFold,
)

Witness = Callable[[Logged, Entry, Streams], None]
"""Is shown each event just after it has applied."""

Posted = Callable[[range, list[Letter], bool], None]
"""Is shown each batch's inputs, their messages, and whether the batch closed a day."""


class Tracker(TrackingRecorder):
    """How far the tables have followed the log. The hash tells whether it was this log."""

    def __init__(self, database: Database, store: Store) -> None:
        self._database, self._store = database, store
        database.expect(TRACKING, *PROJECTIONS)

    def head(self) -> Head | None:
        """How far the tables have followed the log. None if they are missing, or of another version."""
        found = self.bookmark()
        return found[1] if found and found[0] == VERSION else None

    def bookmark(self) -> tuple[int, Head] | None:
        """The tables' version, and how far they have come."""
        if TRACKING.name not in self._database.tables():
            return None
        row = self._database.one("SELECT version, position, hash FROM tracking WHERE name = ?", NAME)
        try:
            return (index(row[0]), Head(index(row[1]), bytes.fromhex(row[2]))) if row else None
        except (ValueError, TypeError):
            raise DamagedLedger("the table tracking is damaged; run `settle rebuild`") from None

    def max_tracking_id(self, application_name: str) -> int | None:
        head = self.head()
        return head.position if head else None

    def insert_tracking(self, tracking: Tracking) -> None:
        position = tracking.notification_id
        digest = self._store.records.head_at(position).hash
        self._database.upsert(TRACKING, [(tracking.application_name, VERSION, position, digest.hex())])


class Follower:
    """Keeps the tables in step with the log. Any number may run: one that is overtaken drops its batch."""

    def __init__(
        self,
        store: Store,
        database: Database | None = None,
        witness: Witness | None = None,
        posted: Posted | None = None,
    ) -> None:
        self.store = store
        self.database = database or store.database
        self.tracker = Tracker(self.database, store)
        self.witness, self._posted = witness, posted
        self._streams: Streams | None = None
        self._reached = Head()
        self._lacks_views = database is None

    def reset(self) -> None:
        """Drops every table, and starts again from the first event."""
        with replacing_tables(self.database):
            self.tracker.insert_tracking(Tracking(NAME, 0))

    def catch_up(self, through: int | None = None, progress: Progress | None = None) -> None:
        """Follows the log as far as it reaches now, or to the end of an input before that."""
        with self.store.database.turn, localcontext(ARITHMETIC):
            goal = self.store.records.head().position if through is None else through
            while (tracked := self._tracked()).position < goal:
                if progress:
                    progress(tracked.position, goal)
                self._follow(tracked, through)
            self._lacks_views = self._lacks_views and not offer_views(self.database)

    def streams(self) -> Streams:
        """The aggregates as the tables show them."""
        return self._streams_at(self.tracker.head() or Head())

    def _tracked(self) -> Head:
        version, tracked = self.tracker.bookmark() or (None, Head())
        # Whatever their version, such tables are evidence, and must not be dropped.
        if tracked != self._reached and not self.store.records.holds(tracked):
            raise DamagedLedger("the projections follow another log than this; run `settle verify`")
        if version != VERSION:
            self.store.records.check_chain(tracked.position)
            with self.database.writing("projections"):
                if self.tracker.head() is None:
                    self.reset()
            return self._tracked()
        return tracked

    def _streams_at(self, head: Head) -> Streams:
        streams, self._streams = self._streams, None
        if streams is None or (head != self._reached and not streams.skip(self._reached, head)):
            streams = Streams(self.store, head.position)
        self._streams, self._reached = streams, head
        return streams

    def _follow(self, tracked: Head, through: int | None) -> None:
        # Until the batch is whole, the aggregates are half-way and must not be used again.
        streams, self._streams = self._streams_at(tracked), None
        batch, last, size, has_closed = _Batch(streams), tracked, 0, False
        first = streams[INPUTS].version + 1
        # A witness reports a broken chain itself, and wants to see what lies beyond the break.
        read = self.store.records.between if self.witness else self.store.records.chained
        for row in read(tracked.position, through):
            is_full = row.id - tracked.position > BATCH_EVENTS or size > BATCH_BYTES or batch.opened
            if is_full and row.input != batch.input:
                break
            entry = self.store.entry_mapper.to_domain_event(row)
            batch.see(entry)
            if self.witness:
                self.witness(row, entry, streams)
            last, size = Head(row.id, row.hash), size + entry.size
            if has_closed := type(entry.event) is DayClosed:
                break
        if last == tracked:
            raise DamagedLedger(f"the log lacks position {tracked.position + 1}")
        batch.finish()
        if not has_closed:  # The opening reports the close's penalties.
            streams.release_sheets()
        self._streams, self._reached = streams, last
        if self._posted:
            self._posted(range(first, streams[INPUTS].version + 1), batch.letters, has_closed)
        with self.database.writing("projections"):
            if self.tracker.head() == tracked:
                batch.write(self.database)
                self.tracker.insert_tracking(Tracking(NAME, last.position))


class _Batch:
    def __init__(self, streams: Streams) -> None:
        self._streams = streams
        self._totals = Totals()
        self._folds = [kind(streams, self._totals) for kind in FOLDS]
        self._handlers: dict[type, list[Callable[[Any, Entry, Any], None]]] = {}
        for fold in self._folds:
            for kind, handler in fold.handlers.items():
                self._handlers.setdefault(kind, []).append(handler.__get__(fold))
        self._mailroom = Mailroom(streams)
        self.letters: list[Letter] = []
        self._received: Entry | None = None
        self.input: int | None = None
        self.opened: date | None = None
        """The day that it opens. It then ends with that input, so the totals are those of the opening."""

    def see(self, entry: Entry) -> None:
        event = entry.event
        if entry.input != self.input:
            self._dispatch()
            self.input = entry.input
            self._received = entry if isinstance(event, InputReceived) else None
        if type(event) is DayOpened:
            self.opened = event.day
        state = self._streams[entry.stream].state
        try:
            for handler in self._handlers.get(type(event), ()):
                handler(event, entry, state)
            self._mailroom.see(entry, state)
        except MISFITS as error:
            raise misfit(entry.place, error) from error
        self._streams.follow(entry)

    def _dispatch(self) -> None:
        if self._received:
            try:
                self.letters += self._mailroom.answer(self._received)
            except MISFITS as error:
                raise misfit(self._received.place, error) from error

    def finish(self) -> None:
        self._dispatch()
        for fold in self._folds:
            fold.finish()
        self._post = Post(self.letters)

    def write(self, database: Database) -> None:
        for fold in self._folds:
            fold.write(database)
        self._totals.write(database)
        if self.opened:
            keep_opening_totals(database, self.opened)
        self._post.write(database)


@contextmanager
def replacing_tables(database: Database) -> Iterator[None]:
    """Recreates every table empty, for the caller to fill in the same transaction."""
    with database.writing("projections"), views_detached(database):
        # Readers lock the tracking table first, so any other order could deadlock with them.
        for table in (TRACKING, *PROJECTIONS):
            database.recreate(table)
        yield
