"""The one write path: take the lock, catch up with the log, decide, commit, and only then answer."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from operator import attrgetter
from time import monotonic
from typing import TypeVar

from ledger.intake.optimising import SearchNeeded
from ledger.schema.commands import Run
from ledger.schema.inputs import InputReceived
from ledger.service.engine import Engine
from ledger.service.results import Result, result_of
from ledger.store import layouts, migrations
from ledger.store.aggregates import Aggregate
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.entries import Entry, Head
from ledger.store.snapshots import Occasion, due
from ledger.store.streams import Keys
from ledger.values.errors import Refused, StoreError
from ledger.values.records import Record

T = TypeVar("T")


class Writer:
    """Keeps one engine in step with the store, and commits what it decides."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._engine: Engine | None = None
        self._head = Head()
        self.upgrade_progress: Progress | None = None
        self.search_progress: Progress | None = None
        self.is_writing = False
        self._occasion: Occasion = "commit"

    @contextmanager
    def transaction(self) -> Iterator[Engine]:
        """All that is decided inside commits together. An inner transaction joins the outer one."""
        with self.store.database.turn:
            if self.is_writing and self._engine:
                yield self._sound(self._engine)
                return
            started = None
            try:
                with migrations.writing(self.store, self.upgrade_progress):
                    engine = self._caught_up()
                    self.is_writing, started = True, engine.position
                    yield engine
                    decided = engine.entries, engine.keys
                    self.flush(self._sound(engine))
                del decided  # Only now, since freeing a large batch would hold the lock a twentieth longer.
            except BaseException:
                # Memory that is ahead of the store must never be built on.
                if not (self._engine and self._engine.is_sound and self._engine.position == started):
                    self._engine = None
                raise
            finally:
                self.is_writing = False

    def run(
        self,
        work: Callable[[Engine], T],
        *,
        is_trial: bool = False,
        keeps_steps: bool = False,
        progress: Progress | None = None,
    ) -> T:
        """Works in a transaction. If the optimiser must search, it lets go of the lock and starts anew.

        The steps up to there are undone, since the work may yet be refused, unless it `keeps_steps`.
        """
        found, arrival = dict[Hashable, Run](), None
        while True:
            started = monotonic()
            with suppress(SearchNeeded), self.trial() if is_trial else self.transaction() as engine:
                engine.found, engine.arrival = found, arrival
                try:
                    return work(engine)
                except SearchNeeded as stop:
                    need, arrival = stop, engine.arrival
                    if not keeps_steps:
                        raise  # Through the transaction, to undo it.
                finally:
                    engine.found = {}
            # They would keep a dropped engine in memory.
            del engine
            need.__traceback__ = None
            found[need.occasion] = need.search(monotonic() - started, progress or self.search_progress)

    @contextmanager
    def current(self) -> Iterator[Engine]:
        """The ledger as it is now, for reading. Inside a transaction that includes what it has decided."""
        with self.store.database.turn:
            if self.is_writing and self._engine:
                yield self._sound(self._engine)
            else:
                with self.store.database.reading():
                    yield self._caught_up()

    @contextmanager
    def committed(self) -> Iterator[None]:
        """For a reader on this connection that must not see what may yet be rolled back."""
        with self.store.database.turn:
            if self.is_writing:
                raise Refused(
                    "forks and subscribers get only what is committed, so they are refused in a batch"
                )
            yield

    @contextmanager
    def trial(self) -> Iterator[Engine]:
        """A throwaway engine for a dry run. It takes no lock, and what it decides is never stored."""
        with self.store.database.turn:
            self.flush_batch()
            with self.store.database.reading():
                yield Engine(self.store, self.store.records.head().position)

    def flush(self, engine: Engine) -> None:
        """Writes what is decided so far, without ending the transaction."""
        if engine.entries:
            with self._storing(engine) as touched:
                self.store.keep(due(touched, self._occasion))

    def rush(self, work: Callable[[Engine], T]) -> T:
        """As `run`, for one of many batches. Most snapshots then wait for `rest`."""
        with self.store.database.turn:
            self._occasion = "rush"
            try:
                return self.run(work)
            finally:
                self._occasion = "commit"

    def rest(self) -> None:
        self.flush_batch()
        with self.current() as engine:  # Outside the lock, which the follower needs for its last batch.
            snapshots = due(engine.streams.resident.values(), "rest")
        with self.transaction() as engine, self._storing(engine):
            self.store.keep(snapshots)

    @contextmanager
    def _storing(self, engine: Engine) -> Iterator[Iterable[Aggregate]]:
        """Appends the decided events, and gives their aggregates."""
        entries, resident = engine.entries, engine.streams.resident
        engine.is_sound = False  # Until all of it is written.
        self.store.append(entries, engine.keys.fresh())
        for entry in entries:
            resident[entry.stream].backlog += entry.size
        yield map(resident.__getitem__, dict.fromkeys(map(attrgetter("stream"), entries)))
        self._move_to(engine, self.store.records.head())
        engine.entries, engine.is_sound = [], True

    def turn_day(self, engine: Engine, close: Callable[[], object], open_next: Callable[[], object]) -> None:
        """Closes the day and opens the next: two inputs in one commit, with no event between them."""
        from ledger.outbound.digests import chained, digest_after
        from ledger.outbound.mailroom import Mailroom

        self.flush(engine)
        mailroom, unwatched = (
            Mailroom(engine.streams, engine.entries),
            (engine.observer, engine.outbox_digest),
        )
        engine.observer, engine.outbox_digest = (
            mailroom.see,
            lambda: chained(
                digest_after(self.store, engine.number - 1, engine.market),
                mailroom.close(engine.number, engine.today, engine.now),
            ),
        )
        try:
            close()
        finally:
            engine.observer, engine.outbox_digest = unwatched
        with self._storing(engine):
            snapshots = due(engine.streams.resident.values(), "close")
        open_next()
        with self._storing(engine):
            self.store.keep(snapshots)

    def migrate(self) -> None:
        """Migrates an older layout. Only what writes needs that, so a reader leaves a ledger as it was."""
        if layouts.layout_of(self.store.database) < layouts.LAYOUT:
            migrations.upgrade(self.store, self.upgrade_progress)

    def flush_batch(self) -> None:
        """Lets a reader on this connection see what an open batch has decided."""
        with self.store.database.turn:
            if self.is_writing and self._engine:
                self.flush(self._sound(self._engine))

    def _caught_up(self) -> Engine:
        head, engine = self.store.records.head(), self._engine
        if engine and head == self._head:
            return engine
        self._engine = None
        if not (engine and engine.streams.skip(self._head, head)):
            engine = Engine(self.store, head.position)
        self._move_to(engine, head)
        self._engine = engine
        return engine

    def _move_to(self, engine: Engine, head: Head) -> None:
        self._head = head
        engine.position = engine.streams.horizon = head.position
        engine.keys = Keys(self.store, head.position)
        engine.streams.release_sheets()

    @staticmethod
    def _sound(engine: Engine) -> Engine:
        if not engine.is_sound:
            raise StoreError("a command of this batch failed half-way, so none of the batch is committed")
        return engine


def answer(entry: Entry) -> Result:
    if not isinstance(entry.event, InputReceived):
        raise TypeError("only an input has a result")
    return result_of(entry.event, entry.version)


def check_text(record: Record | None, *texts: str | None) -> None:
    try:
        has_nul = (
            b"\\u0000" in (record.encode() if record else b"").replace(b"\\\\", b"")
            or b"\0" in "".join(filter(None, texts)).encode()
        )
    except ValueError:
        raise Refused("a text is not valid Unicode") from None
    if has_nul:
        raise Refused("a text holds a NUL character, which PostgreSQL cannot store")
