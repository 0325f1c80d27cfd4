"""Which aggregate each stream holds."""

from dataclasses import dataclass
from typing import Any

from ledger.book.state import MOVERS, BookState
from ledger.cash.accounts import CashPosition
from ledger.cash.suspense import Suspense
from ledger.controls.proposals import Proposals
from ledger.desk.exceptions import Desk
from ledger.inputs.deliveries import Deliveries
from ledger.inputs.journal import Journal
from ledger.markets.market import Market
from ledger.penalties.register import Register, Sheet
from ledger.reconciliation.statements import Inbox
from ledger.schema.controls import TokenIssued, TokenRevoked
from ledger.schema.notes import FileBooked, OutboxDigested, SnapshotTaken
from ledger.schema.streams import (
    CASH,
    DELIVERIES,
    EXCEPTIONS,
    FILES,
    INPUTS,
    LINKS,
    MARKET,
    OUTBOX_DIGESTS,
    PENALTIES,
    PROPOSALS,
    RECONCILIATION,
    REJECTIONS,
    SHEET,
    SNAPSHOT_DIGESTS,
    SUSPENSE,
    TOKENS,
)
from ledger.settlement.ties import Ties
from ledger.store import topics  # noqa: F401
from ledger.store.entries import Entry
from ledger.values.applying import APPLIERS, only_record
from ledger.values.errors import BrokenInvariant, DamagedLedger
from ledger.values.identifiers import is_isin
from ledger.values.records import Event

_NAMED = {
    MARKET: Market,
    INPUTS: Journal,
    SUSPENSE: Suspense,
    EXCEPTIONS: Desk,
    RECONCILIATION: Inbox,
    DELIVERIES: Deliveries,
    PROPOSALS: Proposals,
    LINKS: Ties,
    PENALTIES: Register,
    TOKENS: object,
    FILES: object,
    OUTBOX_DIGESTS: object,
    SNAPSHOT_DIGESTS: object,
}
STATES = (BookState, CashPosition, Market, Suspense, Desk, Inbox, Proposals, Ties, Register)
"""The aggregates that have snapshots. A sheet of penalties needs none: its events are its state."""

MEMORYLESS = (INPUTS, REJECTIONS, DELIVERIES, TOKENS, FILES, OUTBOX_DIGESTS, SNAPSHOT_DIGESTS)
"""Streams whose last event alone gives their state. They are never folded whole, nor snapshotted."""


only_record(TokenIssued, TokenRevoked, FileBooked, OutboxDigested, SnapshotTaken)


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
        if stream.startswith(CASH):
            return cls(stream, CashPosition(stream.removeprefix(CASH)))
        if stream.startswith(SHEET):
            return cls(stream, Sheet())
        if is_isin(stream) or stream == REJECTIONS:
            return cls(stream, BookState(stream))
        raise DamagedLedger(f"the stream {stream!r} is unknown; a later version may have written it")

    def apply(self, event: Event) -> None:
        if mover := MOVERS.get(type(event)):
            for movement in mover(event):
                self.state.positions.move(movement)
        APPLIERS[type(event)](event, self.state)

    def fold(self, entry: Entry) -> None:
        """Applies an event from the log."""
        if entry.version != self.version + 1:
            raise DamagedLedger(f"{entry.place} does not follow version {self.version}")
        try:
            self.apply(entry.event)
        except (BrokenInvariant, LookupError, AttributeError) as error:
            raise DamagedLedger(f"{entry.place} cannot be applied: {error!r}") from error
        self.version = entry.version
        self.backlog += entry.size
