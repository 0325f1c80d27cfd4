"""Each position's part in each corporate action."""

from typing import ClassVar

from ledger.book.state import Book
from ledger.schema.actions import EntitlementFixed, EntitlementPaid, TaxCollected
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals, text
from projections.tables import ENTITLEMENTS


class EntitlementFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._fixed: list[Values] = []
        self._paid: list[Values] = []
        self._taxed: list[Values] = []

    def _was_fixed(self, event: EntitlementFixed, entry: Entry, book: Book) -> None:
        owed = event.account, text(event.face), text(event.amount), int(event.taxed)
        self._fixed.append((event.action, event.asrf, *owed, *(None,) * 5))

    def _was_paid(self, event: EntitlementPaid, entry: Entry, book: Book) -> None:
        self._paid.append(
            (text(event.on), event.cash_account, event.uetr, text(event.tax), event.action, event.asrf)
        )

    def _was_taxed(self, event: TaxCollected, entry: Entry, book: Book) -> None:
        self._taxed.append((text(event.amount), text(event.on), event.action, event.asrf))

    handlers: ClassVar = {EntitlementFixed: _was_fixed, EntitlementPaid: _was_paid, TaxCollected: _was_taxed}

    def write(self, database: Database) -> None:
        database.insert(ENTITLEMENTS, self._fixed)
        database.update(ENTITLEMENTS, "paid_on, cash_account, uetr, tax", self._paid)
        database.update(ENTITLEMENTS, "tax, tax_paid_on", self._taxed)
