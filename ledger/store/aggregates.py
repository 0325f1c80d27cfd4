"""Which aggregate each stream holds."""

from dataclasses import dataclass
from typing import Any

from ledger.book.state import Book
from ledger.cash.accounts import CASH, CashPosition
from ledger.cash.suspense import SUSPENSE, Suspense
from ledger.desk.exceptions import EXCEPTIONS, Desk
from ledger.inputs.deliveries import DELIVERIES, Deliveries
from ledger.inputs.journal import INPUTS, REJECTIONS, Journal
from ledger.markets.market import MARKET, Market
from ledger.reconciliation.statements import RECONCILIATION, Inbox
from ledger.store.entries import Entry
from ledger.values.errors import BrokenInvariant, DamagedLedger

_NAMED = {
    MARKET: Market,
    INPUTS: Journal,
    SUSPENSE: Suspense,
    EXCEPTIONS: Desk,
    RECONCILIATION: Inbox,
    DELIVERIES: Deliveries,
}

MEMORYLESS = (INPUTS, REJECTIONS, DELIVERIES)
"""Streams whose last event alone gives their state. They are never folded whole, nor snapshotted."""


@dataclass(slots=True)
class Aggregate:
    id: str
    state: Any
    version: int = 0
    backlog: int = 0
    """The bytes of its events since its last snapshot."""
    snapshot_size: int = 0

    @classmethod
    def new(cls, stream: str) -> "Aggregate":
        if stream in _NAMED:
            return cls(stream, _NAMED[stream]())
        return cls(
            stream, CashPosition(stream.removeprefix(CASH)) if stream.startswith(CASH) else Book(stream)
        )

    def fold(self, entry: Entry) -> None:
        """Applies an event from the log."""
        if entry.version != self.version + 1:
            raise DamagedLedger(f"{entry.place} does not follow version {self.version}")
        try:
            entry.event.apply(self.state)
        except (BrokenInvariant, LookupError, AttributeError) as error:
            raise DamagedLedger(f"{entry.place} cannot be applied: {error!r}") from error
        self.version = entry.version
        self.backlog += entry.size
