"""The postings that each event makes, for the read side's table and for a subscribed statement alike."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from ledger.book.state import BookState
from ledger.outbound.statements.rows import PostingRow
from ledger.schema.actions import EntitlementPaid, SecuritiesPosted
from ledger.schema.agents import IssueMarkedDown, IssueMarkedUp
from ledger.schema.corrections import IssueCorrected, SecuritiesTransferred, SettlementReversed
from ledger.schema.instructions import Terms
from ledger.schema.trades import PairSettled, PartSettled, PositionOpened, Settled
from ledger.store.entries import Entry

Postings = Iterator[PostingRow]


def _settled(event: Settled, entry: Entry, book: BookState) -> Postings:
    for instruction in book.pairs[event.match].instructions:
        yield _instructed(event, entry, instruction.terms, instruction.terms.side)


def _reversed(event: SettlementReversed, entry: Entry, book: BookState) -> Postings:
    yield _instructed(event, entry, event.delivery.terms, "receive")
    yield _instructed(event, entry, event.receipt.terms, "deliver")


def _issue_corrected(event: IssueCorrected, entry: Entry, book: BookState) -> Postings:
    side, kind = ("receive", "MKUP") if event.direction == "up" else ("deliver", "MKDW")
    yield _uninstructed(entry, event.account, side, event.quantity, event.on, kind, event.correction)


def _transferred(event: SecuritiesTransferred, entry: Entry, book: BookState) -> Postings:
    yield _uninstructed(entry, event.source, "deliver", event.quantity, event.on, "PORT", event.correction)
    yield _uninstructed(entry, event.target, "receive", event.quantity, event.on, "PORT", event.correction)


def _opened(event: PositionOpened, entry: Entry, book: BookState) -> Postings:
    if event.quantity:
        yield _uninstructed(entry, event.account, "receive", event.quantity, entry.day, "PORT")


def _issue_changed(event: IssueMarkedUp | IssueMarkedDown, entry: Entry, book: BookState) -> Postings:
    change, side = event.entry, "receive" if event.entry.direction == "up" else "deliver"
    posting = _uninstructed(
        entry, change.account, side, change.quantity, change.effective_date, change.transaction_type
    )
    yield posting._replace(counterparty=change.sender, reversal=change.reverses is not None)


def _paid(event: EntitlementPaid, entry: Entry, book: BookState) -> Postings:
    if event.redeems:
        yield _uninstructed(entry, event.account, "deliver", event.face, event.on, None, event.asrf, "REDM")


def _allotted(event: SecuritiesPosted, entry: Entry, book: BookState) -> Postings:
    yield _uninstructed(
        entry, event.account, event.side, event.quantity, event.on, None, event.asrf, event.event
    )


def _instructed(event: Settled | SettlementReversed, entry: Entry, terms: Terms, side: str) -> PostingRow:
    amount, currency = (event.amount, terms.currency) if terms.payment == "against" else (None, None)
    # Every settlement makes two, and keywords would double their cost.
    return PostingRow(
        terms.account,
        entry.day,
        entry.position,
        side,
        entry.stream,
        event.quantity,
        terms.payment,
        amount,
        currency,
        terms.reference,
        terms.transaction_type,
        None,
        event.match,
        terms.counterparty,
        terms.trade_date,
        terms.settlement_date,
        entry.day,
        side != terms.side,
    )


def _uninstructed(
    entry: Entry,
    account: str,
    side: str,
    quantity: Decimal,
    effective_date: date,
    transaction_type: str | None,
    common_reference: str | None = None,
    event: str | None = None,
) -> PostingRow:
    return PostingRow(
        account=account,
        business_date=entry.day,
        position=entry.position,
        side=side,
        isin=entry.stream,
        quantity=quantity,
        payment="free",
        amount=None,
        currency=None,
        reference=None,
        transaction_type=transaction_type,
        event=event,
        common_reference=common_reference,
        counterparty=None,
        trade_date=None,
        settlement_date=None,
        effective_date=effective_date,
        reversal=False,
    )


POSTERS: dict[type, Callable[[Any, Entry, BookState], Postings]] = {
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
"""Each is shown its event just before that applies to the book."""
