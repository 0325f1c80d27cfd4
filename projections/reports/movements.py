"""The postings of a period, signed, in the order in which they were made."""

import datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.book.guards import correction_reference, input_of_correction
from projections.reports.holdings import PostingRow, posting_row
from projections.view import Conditions, View, check_period, limited


class MovementRow(NamedTuple):
    """One side of a movement. What comes into the account is positive, in securities and in cash."""

    date: datetime.date
    isin: str
    account: str
    quantity: Decimal
    amount: Decimal | None
    currency: str | None
    reference: str | None
    """The owner's if it instructed the movement, or else the operator's, or else the common one."""
    common_reference: str | None
    """The match reference, the ASRF or the correction's."""
    type: str | None
    """The transaction type, or the corporate action's event."""
    reversal: bool
    position: int
    side: str
    """With `position`, it is the `after` of the next page."""


def movements(
    view: View,
    start: datetime.date,
    end: datetime.date,
    account: str | None,
    isin: str | None,
    after: tuple[int, str] | None,
    limit: int | None,
) -> list[MovementRow]:
    where = Conditions().add("day BETWEEN ? AND ?", *check_period(start, end))
    where.add("isin = ?", None if isin is None else view.check_isin(isin))
    where.add("(position, side) > (?, ?)", *(after or (None,)))
    if account is None and view.member is None:
        where.add("position BETWEEN ? AND ?", *view.span(start, end))
        sql = f"SELECT * FROM postings WHERE {where} ORDER BY position, side {limited(limit)}"
        rows = [posting_row(row) for row in view.tables.query(sql, *where.parameters)]
    else:
        rows = _of_accounts(view, account, where, limit)
    references = _operators_references(view, rows)
    return [_signed(row, references) for row in rows]


def _of_accounts(view: View, account: str | None, where: Conditions, limit: int | None) -> list[PostingRow]:
    """A participant has the postings that were made while it operated the account."""
    tenures = {name: own for name, own in view.tenures(account).items() if own}
    if account is not None and not tenures:
        raise view.no_account(account)
    page = limited(None if view.member else limit)
    sql = f"SELECT * FROM postings WHERE account IN (...) AND {where} ORDER BY position, side {page}"
    rows = map(posting_row, view.tables.query_among(sql, list(tenures), *where.parameters))
    return [r for r in rows if any(own.after <= r.position <= own.before for own in tenures[r.account])][
        :limit
    ]


def _operators_references(view: View, rows: list[PostingRow]) -> dict[str | None, str]:
    """By the corrections' own references. They are the depository's business, and no message has them."""
    inputs = {input_of_correction(row.common_reference) for row in rows} if view.member is None else set()
    sql = "SELECT input, reference FROM journal WHERE input IN (...) AND reference IS NOT NULL"
    found = view.tables.query_among(sql, [number for number in inputs if number])
    return {correction_reference(number): reference for number, reference in found}


def _signed(row: PostingRow, references: dict[str | None, str]) -> MovementRow:
    receives = row.side == "receive"
    return MovementRow(
        date=row.business_date,
        isin=row.isin,
        account=row.account,
        quantity=row.quantity if receives else -row.quantity,
        amount=-row.amount if row.amount and receives else row.amount,
        currency=row.currency,
        reference=row.reference or references.get(row.common_reference) or row.common_reference,
        common_reference=row.common_reference,
        type=row.event or row.transaction_type,
        reversal=row.reversal,
        position=row.position,
        side=row.side,
    )
