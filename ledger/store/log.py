"""The log: one table of events in decision order, under one hash chain."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn
from uuid import UUID

from eventsourcing.persistence import ApplicationRecorder, StoredEvent

from ledger.store.database import Database, Table, Values
from ledger.store.entries import Head, Logged, chain_break
from ledger.values.errors import BrokenInvariant, DamagedLedger

EVENTS = Table(
    "events",
    "position:int originator_id originator_version:int topic input:int business_date state:blob hash:blob",
    key="position",
    unique="originator_id, originator_version",
    append_only=True,
)
_COLUMNS = "originator_id, originator_version, topic, state, position, input, business_date, hash"
_SELECT = f"SELECT {_COLUMNS} FROM events"
_HASH_BEFORE = "(SELECT earlier.hash FROM events AS earlier WHERE earlier.position = events.position - 1)"
_PAGE = 2000


class LogRecorder(ApplicationRecorder):
    """One recorder for both stores. It writes in its caller's transaction, and its positions have no gaps."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        position, digest = self.head()
        rows: list[Values] = []
        for row in stored_events:
            position += 1
            if not isinstance(row, Logged) or row.id != position:
                raise BrokenInvariant(f"an event was decided for another position than {position}")
            digest = row.chained(digest)
            stream, version = row.originator_id, row.originator_version
            rows.append(
                (position, stream, version, row.topic, row.input, row.business_date, row.state, digest)
            )
        self.database.insert(EVENTS, rows)

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[Logged]:
        where = "originator_id = ? AND originator_version > ? AND originator_version <= ?"
        order = f"ORDER BY originator_version {'DESC' if desc else ''} LIMIT {limit or 2**62}"
        return self._select_intact(f"{where} {order}", originator_id, gt or 0, 2**62 if lte is None else lte)

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> list[Logged]:
        first, last = (start or 0) + (not inclusive_of_start), 2**62 if stop is None else stop
        among = f"AND topic IN ({', '.join('?' * len(topics))})" if topics else ""
        return self._select(
            f"position BETWEEN ? AND ? {among} ORDER BY position LIMIT {limit}", first, last, *topics
        )

    def max_notification_id(self) -> int | None:
        return self.head().position or None

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise TypeError("the log is followed by position, with select_notifications")

    def head(self) -> Head:
        return Head(
            *self.database.one("SELECT position, hash FROM events ORDER BY position DESC LIMIT 1") or ()
        )

    def holds(self, head: Head) -> bool:
        """Whether this log is the one, or a continuation of the one, that once ended there."""
        return not head.position or any(row.hash == head.hash for row in self.at([head.position]))

    def at(self, positions: Sequence[int]) -> list[Logged]:
        rows = self.database.query_among(f"{_SELECT} WHERE position IN (...) ORDER BY position", positions)
        return [Logged(*row) for row in rows]

    def at_versions(self, stream: str, versions: Sequence[int]) -> list[Logged]:
        sql = f"{_SELECT} WHERE originator_version IN (...) AND originator_id = ?"
        return [Logged(*row) for row in self.database.query_among(sql, versions, stream)]

    def between(self, after: int, through: int | None = None) -> Iterator[Logged]:
        while rows := self.select_notifications(after + 1, _PAGE, through):
            yield from rows
            after = rows[-1].id

    def chained(self, after: int, through: int | None = None) -> Iterator[Logged]:
        """As `between`, for a reader who acts on what it reads: each row must fit its hash."""
        head = next((Head(row.id, row.hash) for row in self.at([after])), Head())
        for row in self.between(after, through):
            yield _intact(head, row)
            head = Head(row.id, row.hash)

    def check_chain(self, through: int | None = None) -> None:
        """For whoever is about to drop what was derived from the log, which a broken one makes evidence."""
        deque(self.chained(0, through), maxlen=0)

    def of_type(self, stream: str, topic: str, *, desc: bool = False) -> Iterator[Logged]:
        """A stream's events of one type, each read only when it is asked for."""
        beyond, order, version = ("<", "DESC", 2**62) if desc else (">", "", 0)
        where = f"originator_id = ? AND topic = ? AND originator_version {beyond} ?"
        while rows := self._select_intact(
            f"{where} ORDER BY originator_version {order} LIMIT 1", stream, topic, version
        ):
            yield rows[0]
            version = rows[0].originator_version

    def position_of(self, stream: str, version: int) -> int | None:
        where = "originator_id = ? AND originator_version = ?"
        found = self.database.one(f"SELECT position FROM events WHERE {where}", stream, version)
        return found[0] if found else None

    def version_at(self, stream: str, position: int) -> int:
        """A stream's version as of a position. Its versions rise with their positions, so bisect them."""
        where = "FROM events WHERE originator_id = ?"
        last = self.database.one(
            f"SELECT originator_version, position {where} ORDER BY originator_version DESC LIMIT 1", stream
        )
        if last is None or last[1] <= position:
            return last[0] if last else 0
        known, beyond = 0, last[0]
        while beyond - known > 1:
            middle = (known + beyond) // 2
            found = self.position_of(stream, middle)
            known, beyond = (middle, beyond) if found and found <= position else (known, middle)
        return known

    def _select(self, where: str, *parameters: Any) -> list[Logged]:
        return [Logged(*row) for row in self.database.query(f"{_SELECT} WHERE {where}", *parameters)]

    def _select_intact(self, where: str, *parameters: Any) -> list[Logged]:
        """A stream's rows lie apart, so each is read with the hash before it."""
        sql, rows = f"SELECT {_COLUMNS}, {_HASH_BEFORE} FROM events WHERE {where}", []
        for *cells, before in self.database.query(sql, *parameters):
            row = Logged(*cells)
            rows.append(_intact(Head(row.id - 1, before) if before else Head(max(row.id - 2, 0)), row))
        return rows


def _intact(head: Head, row: Logged) -> Logged:
    if problem := chain_break(head, row):
        raise DamagedLedger(f"{problem}; run `settle verify`")
    return row
