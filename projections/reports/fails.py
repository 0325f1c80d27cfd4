"""The fails of a day or a period."""

import datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from ledger.penalties.liability import LATE_MATCH
from ledger.store.entries import Entry
from ledger.values.errors import Refused
from projections.view import Conditions, View, amount, check_period

_BUYER = "COALESCE(f.buyer, i.counterparty)"
_COLUMNS = f"""f.day, f.position, i.isin, i.settlement_date, f.reason, f.by_buyer, i.match_reference,
    i.sender, {_BUYER}, COALESCE(f.quantity, i.quantity), NULLIF(COALESCE(f.amount, i.amount), ''),
    i.currency"""


class FailRow(NamedTuple):
    """A pair that was due and unsettled on a day, and the party at fault."""

    isin: str
    settlement_date: datetime.date
    reason: str
    party: str
    """The participant at fault."""
    match_reference: str
    seller: str
    buyer: str
    quantity: Decimal
    amount: Decimal | None
    currency: str | None
    date: datetime.date | None = None
    """The day on which it failed."""
    age: int = 0
    """The business days from its settlement date to that day."""
    position: int = 0
    """With `date`, it is the `after` of the next page."""


def of_close(view: View, day: datetime.date) -> list[FailRow]:
    if view.day(day).close is None:
        raise Refused(f"{day} is still open, and fails are counted at the close")
    where = Conditions().add("f.day = ?", day.toordinal()).add("f.reason <> ?", LATE_MATCH)
    return _select(view, where, None)


def of_period(
    view: View,
    start: datetime.date,
    end: datetime.date,
    after: tuple[datetime.date, int] | None,
    limit: int | None,
) -> list[FailRow]:
    check_period(start, end)
    where = Conditions().add("f.day BETWEEN ? AND ?", start.toordinal(), end.toordinal())
    if after:
        where.add("(f.day, f.position) > (?, ?)", after[0].toordinal(), after[1])
    return _select(view, where, limit)


def of_pair(view: View, delivery: int) -> list[Entry]:
    """The events of a pair's fails at the closes."""
    sql = "SELECT position FROM fails WHERE delivery = ? AND reason <> ?"
    return view.store.entries_at([position for (position,) in view.tables.query(sql, delivery, LATE_MATCH)])


def _select(view: View, where: Conditions, limit: int | None) -> list[FailRow]:
    @cache
    def dated(due: str, day: int) -> tuple[datetime.date, datetime.date, int]:
        first, last = datetime.date.fromisoformat(due), datetime.date.fromordinal(day)
        return first, last, view.market.reference.calendar.between(first, last)

    source = "fails f"
    if view.member or not view.only_counts:
        source += " CROSS JOIN instructions i"  # SQLite then reads the fails first.
        where.add("i.number = f.delivery").add(f"? IN (i.sender, {_BUYER})", view.member)
    found, rows = view.listed(_COLUMNS, source, where, "f.day, f.position", limit), []
    for day, position, isin, due, reason, by_buyer, match, seller, buyer, size, cash, ccy in found:
        settlement_date, failed_on, age = dated(due, day)
        party, terms = buyer if by_buyer else seller, (seller, buyer, Decimal(size), amount(cash, ccy), ccy)
        rows.append(FailRow(isin, settlement_date, reason, party, match, *terms, failed_on, age, position))
    return rows
