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
_ALL = 2**62


class LogRecorder(ApplicationRecorder):
    """The log's recorder on both stores. It writes in its caller's transaction, and leaves no gaps."""

    def __init__(self, database: Database) -> None:
        self.database, self._layers = database, database.layers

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
        bounds = gt or 0, _ALL if lte is None else lte
        return self._select_intact(
            where, originator_id, *bounds, desc=desc, limit=_ALL if limit is None else limit
        )

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> list[Logged]:
        first, last = (start or 0) + (not inclusive_of_start), _ALL if stop is None else stop
        among = f"AND topic IN ({', '.join('?' * len(topics))})" if topics else ""
        sql = f"{_SELECT} WHERE position BETWEEN ? AND ? {among} ORDER BY position"
        return [Logged(*row) for row in self._rows(sql, first, last, *topics, limit=limit)]

    def max_notification_id(self) -> int | None:
        return self.head().position or None

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise TypeError("the log is followed with Ledger.subscribe, or by position with select_notifications")

    def head(self) -> Head:
        last = self._rows("SELECT position, hash FROM events ORDER BY position", desc=True, limit=1)
        return Head(*last[0]) if last else Head()

    def head_at(self, position: int) -> Head:
        """The head that the log had at a position, or the empty log's if there is no row there."""
        return next((Head(row.id, row.hash) for row in self.at([position])), Head())

    def holds(self, head: Head) -> bool:
        """Whether this log is the one, or a continuation of the one, that once ended there."""
        return not head.position or any(row.hash == head.hash for row in self.at([head.position]))

    def at(self, positions: Sequence[int]) -> list[Logged]:
        sql = f"{_SELECT} WHERE position IN (...) ORDER BY position"
        return [Logged(*row) for layer in self._layers for row in layer.query_among(sql, positions)]

    def at_versions(self, stream: str, versions: Sequence[int]) -> list[Logged]:
        sql = f"{_SELECT} WHERE originator_version IN (...) AND originator_id = ?"
        return [Logged(*row) for layer in self._layers for row in layer.query_among(sql, versions, stream)]

    def between(self, after: int, through: int | None = None) -> Iterator[Logged]:
        while rows := self.select_notifications(after + 1, _PAGE, through):
            yield from rows
            after = rows[-1].id

    def chained(self, after: int, through: int | None = None) -> Iterator[Logged]:
        """As `between`, for a reader who acts on what it reads: each row must fit its hash."""
        head = self.head_at(after)
        for row in self.between(after, through):
            yield _intact(head, row)
            head = Head(row.id, row.hash)

    def check_chain(self, through: int | None = None) -> None:
        """For whoever is about to drop what was derived from the log, which a broken one makes evidence."""
        deque(self.chained(0, through), maxlen=0)

    def of_type(self, stream: str, topic: str, *, desc: bool = False) -> Iterator[Logged]:
        """A stream's events of one type, each read only when it is asked for."""
        beyond, version = ("<", _ALL) if desc else (">", 0)
        where = f"originator_id = ? AND topic = ? AND originator_version {beyond} ?"
        while rows := self._select_intact(where, stream, topic, version, desc=desc, limit=1):
            yield rows[0]
            version = rows[0].originator_version

    def position_of(self, stream: str, version: int) -> int | None:
        where = "originator_id = ? AND originator_version = ?"
        found = self._rows(f"SELECT position FROM events WHERE {where}", stream, version, limit=1)
        return found[0][0] if found else None

    def version_at(self, stream: str, position: int) -> int:
        """A stream's version as of a position. Its versions rise with their positions, so bisect them."""
        sql = "SELECT originator_version, position FROM events WHERE originator_id = ? ORDER BY 1"
        ((last, at),) = self._rows(sql, stream, desc=True, limit=1) or [(0, 0)]
        if at <= position or not last:
            return int(last)
        known, beyond = 0, last
        while beyond - known > 1:
            middle = (known + beyond) // 2
            found = self.position_of(stream, middle)
            known, beyond = (middle, beyond) if found and found <= position else (known, middle)
        return known

    def _rows(self, sql: str, *parameters: Any, desc: bool = False, limit: int) -> list[Values]:
        """The first rows of a query that ends with the log's order. A fork's own follow its source's."""
        rows: list[Values] = []
        for layer in reversed(self._layers) if desc else self._layers:
            if len(rows) < limit:
                rows += layer.query(f"{sql}{' DESC' * desc} LIMIT {limit - len(rows)}", *parameters)
        return rows

    def _select_intact(self, where: str, *parameters: Any, desc: bool, limit: int) -> list[Logged]:
        """A stream's rows lie apart, so each is read with the hash before it."""
        sql, rows = (
            f"SELECT {_COLUMNS}, {_HASH_BEFORE} FROM events WHERE {where} ORDER BY originator_version",
            [],
        )
        for *cells, before in self._rows(sql, *parameters, desc=desc, limit=limit):
            row = Logged(*cells)
            before = before or next((earlier.hash for earlier in self.at([row.id - 1])), None)
            rows.append(_intact(Head(row.id - 1, before) if before else Head(max(row.id - 2, 0)), row))
        return rows


def _intact(head: Head, row: Logged) -> Logged:
    if problem := chain_break(head, row):
        raise DamagedLedger(f"{problem}; run `settle verify`")
    return row
