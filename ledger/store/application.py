"""The ledger's eventsourcing application, wired to our recorders and mappers."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import localcontext
from os import PathLike, fspath
from pathlib import Path
from threading import Event
from typing import Any, Self

from eventsourcing.application import AggregateNotFoundError, Application, Repository
from eventsourcing.persistence import EventStore
from eventsourcing.utils import Environment, EnvType

from ledger.schema.notes import Note
from ledger.schema.streams import INPUTS
from ledger.store.aggregates import MEMORYLESS, Aggregate
from ledger.store.blocks import EVENTS
from ledger.store.database import Database
from ledger.store.entries import Entry, EntryMapper, unhashed
from ledger.store.key_table import KeyTable
from ledger.store.keys import KEYS, Key, keys_of
from ledger.store.layouts import LAYOUT_NUMBER, layout_of, mark_current
from ledger.store.log import LogRecorder
from ledger.store.snapshots import (
    SNAPSHOTS,
    Snapshot,
    SnapshotMapper,
    SnapshotRecorder,
    StoredSnapshot,
    UnreadableSnapshot,
)
from ledger.store.sqlite import MEMORY, SQLite
from ledger.store.stream_index import ENDS, STREAMS
from ledger.store.tokens import TOKENS
from ledger.values.errors import Refused, Unavailable
from ledger.values.money import ARITHMETIC

Target = str | PathLike[str]


def _is_url(target: str) -> bool:
    return target.startswith(("postgresql://", "postgres://"))


def _connect(target: str, *, create: bool) -> Database:
    if _is_url(target):
        from ledger.store.postgres import PostgreSQL

        return PostgreSQL(target)
    if "://" in target or not target:
        scheme = target.partition("://")[0]
        raise Refused(
            f"a ledger is a SQLite path or a postgresql:// URL, not {f'{scheme}://' if scheme else 'empty'}"
        )
    try:
        if not create and (target == MEMORY or not Path(target).exists()):
            raise Refused(
                f"there is no ledger at {target}; create one with `settle init`, or name it with --db"
            )
        return SQLite(target, create=create)
    except OSError as error:
        raise Unavailable(f"{target} cannot be opened as a ledger: {error.strerror}") from None


class Store(Application[str]):
    def __init__(self, database: Database) -> None:
        self.database = database
        self.records = LogRecorder(database)
        self.keys = KeyTable(database)
        self.closed = Event()
        self.entry_mapper = EntryMapper()
        self.snapshot_records = SnapshotRecorder(database, self.records)
        super().__init__()

    @classmethod
    def open(cls, target: Target) -> Self:
        database = _connect(fspath(target), create=False)
        try:
            if LAYOUT_NUMBER.name not in database.tables():
                raise Refused(f"there is no ledger at {database.name}; create one with `settle init`")
            layout_of(database)
        except BaseException:
            database.close()
            raise
        return cls(database)

    @classmethod
    @contextmanager
    def creating(cls, target: Target) -> Iterator[Self]:
        """An empty store, in the transaction that gives it its first events. Without them it never exists."""
        database = _connect(fspath(target), create=True)
        try:
            database.check_fit()
            with database.writing("log"):
                if tables := database.tables():
                    content = "a ledger" if LAYOUT_NUMBER.name in tables else "other tables"
                    raise Refused(f"{database.name} already holds {content}, and is never written over")
                for table in (EVENTS, STREAMS, ENDS, KEYS, SNAPSHOTS, TOKENS, LAYOUT_NUMBER):
                    database.create(table)
                mark_current(database)
                yield cls(database)
        except BaseException:
            database.discard()
            raise

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # The stock one reads os.environ, and the environment must not reconfigure a ledger.
        return Environment(name, {})

    def construct_mapper(self) -> EntryMapper:
        return self.entry_mapper

    def construct_recorder(self) -> LogRecorder:
        return self.records

    def construct_repository(self) -> Repository[str]:
        # No cache: the stock one deep-copies on every read. `Streams` keeps aggregates resident.
        return _Repository(self.events, snapshot_store=EventStore(SnapshotMapper(), self.snapshot_records))

    def append(self, entries: Sequence[Entry], keys: Sequence[Key]) -> None:
        """Within the transaction that holds the log's lock."""
        self.records.append(list(map(unhashed, entries)))
        self.database.insert(KEYS, keys)

    def note(self, notes: Sequence[Note]) -> range:
        """Appends events that no input caused, under the log's lock. Returns their positions."""
        (last,) = self.records.at([position := self.records.head().position])
        day = date.fromisoformat(last.business_date)
        versions = {
            stream: self.records.version_at(stream, position) for stream in {n.stream() for n in notes}
        }
        entries = []
        for offset, note in enumerate(notes, 1):
            stream = note.stream()
            versions[stream] += 1
            entries.append(Entry(position + offset, stream, versions[stream], None, day, note))
        self.append(entries, [key for entry in entries for key in keys_of(entry)])
        return range(position + 1, position + len(notes) + 1)

    def keep(self, snapshots: Sequence[StoredSnapshot]) -> None:
        """Stores new snapshots, and puts their digests under the chain."""
        if snapshots:
            positions = self.note([snapshot.note for snapshot in snapshots])
            self.snapshot_records.insert_events(
                [replace(snapshot, position=at) for snapshot, at in zip(snapshots, positions, strict=True)]
            )

    def load(self, stream: str, version: int) -> Aggregate:
        if version == 0:
            return Aggregate.new(stream)
        if stream in MEMORYLESS:
            aggregate = Aggregate.new(stream)
            aggregate.version = version - 1
            return _project(aggregate, self.events.get(stream, gt=version - 1, lte=version))
        loaded: Aggregate = self.repository.get(stream, version=version)
        return loaded

    def entries(self, after: int, through: int | None = None) -> Iterator[Entry]:
        return map(self.entry_mapper.to_domain_event, self.records.between(after, through))

    def entries_at(self, positions: Sequence[int]) -> list[Entry]:
        return [self.entry_mapper.to_domain_event(row) for row in self.records.at(positions)]

    def input(self, number: int) -> Entry:
        """The record of an input that is stored."""
        (row,) = self.records.select_events(INPUTS, gt=number - 1, lte=number)
        return self.entry_mapper.to_domain_event(row)

    def inputs(self, numbers: Sequence[int]) -> list[Entry]:
        return [self.entry_mapper.to_domain_event(row) for row in self.records.at_versions(INPUTS, numbers)]

    def entries_of_input(self, position: int) -> Iterator[Entry]:
        """The input at a position, and the events that it caused."""
        number = None
        for row in self.records.between(position - 1):
            if (number := number or row.input) != row.input:
                return
            yield self.entry_mapper.to_domain_event(row)

    def close(self) -> None:
        with self.database.turn:
            self.closed.set()
            super().close()
            self.database.close()


class _Repository(Repository[str]):
    """Folds our events, and passes over a snapshot that cannot be read."""

    def get(self, aggregate_id: str, *, version: int | None = None, **options: Any) -> Any:
        with localcontext(ARITHMETIC):
            try:
                return super().get(aggregate_id, version=version, projector_func=_project)
            except UnreadableSnapshot:
                return _project(None, self.event_store.get(aggregate_id, lte=version))


def _project(aggregate: Aggregate | None, events: Iterable[Any]) -> Aggregate:
    for event in events:
        if isinstance(event, Snapshot):
            aggregate = event.aggregate
        else:
            aggregate = aggregate or Aggregate.new(event.stream)
            aggregate.fold(event)
    if aggregate is None:
        raise AggregateNotFoundError("the stream has no events")
    return aggregate
