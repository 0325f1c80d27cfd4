"""Each position's part in each corporate action, and who paid and was paid at the time."""

from typing import ClassVar

from ledger.book.state import BookState
from ledger.schema.actions import (
    ActionCompleted,
    AgentDebited,
    EntitlementFixed,
    EntitlementPaid,
    TaxCollected,
)
from ledger.schema.trades import TransferInstructed
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals, text
from projections.tables import ENTITLEMENTS, PAYERS


class EntitlementFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._fixed: list[Values] = []
        self._paid: list[Values] = []
        self._taxed: list[Values] = []
        self._payers: dict[str, Values] = {}

    def _was_fixed(self, event: EntitlementFixed, entry: Entry, book: BookState) -> None:
        owed = event.account, text(event.face), text(event.amount), text(event.securities), int(event.taxed)
        self._fixed.append((event.action, event.asrf, *owed, *(None,) * 6))

    def _was_paid(self, event: EntitlementPaid, entry: Entry, book: BookState) -> None:
        operator = self.streams.market.reference.accounts[event.account].operator
        payment = text(event.on), operator, event.cash_account, event.uetr, text(event.tax)
        self._paid.append((*payment, event.action, event.asrf))

    def _was_funded(
        self, event: TransferInstructed | AgentDebited | ActionCompleted, entry: Entry, book: BookState
    ) -> None:
        if event.action:
            agent = self.streams.market.reference.securities[book.isin].agent
            self._payers.setdefault(event.action, (event.action, agent, book.actions[event.action].currency))

    def _was_taxed(self, event: TaxCollected, entry: Entry, book: BookState) -> None:
        self._taxed.append((text(event.amount), text(event.on), event.action, event.asrf))

    handlers: ClassVar = {
        EntitlementFixed: _was_fixed,
        EntitlementPaid: _was_paid,
        TaxCollected: _was_taxed,
        **dict.fromkeys((TransferInstructed, AgentDebited, ActionCompleted), _was_funded),
    }

    def write(self, database: Database) -> None:
        database.upsert(PAYERS, list(self._payers.values()), replace=False)
        database.insert(ENTITLEMENTS, self._fixed)
        database.update(ENTITLEMENTS, "paid_on, paid_to, cash_account, uetr, tax", self._paid)
        database.update(ENTITLEMENTS, "tax, tax_paid_on", self._taxed)
