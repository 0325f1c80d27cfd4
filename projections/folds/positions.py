"""Balances, now and before each day's changes, the postings that made them, and each issue's size."""

from collections import defaultdict
from operator import itemgetter
from typing import ClassVar

from ledger.book.positions import AVAILABLE, ISSUE, Positions
from ledger.book.state import MOVERS, BookState, movements
from ledger.outbound.statements.postings import POSTERS
from ledger.outbound.statements.rows import PostingRow
from ledger.schema.actions import EntitlementPaid
from ledger.schema.trades import BookEvent, Settled
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import plain
from projections.folds.batch import Fold, Totals, day_text, text
from projections.tables import BALANCES, BALANCES_BEFORE, POSTINGS

_Figures = tuple[str, ...]


class BalanceFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._day = ""
        """A batch lies within one day."""
        self._before = defaultdict[str, dict[str, _Figures]](dict)
        """By ISIN and account."""
        self._former: list[Values] = []
        self._held: list[Values] = []
        self._emptied: list[Values] = []

    def _moved(self, event: BookEvent, entry: Entry, book: BookState) -> None:
        self._day, before = day_text(entry.day), self._before[book.isin]
        for source, target, quantity in movements(event):
            for place in (source, target):
                if place == ISSUE:
                    self.totals.add(("issued", book.isin), 0, quantity if place is source else -quantity)
                elif place.account not in before:
                    before[place.account] = _figures(book.positions, place.account)

    handlers: ClassVar = dict.fromkeys(MOVERS, _moved)

    def finish(self) -> None:
        for isin, before in sorted(self._before.items()):
            positions = self.streams.book(isin).positions
            for account in sorted(before):
                self._former.append((self._day, account, isin, *before[account]))
                if account in positions.accounts:
                    self._held.append((isin, account, *_figures(positions, account)))
                else:
                    self._emptied.append((isin, account))
        self._former.sort(key=itemgetter(1))

    def write(self, database: Database) -> None:
        database.upsert(BALANCES_BEFORE, self._former, replace=False)
        database.upsert(BALANCES, self._held)
        database.delete(BALANCES, self._emptied)


def _figures(positions: Positions, account: str) -> _Figures:
    """An account's holding, as text. Most have nothing reserved or blocked."""
    if (pockets := positions.accounts.get(account)) is None:
        return "0", "0", "0", "0"
    if len(pockets) == 1 and AVAILABLE in pockets:
        return (total := plain(pockets[AVAILABLE])), total, "0", "0"
    return tuple(map(plain, positions.holding(account)))


class PostingFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._rows: list[Values] = []

    def _posted(self, event: BookEvent, entry: Entry, book: BookState) -> None:
        rows = POSTERS[type(event)](event, entry, book)
        # Foreign cash and a redemption's move beside a posting that is itself free of payment.
        if type(event) is EntitlementPaid or (
            isinstance(event, Settled) and book.pairs[event.match].cash_leg == "foreign-account"
        ):
            rows = (row._replace(amount=event.amount, currency=event.currency) for row in rows)
        self._rows += map(_stored, rows)

    handlers: ClassVar = dict.fromkeys(POSTERS, _posted)

    def finish(self) -> None:
        self._rows.sort(key=itemgetter(0))  # In the table's order, they find their pages at hand.

    def write(self, database: Database) -> None:
        database.insert(POSTINGS, self._rows)


def _stored(row: PostingRow) -> Values:
    return (
        row.account,
        day_text(row.business_date),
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
        row.trade_date and day_text(row.trade_date),
        row.settlement_date and day_text(row.settlement_date),
        day_text(row.effective_date),
        int(row.reversal),
    )
