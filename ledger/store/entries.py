"""An event with its place in the log, its stored form, and the mapper between the two."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from hashlib import sha256
from typing import Any, NamedTuple

from eventsourcing.persistence import JSONTranscoder, Mapper, Notification, StoredEvent

from ledger.schema.inputs import InputReceived
from ledger.schema.topics import TOPIC_OF, TOPICS, UPCASTS
from ledger.values.errors import DamagedLedger
from ledger.values.records import Event

HASH_BYTES = 32

Unhashed = tuple[int, str, int, str, int | None, str, bytes]
"""An event on its way into the log: the arguments of `content_of`."""


@dataclass(slots=True)
class Entry:
    position: int
    stream: str
    version: int
    input: int | None
    """The number of the input that caused it. A note has none."""
    day: date
    event: Event
    size: int = 0
    """Its stored bytes, once it is stored."""

    @property
    def place(self) -> str:
        return _place(self.position, self.stream, self.version)

    # The names by which eventsourcing knows an event's stream and version.
    @property
    def originator_id(self) -> str:
        return self.stream

    @property
    def originator_version(self) -> int:
        return self.version


@dataclass(frozen=True, init=False)
class Logged(Notification):
    """An event as the log holds it. `id` is its position."""

    originator_id: str
    input: int | None
    business_date: str
    hash: bytes

    def __init__(
        self,
        stream: str,
        version: int,
        topic: str,
        state: bytes,
        position: int,
        input: int | None,
        business_date: str,
        hash: bytes = b"",
    ) -> None:
        # A frozen dataclass's own __init__ takes three times as long, and this runs for every event.
        own = self.__dict__
        own["originator_id"], own["originator_version"], own["topic"], own["state"] = (
            stream,
            version,
            topic,
            state,
        )
        own["id"], own["input"], own["business_date"], own["hash"] = position, input, business_date, hash

    @property
    def unhashed(self) -> Unhashed:
        place = self.id, self.originator_id, self.originator_version
        return *place, self.topic, self.input, self.business_date, self.state

    def chained(self, previous: bytes) -> bytes:
        return linked(previous, [content_of(*self.unhashed)])

    @property
    def place(self) -> str:
        return _place(self.id, self.originator_id, self.originator_version)


def content_of(
    position: int, stream: str, version: int, topic: str, input: int | None, day: str, state: bytes
) -> bytes:
    """An event's logical bytes. They are the same in every layout."""
    return f"{position} {stream} {version} {topic} {input or 0} {day}\n".encode() + state


def linked(previous: bytes, contents: Iterable[bytes]) -> bytes:
    """Events' hashes, end to end. Each covers every logical byte of its event and of all that came before."""
    return b"".join([previous := sha256(previous + content).digest() for content in contents])


def _place(position: int, stream: str, version: int) -> str:
    return f"position {position} (stream {stream}, version {version})"


_written = lru_cache(maxsize=8)(date.isoformat)


class Head(NamedTuple):
    """The end of the log, or of a part of it."""

    position: int = 0
    hash: bytes = bytes(HASH_BYTES)


def unhashed(entry: Entry) -> Unhashed:
    event = entry.event
    entry.size = len(state := event.encode())
    return (
        entry.position,
        entry.stream,
        entry.version,
        TOPIC_OF[type(event)],
        entry.input,
        _written(entry.day),
        state,
    )


class EntryMapper(Mapper[str]):
    """Stores an event under a versioned name from a closed table, and validates it on the way back."""

    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: Any) -> Logged:
        position, stream, version, topic, number, day, state = unhashed(domain_event)
        return Logged(stream, version, topic, state, position, number, day)

    def to_domain_event(self, stored_event: StoredEvent) -> Entry:
        if not isinstance(row := stored_event, Logged):
            raise TypeError("only a row of the log maps to an entry")
        try:
            kind, day = TOPICS.get(row.topic), date.fromisoformat(row.business_date)
            event = kind.decode(row.state) if kind else self._upcast(row)
        except (ValueError, TypeError) as error:
            cause = " ".join(str(error).split("\n")[:3])
            raise DamagedLedger(f"{row.place} is no valid {row.topic}: {cause}") from None
        return Entry(row.id, row.originator_id, row.originator_version, row.input, day, event, len(row.state))

    @staticmethod
    def _upcast(row: Logged) -> Event:
        topic, data = row.topic, json.loads(row.state)
        while topic in UPCASTS:
            topic, upcast = UPCASTS[topic]
            data = upcast(data)
        if topic not in TOPICS:
            raise DamagedLedger(
                f"{row.place} has the unknown type {topic!r}; a later version may have written it, "
                "so upgrade the software"
            )
        return TOPICS[topic].restore(data)


def record_of(entry: Entry) -> InputReceived:
    if not isinstance(entry.event, InputReceived):
        raise DamagedLedger(f"{entry.place} should be the input that caused the events after it")
    return entry.event


def chain_break(head: Head, row: Logged) -> str | None:
    """Why an event cannot follow the part of the log that ends at `head`, if it cannot."""
    position, previous = head
    if row.id > position + 1:
        return f"position {position + 1} is missing: the next event is at {row.place}"
    if row.id <= position:
        return f"{row.place} stands after position {position}"
    # SQLite takes a value of any type in any column.
    is_whole = type(row.state) is bytes and type(row.business_date) is str and type(previous) is bytes
    if not is_whole or row.chained(previous) != row.hash:
        return f"{row.place} does not fit its hash, so it was changed"
    return None
