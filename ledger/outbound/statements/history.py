"""The log by stream and by day, for a statement that looks back over a period."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import cached_property

from ledger.schema.topics import TOPIC_OF
from ledger.store.aggregates import Aggregate
from ledger.store.application import Store
from ledger.store.entries import Entry, Logged

_FIRST_PAGE, _LARGEST_PAGE = 32, 2048


class History:
    """The log up to `horizon`, and then the events that a close or a dry run has not stored."""

    def __init__(self, store: Store, horizon: int, unstored: Sequence[Entry] = ()) -> None:
        self._store, self._horizon, self._tail = store, horizon, unstored
        self._spans: dict[tuple[date, date], tuple[int, int]] = {}

    @cached_property
    def _unstored(self) -> dict[str, list[Entry]]:
        by_stream: dict[str, list[Entry]] = {}
        for entry in self._tail:
            by_stream.setdefault(entry.stream, []).append(entry)
        return by_stream

    def before(self, stream: str, day: date) -> Aggregate:
        """An aggregate of the caller's own, as the last close before a day left it."""
        aggregate = self.at(stream, self.span(day, day)[0])
        for entry in self._unstored.get(stream, ()):
            if entry.day < day:
                aggregate.fold(entry)
        return aggregate

    def during(self, stream: str, start: date, end: date) -> Iterator[Entry]:
        yield from self.between(stream, *self.span(start, end))
        yield from (entry for entry in self._unstored.get(stream, ()) if start <= entry.day <= end)

    def streams_with(self, kinds: Collection[type], start: date, end: date) -> list[str]:
        """Those that have an event of one of the kinds within a period."""
        found = {row.originator_id for row in self._rows(kinds, *self.span(start, end))}
        for stream, entries in self._unstored.items():
            if any(type(entry.event) in kinds and start <= entry.day <= end for entry in entries):
                found.add(stream)
        return sorted(found)

    def span(self, start: date, end: date) -> tuple[int, int]:
        """The last stored position before a period, and the last within it."""

        def day_at(position: int) -> date:
            return date.fromisoformat(self._store.records.at([position])[0].business_date)

        if (start, end) not in self._spans:
            log = range(1, self._horizon + 1)
            self._spans[start, end] = bisect_left(log, start, key=day_at), bisect_right(log, end, key=day_at)
        return self._spans[start, end]

    def at(self, stream: str, position: int) -> Aggregate:
        return self._store.load(stream, self._store.records.version_at(stream, position))

    def between(self, stream: str, after: int, through: int) -> Iterator[Entry]:
        """A stream's stored events. The pages grow, since a caller may want only the first few."""
        records, size = self._store.records, _FIRST_PAGE
        version, last = (records.version_at(stream, position) for position in (after, through))
        while version < last:
            rows = records.select_events(stream, gt=version, lte=last, limit=size)
            yield from map(self._store.entry_mapper.to_domain_event, rows)
            version, size = rows[-1].originator_version, min(2 * size, _LARGEST_PAGE)

    def _rows(self, kinds: Collection[type], after: int, through: int) -> Iterator[Logged]:
        return self._store.records.between(after, through, [TOPIC_OF[kind] for kind in kinds])
