"""The fails of a day or a period."""

import datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from ledger.penalties.liability import LATE_MATCH
from ledger.values.errors import Refused
from projections.view import Conditions, View, amount, check_period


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
    return _select(view, Conditions().add("day = ?", day.isoformat()).add("reason <> ?", LATE_MATCH), None)


def of_period(
    view: View,
    start: datetime.date,
    end: datetime.date,
    after: tuple[datetime.date, int] | None,
    limit: int | None,
) -> list[FailRow]:
    where = Conditions().add("day BETWEEN ? AND ?", *check_period(start, end))
    if after:
        where.add("(day, position) > (?, ?)", after[0].isoformat(), after[1])
    return _select(view, where, limit)


def _select(view: View, where: Conditions, limit: int | None) -> list[FailRow]:
    @cache
    def dated(due: str, day: str) -> tuple[datetime.date, datetime.date, int]:
        first, last = datetime.date.fromisoformat(due), datetime.date.fromisoformat(day)
        return first, last, view.market.reference.calendar.between(first, last)

    where.add("? IN (seller, buyer)", view.member)
    found, rows = view.listed("*", "fails", where, "day, position", limit), []
    for day, position, isin, due, reason, party, match, seller, buyer, size, cash, ccy in found:
        settlement_date, failed_on, age = dated(due, day)
        terms = seller, buyer, Decimal(size), amount(cash, ccy), ccy
        rows.append(FailRow(isin, settlement_date, reason, party, match, *terms, failed_on, age, position))
    return rows
