"""Snapshots, which only save time. One is used only if the log holds its digest; if not, the log is read."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha256
from itertools import islice
from typing import Any, Literal
from uuid import UUID

from eventsourcing.persistence import AggregateRecorder, JSONTranscoder, Mapper, StoredEvent
from pydantic import TypeAdapter

from ledger.schema.notes import SnapshotTaken
from ledger.schema.streams import SNAPSHOT_DIGESTS
from ledger.store.aggregates import MEMORYLESS, STATES, Aggregate
from ledger.store.database import Database, Table, Values
from ledger.store.entries import Entry, EntryMapper
from ledger.store.layouts import layout_of
from ledger.store.log import LogRecorder
from ledger.store.packing import Unpacked, is_packed, pack
from ledger.values.errors import DamagedLedger
from ledger.values.records import STORED

SHAPES = tuple(f"snapshot.{number}" for number in range(1, 9))
"""Add one whenever an aggregate's shape changes, or the same events would give it another state."""
SHAPE = SHAPES[-1]

SNAPSHOTS = Table(
    "snapshots",
    "originator_id originator_version:int topic at_close:int state:blob position:int",
    key="originator_id, originator_version",
)
"""`position` is that of the event with the snapshot's digest."""

Occasion = Literal["commit", "rush", "rest", "close"]
"""In a `rush` of batches most snapshots would soon be useless, so they wait for the `rest` after it."""

_LEAST_BACKLOG = 256 * 1024
_RUSH = 16
_MAPPER = EntryMapper()


@dataclass(frozen=True)
class Snapshot:
    originator_id: str
    originator_version: int
    aggregate: Aggregate


@dataclass(frozen=True)
class StoredSnapshot(StoredEvent):
    """`state` is the aggregate's JSON, before it is compressed."""

    originator_id: str
    at_close: bool = False
    position: int = 0

    @classmethod
    def take(cls, aggregate: Aggregate, *, at_close: bool) -> "StoredSnapshot":
        state = encoded(aggregate.state)
        aggregate.backlog, aggregate.snapshot_size = 0, len(state)
        return cls(aggregate.id, aggregate.version, SHAPE, state, at_close)

    @classmethod
    def of_row(cls, row: Values) -> "StoredSnapshot":
        """A row that cannot be read has no state."""
        stream, version, shape, at_close, packed, *position = row
        state = b""
        with suppress(zlib.error, TypeError):  # Layout 2 used zlib.
            state = b"".join(Unpacked(packed)) if is_packed(packed) else zlib.decompress(packed)
        state = state if at_close in (0, 1) else b""
        return cls(stream, version, shape, state, bool(at_close), *position)

    @property
    def note(self) -> SnapshotTaken:
        """What the log must say of it. Unchecked, since a damaged row may hold anything."""
        return SnapshotTaken.model_construct(
            of=self.originator_id,
            version=self.originator_version,
            shape=self.topic,
            digest=sha256(self.state).hexdigest(),
            at_close=self.at_close,
        )


class UnreadableSnapshot(Exception):
    pass


def due(aggregates: Iterable[Aggregate], occasion: Occasion = "commit") -> list[StoredSnapshot]:
    wanted = (each for each in aggregates if _is_due(each, occasion))
    return [StoredSnapshot.take(each, at_close=occasion == "close") for each in wanted]


