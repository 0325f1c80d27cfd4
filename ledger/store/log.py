"""The log: events in decision order, under one hash chain, and found by position or by stream."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from itertools import islice, takewhile
from typing import Any, NoReturn, cast
from uuid import UUID

from eventsourcing.persistence import ApplicationRecorder, StoredEvent

from ledger.store.blocks import EVENTS, Block, head_of, rows_of
from ledger.store.database import Database
from ledger.store.entries import Head, Logged, Unhashed, chain_break
from ledger.store.stream_index import REMEDY, StreamIndex, index
from ledger.values.errors import BrokenInvariant, DamagedLedger

_PAGE = 1000
"""About how many events are read at once."""
_FIRST_PAGE = 16
_PAGE_BYTES = 4 * 1024 * 1024
_ALL = 2**62


class LogRecorder(ApplicationRecorder):
    """The log's recorder on both stores. It writes in its caller's transaction, and leaves no gaps.

    A fork's events follow its source's, in a second layer.
    """

    def __init__(self, database: Database) -> None:
        self.database, self._layers = database, database.layers
        self._indexes = [StreamIndex(layer) for layer in self._layers]

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        self.append([row.unhashed for row in cast(Sequence[Logged], stored_events)])

    def append(self, events: Sequence[Unhashed]) -> None:
        head = self.head()
        for position, event in enumerate(events, head.position + 1):
            if event[0] != position:
                raise BrokenInvariant(f"an event was decided for another position than {position}")
        self.database.insert(EVENTS, list(rows_of(events, head.hash)))
        index(self.database, events)

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[Logged]:
        stream, first, last = str(originator_id), max(gt or 0, 0) + 1, _ALL if lte is None else lte
        if limit is not None and desc:
            last = min(last, self._last(stream)[0])
            first = max(first, last - limit + 1)
        elif limit is not None:
            last = min(last, first + limit - 1)
        rows = list(self._of_stream(stream, self.places(stream, first, last)))
        return rows[::-1] if desc else rows

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> list[Logged]:
        return list(islice(self.between((start or 0) - inclusive_of_start, stop, topics), max(limit, 0)))

    def max_notification_id(self) -> int | None:
        return self.head().position or None

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise TypeError("the log is followed with Ledger.subscribe, or by position with select_notifications")

    def head(self) -> Head:
        for layer in reversed(self._layers):
            if last := layer.one("SELECT position, hash FROM events ORDER BY position DESC LIMIT 1"):
                return head_of(*last)
        return Head()

    def head_at(self, position: int) -> Head:
        """The head that the log had at a position, or the empty log's if there is no event there."""
        return next((block.head_at(position) for block, _ in self._located([position])), Head())

    def holds(self, head: Head) -> bool:
        """Whether this log is the one, or a continuation of the one, that once ended there."""
        return not head.position or self.head_at(head.position) == head

    def at(self, positions: Collection[int]) -> list[Logged]:
        return [block.event(position) for block, position in self._located(sorted({*positions}))]

    def at_versions(self, stream: str, versions: Collection[int]) -> list[Logged]:
        known: dict[int, int] = {}
        for version in sorted(versions):
            if version not in known:
                known.update(self.places(stream, version, version + _PAGE))
        return list(self._of_stream(stream, [(v, known[v]) for v in sorted(known.keys() & versions)]))

    def between(self, after: int, through: int | None = None, topics: Sequence[str] = ()) -> Iterator[Logged]:
        last = _ALL if through is None else through
        for block in self._blocks(after, last):
            if not topics or block.may_have(topics):
                rows = block.events(after + 1, last)
                yield from (row for row in rows if row.topic in topics) if topics else rows

    def chained(self, after: int, through: int | None = None) -> Iterator[Logged]:
        """As `between`, for a reader who acts on what it reads: each event must fit its hash."""
        head, last = self.head_at(after), _ALL if through is None else through
        for block in self._blocks(after, last):
            if block.follows(head):
                yield from block.events(after + 1, last)
                head = block.head_at(block.last)
                continue
            for row in block.events(after + 1, last):
                yield _intact(head, row)
                head = Head(row.id, row.hash)

    def breaks(self) -> Iterator[tuple[int, str]]:
        """Each place at which the chain is broken: the last position before it, and what is wrong."""
        head = Head()
        # An event before the first would escape the chain, and still be read with its stream.
        for block in self._blocks(-_ALL * 2, _ALL * 2):
            if block.follows(head):
                head = block.head_at(block.last)
                continue
            for row in block.events(block.first, block.last):
                if problem := chain_break(head, row):
                    yield head.position, problem
                head = Head(row.id, row.hash) if row.id > 0 else head

    def check_chain(self, through: int = _ALL) -> None:
        """For whoever is about to drop what was derived from the log, which a broken one makes evidence."""
        for position, problem in islice(self.breaks(), 1) if through else ():
            if position < through:
                raise DamagedLedger(f"{problem}; run `settle verify`")

    def of_type(self, stream: str, *topics: str, desc: bool = False) -> Iterator[Logged]:
        """A stream's events of some types. The pages grow, since a caller may want only the first."""
        versions, size = range(1, self._last(stream)[0] + 1)[:: -1 if desc else 1], 1
        while page := versions[:size]:
            rows = list(self._of_stream(stream, self.places(stream, min(page), max(page)), topics))
            yield from reversed(rows) if desc else rows
            versions, size = versions[size:], min(4 * size, _PAGE)

    def places(self, stream: str, first: int, last: int) -> list[tuple[int, int]]:
        """Each of a stream's versions from the first to the last, with its position."""
        return [place for each in self._indexes for place in each.between(stream, first, last)]

    def position_of(self, stream: str, version: int) -> int | None:
        return next((position for _, position in self.places(stream, version, version)), None)

    def version_at(self, stream: str, position: int) -> int:
        """A stream's version as of a position. Its versions rise with their positions, so bisect them."""
        last, at = self._last(stream)
        if at <= position:
            return last
        return bisect_left(
            range(1, last), True, key=lambda v: (self.position_of(stream, v) or _ALL) > position
        )

    def _last(self, stream: str) -> tuple[int, int]:
        return next(filter(None, (each.last(stream) for each in reversed(self._indexes))), (0, 0))

    def _blocks(self, after: int, through: int) -> Iterator[Block]:
        """Those with the events between two positions."""
        sql, size = f"SELECT {EVENTS.columns} FROM events WHERE position > ? ORDER BY position", 1
        for layer in self._layers:
            while after < through and (rows := layer.query(f"{sql} LIMIT {size}", after)):
                last = (blocks := list(map(Block, rows)))[-1].last
                size, after = _next_size(size, blocks, is_full=last - after >= _PAGE), last
                yield from takewhile(lambda block: block.first <= through, blocks)

    def _located(self, positions: Sequence[int]) -> Iterator[tuple[Block, int]]:
        """Each of some rising positions that the log has, with its block."""
        for layer in self._layers:
            start, size = 0, _FIRST_PAGE
            while page := positions[start : start + size]:
                blocks, done = list(map(Block, layer.ceilings(EVENTS, page))), 0
                start, size = start + size, _next_size(size, blocks, is_full=size >= _PAGE)
                for block in blocks:
                    first, done = bisect_left(page, block.first, done), bisect_left(page, block.last + 1)
                    yield from ((block, position) for position in page[first:done])

    def _of_stream(
        self, stream: str, places: list[tuple[int, int]], topics: Sequence[str] = ()
    ) -> Iterator[Logged]:
        """A stream's events lie apart, so each is held to the hash before it."""
        located = self._located([position for _, position in places])
        for version, position in places:
            block, found = next(located, (None, None))
            if block is None or found != position:
                raise DamagedLedger(f"position {position} (stream {stream}) is missing; run `settle verify`")
            if topics and not block.may_have(topics):
                continue
            before = block.head_at(position - 1) if position > block.first else self.head_at(position - 1)
            row = _intact(before if before.position else Head(max(position - 2, 0)), block.event(position))
            if row.originator_id != stream or row.originator_version != version:
                raise DamagedLedger(f"the table streams gives {row.place} for {stream} {version}; {REMEDY}")
            if not topics or row.topic in topics:
                yield row


def _next_size(size: int, blocks: list[Block], *, is_full: bool) -> int:
    """Pages grow, since a caller may want only the first. They shrink where events are whole files."""
    if sum(block.size for block in blocks) > _PAGE_BYTES:
        return max(size // 2, 1)
    return size if is_full else size * 2


def _intact(head: Head, row: Logged) -> Logged:
    if problem := chain_break(head, row):
        raise DamagedLedger(f"{problem}; run `settle verify`")
    return row
