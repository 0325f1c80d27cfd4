"""Snapshots, which only save time. One that is missing, old or unreadable is passed over."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any
from uuid import UUID

from eventsourcing.persistence import AggregateRecorder, JSONTranscoder, Mapper, StoredEvent
from pydantic import TypeAdapter

from ledger.store.aggregates import MEMORYLESS, Aggregate
from ledger.store.database import Database, Table

SHAPE = "snapshot.1"
"""Raise it whenever an aggregate's shape changes."""

SNAPSHOTS = Table(
    "snapshots",
    "originator_id originator_version:int topic at_close:int state:blob",
    key="originator_id, originator_version",
)

_LEAST_BACKLOG = 256 * 1024


@dataclass(frozen=True)
class Snapshot:
    originator_id: str
    originator_version: int
    aggregate: Aggregate


class UnreadableSnapshot(Exception):
    pass


def is_due(aggregate: Aggregate, at_close: bool) -> bool:
    """Writing one must cost less than the events that it spares a reader, however large the open work."""
    if aggregate.id in MEMORYLESS:
        return False
    if at_close:
        return aggregate.backlog > aggregate.snapshot_size // 8
    return aggregate.backlog > max(_LEAST_BACKLOG, 2 * aggregate.snapshot_size)


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def encoded(state: object) -> bytes:
    return _adapter(type(state)).dump_json(state, exclude_defaults=True)  # type: ignore[arg-type]


class SnapshotMapper(Mapper[str]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        aggregate: Aggregate = domain_event.aggregate
        state = encoded(aggregate.state)
        aggregate.backlog, aggregate.snapshot_size = 0, len(state)
        return StoredEvent(aggregate.id, aggregate.version, SHAPE, zlib.compress(state, 1))

    def to_domain_event(self, stored_event: StoredEvent) -> Snapshot:
        stream, version = str(stored_event.originator_id), stored_event.originator_version
        try:
            state = zlib.decompress(stored_event.state)
            restored = _adapter(type(Aggregate.new(stream).state)).validate_json(state)  # type: ignore[arg-type]
        except (zlib.error, ValueError, TypeError):
            raise UnreadableSnapshot from None
        return Snapshot(stream, version, Aggregate(stream, restored, version, snapshot_size=len(state)))


class SnapshotRecorder(AggregateRecorder):
    """Keeps each stream's latest snapshot, and those of past closes, from which a replay starts."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        for each in stored_events:
            superseded = "originator_id = ? AND (at_close = 0 OR originator_version >= ?)"
            self.database.execute(
                f"DELETE FROM snapshots WHERE {superseded}", each.originator_id, each.originator_version
            )
        at_close = int(kwargs["at_close"])
        rows = [(s.originator_id, s.originator_version, s.topic, at_close, s.state) for s in stored_events]
        self.database.insert(SNAPSHOTS, rows)

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[StoredEvent]:
        rows = self.database.query(
            "SELECT originator_id, originator_version, topic, state FROM snapshots "
            "WHERE originator_id = ? AND topic = ? AND originator_version > ? AND originator_version <= ? "
            f"ORDER BY originator_version {'DESC' if desc else ''} LIMIT {limit or 2**62}",
            originator_id,
            SHAPE,
            gt or 0,
            2**62 if lte is None else lte,
        )
        return [StoredEvent(*row) for row in rows]
