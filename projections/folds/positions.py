"""Balances, now and before each day's changes, the postings that made them, and each issue's size."""

from typing import ClassVar

from ledger.book.positions import ISSUE
from ledger.book.state import MOVERS, BookState, movements
from ledger.outbound.statements.postings import POSTERS
from ledger.outbound.statements.rows import PostingRow
from ledger.schema.actions import EntitlementPaid
from ledger.schema.trades import BookEvent, Settled
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import plain
from projections.folds.batch import Fold, Totals, text
from projections.tables import BALANCES, BALANCES_BEFORE, POSTINGS


class BalanceFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        # A batch lies within one day.
        self._before: dict[tuple[str, str], Values] = {}
        self._held: list[Values] = []
        self._emptied: list[Values] = []

    def _moved(self, event: BookEvent, entry: Entry, book: BookState) -> None:
        for source, target, quantity in movements(event):
            for place, change in ((source, quantity), (target, -quantity)):
                if place == ISSUE:
                    self.totals.add(("issued", book.isin), 0, change)
                elif (key := (book.isin, place.account)) not in self._before:
                    holding = map(plain, book.positions.holding(place.account))
                    self._before[key] = (entry.day.isoformat(), place.account, book.isin, *holding)

    handlers: ClassVar = dict.fromkeys(MOVERS, _moved)

    def finish(self) -> None:
        for isin, account in sorted(self._before):
            if (holding := self.streams.book(isin).positions.holding(account)).total:
                self._held.append((isin, account, *map(plain, holding)))
            else:
                self._emptied.append((isin, account))

    def write(self, database: Database) -> None:
        database.upsert(BALANCES_BEFORE, list(self._before.values()), replace=False)
        database.upsert(BALANCES, self._held)
        database.delete(BALANCES, self._emptied)


class PostingFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._rows: list[Values] = []

    def _posted(self, event: BookEvent, entry: Entry, book: BookState) -> None:
        rows = POSTERS[type(event)](event, entry, book)
        # Foreign cash and a redemption's move beside a posting that is itself free of payment.
        if isinstance(event, EntitlementPaid) or (
            isinstance(event, Settled) and book.pairs[event.match].cash_leg == "foreign-account"
        ):
            rows = (row._replace(amount=event.amount, currency=event.currency) for row in rows)
        self._rows += map(_stored, rows)

    handlers: ClassVar = dict.fromkeys(POSTERS, _posted)

    def write(self, database: Database) -> None:
        database.insert(POSTINGS, self._rows)


def _stored(row: PostingRow) -> Values:
    return (
        row.account,
        row.business_date.isoformat(),
        row.position,
        row.side,
        row.isin,
        plain(row.quantity),
        row.payment,
        text(row.amount),
        row.currency,
        row.reference,
        row.transaction_type,
        row.event,
        row.common_reference,
        row.counterparty,
        text(row.trade_date),
        text(row.settlement_date),
        row.effective_date.isoformat(),
        int(row.reversal),
    )
