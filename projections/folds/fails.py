"""The fails of each day, and the counts and values that settlement efficiency is made of."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import ClassVar, NamedTuple

from ledger.book.state import BookState
from ledger.book.work import LiveInstruction, Pair
from ledger.penalties.liability import LATE_MATCH, cut_off_of, days_before, liable
from ledger.schema.commands import NAMES, CloseDay
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.schema.instructions import Side
from ledger.schema.streams import LINKS
from ledger.schema.trades import (
    InstructionsMatched,
    PairCancelled,
    PairFailed,
    PairSettled,
    PartSettled,
    Settled,
)
from ledger.settlement.valuation import value_on
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals, day_text, text
from projections.tables import FAILS

SETTLED, SECURITIES, CASH = "settled", "securities", "cash"
"""A pair's outcome on a day: it settled, or which of its legs failed."""


class Cell(NamedTuple):
    """What pairs have in common when they are counted together. Every part is text."""

    day: str
    isin: str
    currency: str
    """That of the cash leg; empty for a free pair."""
    csd: str
    """`cross` if a side is in another depository, or else `intra`."""
    outcome: str
    type: str


class _Counted(NamedTuple):
    """What is counted of a pair."""

    isin: str
    delivery: LiveInstruction
    receipt: LiveInstruction
    is_free: bool
    quantity: Decimal
    amount: Decimal | None

    @classmethod
    def rest_of(cls, pair: Pair, isin: str) -> "_Counted":
        return cls(
            isin, pair.delivery, pair.receipt, pair.cash_leg == "free", pair.remaining, pair.remaining_amount
        )


class FailFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._market = streams.market
        self._rows: list[Values] = []
        self._input: InputReceived

    def _received(self, event: InputReceived, entry: Entry, journal: object) -> None:
        self._input = event

    def _matched(self, event: InstructionsMatched, entry: Entry, book: BookState) -> None:
        delivery, receipt = book.unmatched[event.delivery], book.unmatched[event.receipt]
        if (due := delivery.terms.settlement_date) < event.on and not event.origin:
            pair = _Counted(
                book.isin, delivery, receipt, event.cash_leg == "free", delivery.terms.quantity, event.amount
            )
            last = (delivery if event.delivery > event.receipt else receipt).terms
            for day in days_before(due, event.on, self._market.reference.calendar):
                self._list(pair, day, entry, LATE_MATCH, last.sender)
                self._count_fail(pair, day, [last.side])

    def _failed(self, event: PairFailed, entry: Entry, book: BookState) -> None:
        pair = book.pairs[event.match]
        rest = _Counted.rest_of(pair, book.isin)
        self._list(rest, entry.day, entry, event.reason, event.party)
        self._count_fail(rest, entry.day, [side for side, _ in liable(book, pair, self.streams[LINKS].state)])

    def _cancelled(self, event: PairCancelled, entry: Entry, book: BookState) -> None:
        """A pair that ends after its cut-off has failed for the day, although no close finds it."""
        pair = book.pairs[event.match]
        cut_off = cut_off_of(pair, self._market)
        if (
            pair.due <= entry.day
            and cut_off
            and self._input.at > cut_off
            and self._input.type != NAMES[CloseDay]
        ):
            rest, at_fault = _Counted.rest_of(pair, book.isin), liable(book, pair, self.streams[LINKS].state)
            self._count_fail(rest, entry.day, [side for side, _ in at_fault])

    def _settled(self, event: Settled, entry: Entry, book: BookState) -> None:
        pair = book.pairs[event.match]
        lot = _Counted(
            book.isin, pair.delivery, pair.receipt, pair.cash_leg == "free", event.quantity, event.amount
        )
        # Each part adds its value, and the last counts the pair.
        self._count(lot, entry.day, SETTLED, ("deliver", "receive"), int(type(event) is PairSettled))

    def _list(self, pair: _Counted, day: date, entry: Entry, reason: str, party: str) -> None:
        delivery, buyer = pair.delivery.terms, pair.receipt.terms.sender
        self._rows.append(
            (
                day.toordinal(),
                entry.position,
                pair.delivery.number,
                reason,
                int(party != delivery.sender),
                None if buyer == delivery.counterparty else buyer,
                None if pair.quantity == delivery.quantity else text(pair.quantity),
                None if pair.amount == delivery.amount else text(pair.amount) or "",
            )
        )

    def _count_fail(self, pair: _Counted, day: date, at_fault: list[Side]) -> None:
        self._count(
            pair, day, CASH if at_fault == ["receive"] and not pair.is_free else SECURITIES, at_fault, 1
        )

    def _count(self, pair: _Counted, day: date, outcome: str, sides: Iterable[Side], number: int) -> None:
        delivery, receipt, dated = pair.delivery.terms, pair.receipt.terms, day_text(day)
        currency = None if pair.is_free else delivery.currency
        value = value_on(day, pair.isin, pair.quantity, pair.amount, currency, self._market.reference)
        csd = "cross" if delivery.counterparty_csd or receipt.counterparty_csd else "intra"
        cell = dated, pair.isin, currency or "", csd, outcome, delivery.transaction_type
        self.totals.add(("efficiency", *cell), number, value)
        for party in {(delivery if side == "deliver" else receipt).sender for side in sides}:
            self.totals.add(("party-efficiency", dated, party, outcome), number, value)

    handlers: ClassVar = {
        MessageReceived: _received,
        CommandReceived: _received,
        InstructionsMatched: _matched,
        PairFailed: _failed,
        PairCancelled: _cancelled,
        PairSettled: _settled,
        PartSettled: _settled,
    }

    def write(self, database: Database) -> None:
        database.insert(FAILS, self._rows)
