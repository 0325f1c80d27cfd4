"""Each penalty as it now stands, and each month's nets."""

from collections.abc import Callable
from typing import ClassVar

from ledger.penalties.register import PENALTY_EVENTS, Register, Sheet, month_of
from ledger.schema.penalties import NetsPaid, PenaltyEvent
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import plain
from projections.folds.batch import Fold, Totals
from projections.tables import PENALTIES


class PenaltyFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._new: dict[str, Values] = {}
        self._changed: dict[str, Values] = {}

    def _entered(self, event: PenaltyEvent, entry: Entry, sheet: Sheet) -> None:
        fail, amount, before = event.fail, event.amount, sheet.penalties.get(event.id)
        for sign, each in ((-1, before), (1, event)):
            if each and each.is_active:
                name = "penalties", month_of(each.found), each.fail.currency, each.fail.payer, each.fail.payee
                self.totals.add(name, sign, sign * each.amount)
        (self._changed if before else self._new)[event.id] = (
            event.id,
            fail.type,
            event.method,
            "ACTV" if event.is_active else "REMO",
            event.found.isoformat(),
            fail.payer,
            fail.payee,
            fail.isin,
            fail.match,
            fail.currency,
            plain(amount),
            len(event.days),
            int(any(figures.missing for figures, _ in event.charged)),
            fail.reason,
        )

    def _paid(self, event: NetsPaid, entry: Entry, register: Register) -> None:
        self.totals.add(("penalties-paid", event.month, event.currency, entry.day.isoformat()), 1)

    handlers: ClassVar[dict[type, Callable[..., None]]] = dict.fromkeys(PENALTY_EVENTS, _entered)
    handlers[NetsPaid] = _paid

    def write(self, database: Database) -> None:
        database.insert(PENALTIES, list(self._new.values()))
        database.upsert(PENALTIES, list(self._changed.values()))
