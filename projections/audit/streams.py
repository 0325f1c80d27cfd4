"""Holds the table `streams`, by which every aggregate is loaded, against the log."""

from ledger.store.application import Store
from ledger.store.entries import Logged
from ledger.store.stream_index import ENDS, STREAMS, positions_in

_EVENTS_AT_ONCE = 50_000


class StreamCheck:
    """Is shown every event in order."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._places: dict[str, list[tuple[int, int]]] = {}
        self._ends: dict[str, int] = {}
        self._seen = 0
        self._fault: str | None = None

    def see(self, row: Logged) -> None:
        self._places.setdefault(row.originator_id, []).append((row.originator_version, row.id))
        self._seen += 1
        if self._seen % _EVENTS_AT_ONCE == 0:
            self._compare()

    def fault(self) -> str | None:
        """The first, once the log has ended."""
        self._compare()
        layers = self._store.database.layers
        if self._fault is None and all(STREAMS.name in layer.tables() for layer in layers):
            listed = sum(len(positions_in(*run[2:])) for layer in layers for run in layer.scan(STREAMS))
            if listed != self._seen:
                return f"the table streams has {listed:,} events where the log gives {self._seen:,}"
            if dict(end for layer in layers for end in layer.scan(ENDS)) != self._ends:
                return "the table stream_ends does not give each stream's last version"
        return self._fault

    def _compare(self) -> None:
        for stream, places in self._places.items():
            self._ends[stream] = places[-1][0]
            listed = {*self._store.records.places(stream, places[0][0], places[-1][0])}
            for version, position in (place for place in places if place not in listed):
                self._fault = self._fault or (
                    f"the table streams lacks position {position} (stream {stream}, version {version})"
                )
        self._places = {}
