"""Balances, now and before each day's changes, the postings that made them, and each issue's size."""

from datetime import date
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple

from ledger.book.positions import ISSUE
from ledger.book.state import MOVERS, BookState, movements
from ledger.schema.actions import EntitlementPaid, SecuritiesPosted
from ledger.schema.agents import IssueMarkedDown, IssueMarkedUp
from ledger.schema.corrections import IssueCorrected, SecuritiesTransferred, SettlementReversed
from ledger.schema.instructions import Terms
from ledger.schema.trades import BookEvent, PairSettled, PartSettled, PositionOpened, Settled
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


class _Posting(NamedTuple):
    account: str
    day: str
    position: int
    side: str
    isin: str
    quantity: str
    payment: str = "free"
    amount: str | None = None
    currency: str | None = None
    reference: str | None = None
    transaction_type: str | None = None
    event: str | None = None
    common_reference: str | None = None
    counterparty: str | None = None
    trade_date: str | None = None
    settlement_date: str | None = None
    effective_date: str | None = None
    reversal: int = 0


class PostingFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._rows: list[_Posting] = []

    def _settled(self, event: Settled, entry: Entry, book: BookState) -> None:
        for instruction in book.pairs[event.match].instructions:
            self._post_trade(event, entry, instruction.terms, instruction.terms.side)

    def _reversed(self, event: SettlementReversed, entry: Entry, book: BookState) -> None:
        self._post_trade(event, entry, event.delivery.terms, "receive")
        self._post_trade(event, entry, event.receipt.terms, "deliver")

    def _post_trade(self, event: Settled | SettlementReversed, entry: Entry, terms: Terms, side: str) -> None:
        day, is_paid = entry.day.isoformat(), terms.payment == "against"
        posting = _Posting(
            account=terms.account,
            day=day,
            position=entry.position,
            side=side,
            isin=entry.stream,
            quantity=plain(event.quantity),
            payment=terms.payment,
            amount=text(event.amount) if is_paid else None,
            currency=terms.currency if is_paid else None,
            reference=terms.reference,
            transaction_type=terms.transaction_type,
            common_reference=event.match,
            counterparty=terms.counterparty,
            trade_date=terms.trade_date.isoformat(),
            settlement_date=terms.settlement_date.isoformat(),
            effective_date=day,
            reversal=int(side != terms.side),
        )
        self._rows.append(posting)

    def _issue_corrected(self, event: IssueCorrected, entry: Entry, book: BookState) -> None:
        side, kind = ("receive", "MKUP") if event.direction == "up" else ("deliver", "MKDW")
        about = {"transaction_type": kind, "common_reference": event.correction}
        self._post(entry, event.account, side, event.quantity, event.on, **about)

    def _transferred(self, event: SecuritiesTransferred, entry: Entry, book: BookState) -> None:
        about = {"transaction_type": "PORT", "common_reference": event.correction}
        self._post(entry, event.source, "deliver", event.quantity, event.on, **about)
        self._post(entry, event.target, "receive", event.quantity, event.on, **about)

    def _opened(self, event: PositionOpened, entry: Entry, book: BookState) -> None:
        if event.quantity:
            self._post(entry, event.account, "receive", event.quantity, entry.day, transaction_type="PORT")

    def _issue_changed(self, event: IssueMarkedUp | IssueMarkedDown, entry: Entry, book: BookState) -> None:
        change = event.entry
        self._post(
            entry,
            change.account,
            "receive" if change.direction == "up" else "deliver",
            change.quantity,
            change.effective_date,
            transaction_type=change.transaction_type,
            counterparty=change.sender,
            reversal=int(change.reverses is not None),
        )

    def _paid(self, event: EntitlementPaid, entry: Entry, book: BookState) -> None:
        if event.redeems:
            self._post(
                entry,
                event.account,
                "deliver",
                event.face,
                event.on,
                event="REDM",
                common_reference=event.asrf,
            )

    def _allotted(self, event: SecuritiesPosted, entry: Entry, book: BookState) -> None:
        about = {"event": event.event, "common_reference": event.asrf}
        self._post(entry, event.account, event.side, event.quantity, event.on, **about)

    def _post(
        self, entry: Entry, account: str, side: str, quantity: Decimal, effective: date, **more: Any
    ) -> None:
        """A posting that the holder did not instruct."""
        place = account, entry.day.isoformat(), entry.position, side, entry.stream
        self._rows.append(_Posting(*place, plain(quantity), effective_date=text(effective), **more))

    handlers: ClassVar = {
        PairSettled: _settled,
        PartSettled: _settled,
        SettlementReversed: _reversed,
        IssueCorrected: _issue_corrected,
        SecuritiesTransferred: _transferred,
        PositionOpened: _opened,
        IssueMarkedUp: _issue_changed,
        IssueMarkedDown: _issue_changed,
        EntitlementPaid: _paid,
        SecuritiesPosted: _allotted,
    }

    def write(self, database: Database) -> None:
        database.insert(POSTINGS, self._rows)
