"""The reference tables as they are loaded, and the calendar."""

import datetime
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ledger.book.blocks import Block
from ledger.reference.calendar import target_holidays
from ledger.reference.data import ReferenceData
from ledger.schema.reference import CashRate, ExchangeRate, OpeningPosition, Price, Row
from ledger.tables.reader import row_type
from ledger.values.errors import Refused
from projections.view import View, check_period

_SHOWN = datetime.timedelta(30)
_LONGEST_YEARS = 100


class CalendarDay(NamedTuple):
    """A date, and whether it is a business day."""

    date: datetime.date
    open: bool
    name: str | None
    """The holiday's, or the closing day's."""


def calendar(view: View, start: datetime.date | None, end: datetime.date | None) -> list[CalendarDay]:
    known, today = view.market.reference, view.market.today
    start = start or min(today, end or today)
    end = end or min(start, datetime.date.max - _SHOWN) + _SHOWN
    check_period(start, end)
    if end.year - start.year > _LONGEST_YEARS:
        raise Refused(f"a calendar covers at most {_LONGEST_YEARS} years")
    days = (start + datetime.timedelta(offset) for offset in range((end - start).days + 1))
    return [CalendarDay(day, known.calendar.is_open(day), _name(day, known)) for day in days]


def _name(day: datetime.date, known: ReferenceData) -> str | None:
    row = known.closing_days.get(day)
    return (row.name if row and not row.withdrawn else None) or target_holidays(day.year).get(day)


def table(view: View, kind: str, as_of: datetime.date | None) -> list[Row]:
    """In the order of the keys, but for cash accounts, whose order decides which is used."""
    view.check_sees_all()
    rows_of, streams = row_type(kind), view.at_close(view.last_close(as_of)) if as_of else view.streams
    known = streams.market.reference
    if rows_of.table == "cash-accounts":
        return [row for rows in known.cash_accounts.values() for row in rows]
    rows: Iterable[Row]
    match rows_of.table:
        case "opening-positions":
            rows = _opening_positions(view, streams.horizon)
        case "corporate-actions":
            rows = (row for actions in known.corporate_actions.values() for row in actions)
        case "exchange-rates":
            rows = (
                ExchangeRate.restore({"date": day, "currency": currency, "eur_rate": rate})
                for currency, rates in known.eur_rates.items()
                for day, rate in rates.items()
            )
        case "cash-rates":
            rows = (
                CashRate.restore({"date": day, "currency": currency, "overnight_rate": rate})
                for currency, rates in known.cash_rates.items()
                for day, rate in rates.items()
            )
        case "prices":
            rows = (
                Price.restore({"date": day, "isin": isin, "price": price})
                for isin, prices in known.prices.items()
                for day, price in prices.items()
            )
        case name:
            rows = getattr(known, name.replace("-", "_")).values()
    return sorted(rows, key=lambda row: tuple("" if part is None else part for part in row.key))


def _opening_positions(view: View, horizon: int) -> Iterator[Row]:
    """No aggregate keeps them, but their keys do, to tell a repeat from a change."""
    for key, outcome, *_ in view.store.keys.between("opening/", "opening0", horizon):
        _, isin, subaccount, account = key.split("/", 3)
        quantity, pocket = outcome.split(" ")
        values = {"isin": isin, "account": account, "quantity": quantity}
        if subaccount:
            values |= {"subaccount": subaccount, **Block.of(pocket).columns}
        yield OpeningPosition.restore(values)