def _is_due(aggregate: Aggregate, occasion: Occasion) -> bool:
    """Writing one must cost less than the events that it spares a reader, however large the open work."""
    if aggregate.id in MEMORYLESS or not isinstance(aggregate.state, STATES):
        return False
    backlog, size = aggregate.backlog, aggregate.snapshot_size
    match occasion:
        case "close":
            return backlog > size // 6
        case "rest":
            return backlog > max(_LEAST_BACKLOG // 8, size // 6)
        case _:
            return backlog > max(_LEAST_BACKLOG, 2 * size) * (_RUSH if occasion == "rush" else 1)


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def encoded(state: object) -> bytes:
    return _adapter(type(state)).dump_json(state, exclude_defaults=True)  # type: ignore[arg-type]


class SnapshotMapper(Mapper[str]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_domain_event(self, stored_event: StoredEvent) -> Snapshot:
        stream, version, state = (
            str(stored_event.originator_id),
            stored_event.originator_version,
            stored_event.state,
        )
        try:
            restored = _adapter(type(Aggregate.new(stream).state)).validate_json(state, context=STORED)  # type: ignore[arg-type]
        except ValueError:
            raise UnreadableSnapshot from None
        return Snapshot(stream, version, Aggregate(stream, restored, version, snapshot_size=len(state)))


class SnapshotRecorder(AggregateRecorder):
    """Keeps a stream's snapshots at the closes, and the last from within each day.

    A replay starts from the one, or the other if the close changed little. A close deletes neither.
    """

    def __init__(self, database: Database, log: LogRecorder) -> None:
        self._database, self._log = database, log

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        for each in stored_events:
            if not isinstance(each, StoredSnapshot):
                raise TypeError("only a stored snapshot is kept here")
            stream, version = each.originator_id, each.originator_version
            self._database.delete(SNAPSHOTS, [(stream, old) for old in (version, *self._replaced_by(each))])
            packed = pack([each.state])
            self._database.insert(
                SNAPSHOTS, [(stream, version, each.topic, int(each.at_close), packed, each.position)]
            )

    def _replaced_by(self, new: StoredSnapshot) -> Iterator[int]:
        sql = "SELECT originator_version, position FROM snapshots WHERE originator_id = ? AND at_close = 0"
        for version, position in self._database.query(f"{sql} ORDER BY 1 DESC LIMIT 1", new.originator_id):
            notes = self._log.at([position, new.position]) if type(position) is int else ()
            if not new.at_close and len({note.business_date for note in notes}) == 1:
                yield version

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[StoredSnapshot]:
        layers = reversed(self._database.layers) if desc else self._database.layers
        # In layout 1 the log holds no digests for them.
        rows = (
            row
            for each in layers
            if layout_of(each) > 1
            for row in _stored(each, originator_id, gt, lte, desc)
        )
        return list(islice(filter(self.is_vouched_for, map(StoredSnapshot.of_row, rows)), limit))

    def is_vouched_for(self, snapshot: StoredSnapshot) -> bool:
        if type(at := snapshot.position) is not int or not 0 < at < 2**62:
            return False
        try:
            # With the event after it, whose hash covers the digest's own.
            rows = list(self._log.chained(at - 1, at + 1))[:1]
            digests = (_MAPPER.to_domain_event(row) for row in rows if row.originator_id == SNAPSHOT_DIGESTS)
            return any(entry.event == snapshot.note for entry in digests)
        except DamagedLedger:
            return False


def _stored(
    database: Database, stream: object, gt: int | None, lte: int | None, desc: bool
) -> Iterator[Values]:
    """A snapshot is large, so each is read only when it is asked for."""
    where = f"FROM snapshots WHERE originator_id = ? AND topic = '{SHAPE}' AND originator_version"
    versions = f"SELECT originator_version {where} BETWEEN ? AND ? ORDER BY 1 {'DESC' if desc else ''}"
    for (version,) in database.query(versions, stream, (gt or 0) + 1, 2**62 if lte is None else lte):
        yield from database.query(f"SELECT {SNAPSHOTS.columns} {where} = ?", stream, version)


class Digests:
    """The log's digests of this shape, for a reader who folds it from its start and takes them again."""

    def __init__(self, log: LogRecorder) -> None:
        self.waiting: dict[tuple[str, int], list[tuple[Entry, SnapshotTaken]]] = {}
        """By the stream and version that they describe, until the reader has come there."""
        for entry in map(_MAPPER.to_domain_event, log.select_events(SNAPSHOT_DIGESTS)):
            if isinstance(note := entry.event, SnapshotTaken) and note.shape == SHAPE:
                self.waiting.setdefault((note.of, note.version), []).append((entry, note))

    def retaken(self, aggregate: Aggregate) -> Iterator[tuple[Entry, StoredSnapshot | None]]:
        """Each digest of the aggregate as it now is, with the snapshot; or with None if they disagree."""
        for entry, note in self.waiting.pop((aggregate.id, aggregate.version), ()):
            snapshot = replace(
                StoredSnapshot.take(aggregate, at_close=note.at_close), position=entry.position
            )
            yield entry, snapshot if snapshot.note == note else None
