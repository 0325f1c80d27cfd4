"""How the table `events` holds the log: a row for each block of events that were committed together.

A row's columns are those of its last event. `hash` has the hashes of all its events, end to end, and `state`
packs the bytes that each hash covers. Until layout 3 each event had a row, with its plain JSON for `state`.
Such a row reads as a block of one.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import starmap

from ledger.store.database import Table, Values
from ledger.store.entries import HASH_BYTES, Head, Logged, Unhashed, content_of, linked
from ledger.store.packing import Unpacked, blocks_of, is_packed, pack

EVENTS = Table(
    "events",
    "position:int originator_id originator_version:int topic input:int business_date state:blob hash:blob",
    key="position",
    unique="originator_id, originator_version",
    append_only=True,
)


def rows_of(events: Sequence[Unhashed], previous: bytes) -> Iterator[Values]:
    """The rows for events that follow one another, and the one whose hash is `previous`."""
    contents = list(starmap(content_of, events))
    for part in blocks_of(contents):
        *columns, state = events[part.stop - 1]
        hashes = linked(previous, own := contents[part])
        # The columns say the rest of the last, and nothing is stored twice.
        yield *columns, pack([*own[:-1], state]), hashes
        previous = hashes[-HASH_BYTES:]


def head_of(position: int, hashes: bytes) -> Head:
    # SQLite takes a value of any type in any column.
    return Head(position, hashes[-HASH_BYTES:] if type(hashes) is bytes else hashes)


class Block:
    """The events of one row. It is unpacked, and each is parsed, only when that is asked for.

    An event that cannot be read is given blank. It then fits no hash, like any other that was changed.
    """

    def __init__(self, row: Values) -> None:
        self.last: int = row[0]
        self._row, self._state, self._hashes = row, row[6], row[7]
        count = len(self._hashes) // HASH_BYTES if type(self._hashes) is bytes else 1
        self.first = self.last - max(count, 1) + 1

    @property
    def size(self) -> int:
        return len(self._state) if type(self._state) is bytes else 0

    @cached_property
    def _records(self) -> Unpacked | None:
        """None unless there is one for each hash."""
        if not is_packed(self._state) or type(self._hashes) is not bytes:
            return None
        records = Unpacked(self._state)
        return records if 0 < len(records) * HASH_BYTES == len(self._hashes) else None

    def may_have(self, topics: Sequence[str]) -> bool:
        if self._row[3] in topics or self.first == self.last:
            return self._row[3] in topics
        return self._records is not None and any(self._records.mentions(topic.encode()) for topic in topics)

    def head_at(self, position: int) -> Head:
        if position == self.last:
            return head_of(position, self._hashes)
        start = (position - self.first) * HASH_BYTES
        return Head(position, self._hashes[start : start + HASH_BYTES])

    def event(self, position: int) -> Logged:
        return next(self.events(position, position))

    def events(self, first: int, last: int) -> Iterator[Logged]:
        """Those that it has between two positions, both included."""
        records, hashes, start = self._records, self._hashes, self.first
        for index in range(max(first, start) - start, min(last + 1, self.last) - start):
            digest = hashes[index * HASH_BYTES : (index + 1) * HASH_BYTES]
            yield _parsed(b"" if records is None else records[index], start + index, digest)
        if first <= self.last <= last:
            _, stream, version, topic, number, day, state, _ = self._row
            state = state if records is None else records[self.last - start]
            yield Logged(stream, version, topic, state, self.last, number, day, self.head_at(self.last).hash)

    def follows(self, head: Head) -> bool:
        """Whether it is the next after a head, and every event fits its hash. It parses none of them."""
        if self._records is None or self.first != head.position + 1 or type(head.hash) is not bytes:
            return False
        *contents, state = self._records
        position, stream, version, topic, number, day, *_ = self._row
        contents.append(content_of(position, stream, version, topic, number, day, state))
        return type(day) is str and linked(head.hash, contents) == self._hashes


def _parsed(content: bytes, position: int, digest: bytes) -> Logged:
    """The reverse of `content_of`."""
    line, _, state = content.partition(b"\n")
    try:
        place, version, topic, number, day = line.decode().rsplit(" ", 4)
        written, stream = place.split(" ", 1)  # A cash account's name may have spaces.
        if int(written) == position:
            return Logged(stream, int(version), topic, state, position, int(number) or None, day, digest)
    except ValueError:
        pass
    return Logged("unknown", 0, "unknown", b"", position, None, "", digest)
