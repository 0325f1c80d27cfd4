"""The movements of dedicated cash accounts, each with the balance that it left."""

from typing import ClassVar

from ledger.cash.accounts import CashPosition
from ledger.outbound.statements.cash import MOVEMENTS, cause_of, signed
from ledger.schema.cash import CashEntry
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals, text
from projections.tables import CASH_MOVEMENTS


class CashFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._rows: list[Values] = []

    def _moved(self, event: CashEntry, entry: Entry, before: CashPosition) -> None:
        figures = text(entry.day), text(signed(event)), text(before.balance + signed(event))
        self._rows.append((entry.position, event.account, *figures, cause_of(event), event.currency))

    handlers: ClassVar = dict.fromkeys(MOVEMENTS, _moved)

    def write(self, database: Database) -> None:
        database.insert(CASH_MOVEMENTS, self._rows)
