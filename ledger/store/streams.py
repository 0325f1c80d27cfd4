"""The ledger as of a position: aggregates and keys, loaded when first asked for and then kept."""

from collections.abc import Iterable
from decimal import localcontext

from ledger.book.state import BookState
from ledger.cash.accounts import CashPosition
from ledger.markets.market import Market
from ledger.penalties.register import Register, Sheet
from ledger.schema.inputs import MessageReceived
from ledger.schema.streams import CASH, MARKET, PENALTIES
from ledger.store.aggregates import MEMORYLESS, Aggregate
from ledger.store.application import Store
from ledger.store.entries import Entry, Head
from ledger.store.keys import Key, keys_of
from ledger.values.errors import DamagedLedger
from ledger.values.money import ARITHMETIC
from ledger.values.records import Event

_LONGEST_TAIL = 100_000


class Streams:
    """The aggregates as of the position `horizon`. Resident ones may be ahead of it."""

    def __init__(self, store: Store, horizon: int) -> None:
        self.store = store
        self.horizon = horizon
        self.resident: dict[str, Aggregate] = {}
        self._sheets: list[str] = []

    def __getitem__(self, stream: str) -> Aggregate:
        if (aggregate := self.resident.get(stream)) is None:
            version = self.store.records.version_at(stream, self.horizon)
            aggregate = self.resident[stream] = self.store.load(stream, version)
            if type(aggregate.state) is Sheet:
                self._sheets.append(stream)
        return aggregate

    def release_sheets(self) -> None:
        """Lets the penalties leave memory. No aggregate may be ahead of the horizon."""
        while self._sheets:
            del self.resident[self._sheets.pop()]

    def follow(self, entry: Entry) -> None:
        """Moves past the log's next event."""
        self[entry.stream].fold(entry)
        self.horizon = entry.position

    def skip(self, reached: Head, head: Head) -> bool:
        """Catches up with what others have written, unless starting afresh would be quicker or safer."""
        records = self.store.records
        if not 0 <= head.position - reached.position <= _LONGEST_TAIL or not records.holds(reached):
            return False
        for stream in MEMORYLESS:
            self.resident.pop(stream, None)
        with localcontext(ARITHMETIC):
            for row in records.chained(reached.position, head.position):
                if aggregate := self.resident.get(row.originator_id):
                    aggregate.fold(self.store.entry_mapper.to_domain_event(row))
        self.horizon = head.position
        return True

    @property
    def market(self) -> Market:
        market: Market = self[MARKET].state
        return market

    def book(self, isin: str) -> BookState:
        book: BookState = self[isin].state
        return book

    @property
    def register(self) -> Register:
        register: Register = self[PENALTIES].state
        return register

    def sheet(self, name: str) -> Sheet:
        sheet: Sheet = self[name].state
        return sheet

    def cash(self, account: str) -> CashPosition:
        position: CashPosition = self[CASH + account].state
        return position


class Keys:
    """The stored keys up to `horizon`, and over them those of events that are not stored yet."""

    def __init__(self, store: Store, horizon: int) -> None:
        self._store = store
        self._horizon = horizon
        self._read: dict[str, dict[str, Key]] = {}
        self._found: dict[tuple[str, str], Key | None] = {}
        self._fresh: dict[str, dict[str, Key]] = {}
        self._events: dict[int, Event] = {}

    def prefetch(self, keys: Iterable[str]) -> None:
        """Reads a batch's keys in one query."""
        self._read = {key: {} for key in keys}
        for key in self._store.keys.among(list(self._read), self._horizon):
            self._read[key.key][key.outcome] = key

    def prefetch_outcomes(self, wanted: Iterable[tuple[str, str]]) -> None:
        """As `prefetch`, for what `find` will be asked."""
        self._found = dict.fromkeys(wanted)
        for key in self._store.keys.find(list(self._found), self._horizon):
            self._found[key[:2]] = key

    def find(self, key: str, outcome: str) -> Key | None:
        """One outcome of a key, at a cost that does not grow with the others."""
        if key in self._fresh and (fresh := self._fresh[key].get(outcome)):
            return fresh
        if (wanted := (key, outcome)) not in self._found:
            self._found[wanted] = self._store.keys.one(key, outcome, self._horizon)
        return self._found[wanted]

    def __getitem__(self, key: str) -> dict[str, Key]:
        """All of a key's outcomes. A sender's reference may have any number, so that is left to `find`."""
        if (stored := self._read.get(key)) is None:
            stored = self._read[key] = {
                each.outcome: each for each in self._store.keys.named(key, self._horizon)
            }
        return stored | self._fresh[key] if key in self._fresh else stored

    def between(self, first: str, last: str) -> list[Key]:
        fresh = (key for name, keys in self._fresh.items() if first <= name <= last for key in keys.values())
        return sorted((*self._store.keys.between(first, last, self._horizon), *fresh))

    def event_of(self, key: Key) -> Event:
        if self._fresh.get(key.key, {}).get(key.outcome) is key:
            return self._events[key.position]
        for row in self._store.records.chained(key.position - 1, key.position):
            return self._store.entry_mapper.to_domain_event(row).event
        raise DamagedLedger(f"the key {key.key} names position {key.position}, which the log lacks")

    def add(self, entry: Entry) -> None:
        for key in keys_of(entry):
            self._fresh.setdefault(key.key, {})[key.outcome] = key
            if type(entry.event) is not MessageReceived:  # Large, and never asked for again.
                self._events[entry.position] = entry.event

    def fresh(self) -> list[Key]:
        return [key for keys in self._fresh.values() for key in keys.values()]
