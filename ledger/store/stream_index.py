"""Where each stream's events lie in the log. A row has a run of versions that were committed together."""

import struct
from collections.abc import Sequence
from itertools import groupby, islice
from operator import itemgetter

from ledger.store.database import Database, Table, Values
from ledger.store.entries import Unhashed
from ledger.store.layouts import layout_of
from ledger.values.errors import DamagedLedger

STREAMS = Table(
    "streams",
    "originator_id originator_version:int position:int later:blob",
    key="originator_id, originator_version",
    append_only=True,
)
"""A run's first version and its position. `later` says how far beyond that each further one lies."""
ENDS = Table("stream_ends", "originator_id originator_version:int", key="originator_id")
"""Each stream's latest version, once more. Had its last run been lost unnoticed, a writer would give those
versions again, and the log itself would be damaged."""

INDEXED_SINCE = 3
"""The layout. Before it each event had a row, which reads as a run of one."""

REMEDY = "`settle export` and `settle import` derive that table again"

_RUNS = "SELECT originator_version, position, later FROM streams WHERE originator_id = ?"
_LONE_RUNS = "SELECT originator_version, position, NULL AS later FROM events WHERE originator_id = ?"
_LAST = "ORDER BY 1 DESC LIMIT 1"
_LONGEST_RUN = 256
_ALL = 2**62
_stream = itemgetter(1)


def index(database: Database, events: Sequence[Unhashed]) -> None:
    runs, ends = list[Values](), {}
    for stream, group in groupby(sorted(events, key=_stream), _stream):
        while run := list(islice(group, _LONGEST_RUN)):
            start, _, version, *_ = run[0]
            later = struct.pack(f"<{len(run) - 1}I", *[event[0] - start for event in run[1:]])
            runs.append((stream, version, start, later))
            ends[stream] = version + len(run) - 1
    database.insert(STREAMS, runs)
    database.upsert(ENDS, list(ends.items()))


def positions_in(position: int, later: bytes | None) -> list[int]:
    steps = struct.unpack_from(f"<{len(later) // 4}I", later) if type(later) is bytes else ()
    return [position, *[position + step for step in steps]] if type(position) is int else []


class StreamIndex:
    """That of one database."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._is_current = False

    def _has_tables(self) -> bool:
        if not self._is_current:
            database = self._database
            missing = {STREAMS.name, ENDS.name} - database.tables()
            if layout_of(database) < INDEXED_SINCE and STREAMS.name in missing:
                return False
            if missing:
                raise DamagedLedger(f"the table {min(missing)} is missing; {REMEDY}")
            self._is_current = not database.is_migrating  # That may yet be rolled back.
        return True

    def last(self, stream: str) -> tuple[int, int] | None:
        """The stream's latest version, and its position."""
        if not self._has_tables():
            return max(_places(self._database.query(f"{_LONE_RUNS} {_LAST}", stream)), default=None)
        # One statement, so that both are of one moment.
        end = "SELECT originator_version, NULL, NULL FROM stream_ends WHERE originator_id = ?"
        rows = self._database.query(f"SELECT * FROM ({_RUNS} {_LAST}) AS run UNION ALL {end}", stream, stream)
        last = max(_places(rows), default=None)
        if [version for version, position, _ in rows if position is None] != ([last[0]] if last else []):
            raise DamagedLedger(f"the table streams and the table stream_ends disagree on {stream}; {REMEDY}")
        return last

    def between(self, stream: str, first: int, last: int) -> list[tuple[int, int]]:
        """Each version from the first to the last, with its position."""
        own = f"{_RUNS if self._has_tables() else _LONE_RUNS} AND originator_version"
        start = f"COALESCE((SELECT originator_version FROM ({own} <= ? {_LAST}) AS run), 0)"
        sql = f"{own} BETWEEN {start} AND ? ORDER BY 1"
        runs = self._database.query(sql, stream, stream, min(first, _ALL), min(last, _ALL))
        return [place for place in _places(runs) if first <= place[0] <= last]


def _places(runs: list[Values]) -> list[tuple[int, int]]:
    # SQLite takes a value of any type in any column.
    sound = [run for run in runs if type(run[0]) is int]
    return [place for version, *run in sound for place in enumerate(positions_in(*run), version)]
