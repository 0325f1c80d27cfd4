"""How the table `events` holds the log: a row for each block of events that were committed together.

A row's columns are those of its last event. `hash` has the hashes of all its events, end to end, and `state`
packs the bytes that each hash covers. Until layout 3 each event had a row, with its plain JSON for `state`.
Such a row reads as a block of one.
"""

from collections.abc import Iterator, Sequence

from ledger.store.database import Table, Values
from ledger.store.entries import HASH_BYTES, Head, Logged, linked
from ledger.store.packing import Unpacked, blocks_of, is_packed, pack

EVENTS = Table(
    "events",
    "position:int originator_id originator_version:int topic input:int business_date state:blob hash:blob",
    key="position",
    unique="originator_id, originator_version",
    append_only=True,
)


def rows_of(events: Sequence[Logged], previous: bytes) -> Iterator[Values]:
    """The rows for events that follow one another, and the one whose hash is `previous`."""
    contents = [event.content for event in events]
    for part in blocks_of(contents):
        last, own = events[part.stop - 1], contents[part]
        hashes = b"".join([previous := linked(previous, content) for content in own])
        own[-1] = last.state  # The columns say the rest, and nothing is stored twice.
        place = last.id, last.originator_id, last.originator_version
        yield *place, last.topic, last.input, last.business_date, pack(own), hashes


def head_of(position: int, hashes: bytes) -> Head:
    # SQLite takes a value of any type in any column.
    return Head(position, hashes[-HASH_BYTES:] if type(hashes) is bytes else hashes)


class Block:
    """The events of one row. Each is parsed only when it is asked for.

    One that cannot be read is given with no state. It then fits no hash, like any other that was changed.
    """

    def __init__(self, row: Values) -> None:
        self.last: int = row[0]
        *self._columns, self._state, self._hashes = row
        is_block = type(self._hashes) is bytes and len(self._hashes) > HASH_BYTES
        count = len(self._hashes) // HASH_BYTES if is_block else 1
        self.first = self.last - count + 1
        self._records = Unpacked(self._state) if is_block or is_packed(self._state) else None
        self._is_whole = self._records is not None and len(self._records) * HASH_BYTES == len(
            self._hashes or ""
        )

    def may_have(self, topics: Sequence[str]) -> bool:
        if self._columns[3] in topics:
            return True
        records = self._records
        return records is not None and any(records.mentions(topic.encode()) for topic in topics)

    def head_at(self, position: int) -> Head:
        if position == self.last:
            return head_of(position, self._hashes)
        start = (position - self.first) * HASH_BYTES
        return Head(position, self._hashes[start : start + HASH_BYTES])

    def event(self, position: int) -> Logged:
        index, records = position - self.first, self._records if self._is_whole else None
        if position == self.last:
            _, stream, version, topic, number, day = self._columns
            state = self._state if records is None else records[index]
            return Logged(stream, version, topic, state, position, number, day, self.head_at(position).hash)
        digest = self._hashes[index * HASH_BYTES : (index + 1) * HASH_BYTES]
        return Logged.parsed(b"" if records is None else records[index], position, digest)

    def events(self, first: int, last: int) -> Iterator[Logged]:
        """Those that it has between two positions, both included."""
        return map(self.event, range(max(first, self.first), min(last, self.last) + 1))

    def follows(self, head: Head) -> bool:
        """Whether it is the next after a head, and every event fits its hash. It parses only the last."""
        if self._records is None or not self._is_whole or self.first != head.position + 1:
            return False
        last, digest = self.event(self.last), head.hash
        if type(digest) is not bytes or type(last.business_date) is not str:
            return False
        *earlier, _ = self._records
        hashes = b"".join([digest := linked(digest, each) for each in (*earlier, last.content)])
        return bool(hashes == self._hashes)
