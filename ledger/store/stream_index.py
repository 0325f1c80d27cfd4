"""Where each stream's events lie in the log. A row has a run of versions that were committed together."""

import struct
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter

from ledger.store.database import Database, Table, Values
from ledger.store.entries import Unhashed
from ledger.store.layouts import layout_of

STREAMS = Table(
    "streams",
    "originator_id originator_version:int position:int later:blob",
    key="originator_id, originator_version",
    append_only=True,
)
"""A run's first version and its position. `later` says how far beyond that each further one lies."""

INDEXED_SINCE = 3
"""The layout. Before it each event had a row, which reads as a run of one."""

_LONGEST_RUN = 256
_ALL = 2**62
_stream = itemgetter(1)


def runs_of(events: Sequence[Unhashed]) -> Iterator[Values]:
    for stream, group in groupby(sorted(events, key=_stream), _stream):
        while run := list(islice(group, _LONGEST_RUN)):
            start, _, version, *_ = run[0]
            later = struct.pack(f"<{len(run) - 1}I", *[event[0] - start for event in run[1:]])
            yield stream, version, start, later


def positions_in(position: int, later: bytes | None) -> list[int]:
    steps = struct.unpack_from(f"<{len(later) // 4}I", later) if type(later) is bytes else ()
    return [position, *(position + step for step in steps)] if type(position) is int else []


class StreamIndex:
    """That of one database."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._is_current = False

    def _select(self) -> tuple[str, str]:
        """The columns of a run, and their table."""
        if not self._is_current:
            database = self._database
            if layout_of(database) < INDEXED_SINCE and STREAMS.name not in database.tables():
                return "originator_version, position, NULL", "events"
            # A migration may yet be rolled back.
            self._is_current = not database.is_migrating
        return "originator_version, position, later", STREAMS.name

    def last(self, stream: str) -> tuple[int, int] | None:
        """The stream's latest version, and its position."""
        columns, table = self._select()
        sql = f"SELECT {columns} FROM {table} WHERE originator_id = ? ORDER BY 1 DESC LIMIT 1"
        return max(self._places(self._database.query(sql, stream)), default=None)

    def between(self, stream: str, first: int, last: int) -> list[tuple[int, int]]:
        """Each version from the first to the last, with its position."""
        columns, table = self._select()
        own = f"FROM {table} WHERE originator_id = ? AND originator_version"
        start = f"COALESCE((SELECT originator_version {own} <= ? ORDER BY 1 DESC LIMIT 1), 0)"
        sql = f"SELECT {columns} {own} BETWEEN {start} AND ? ORDER BY 1"
        runs = self._database.query(sql, stream, stream, min(first, _ALL), min(last, _ALL))
        return [place for place in self._places(runs) if first <= place[0] <= last]

    @staticmethod
    def _places(runs: list[Values]) -> Iterator[tuple[int, int]]:
        for version, *run in runs:
            yield from enumerate(positions_in(*run), version) if type(version) is int else ()
