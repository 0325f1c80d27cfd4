"""The cash forecast, as a chart for each currency and a table for each cash account."""

import datetime
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response

from projections import ForecastRow
from settle.web import charts
from settle.web.inputs import Filters, Position
from settle.web.rendering import listing, reading, render
from settle.web.signing_in import Visitor

_CATEGORIES = ("matched", "corporate_action", "penalties", "unmatched")

router = APIRouter()


class _Forecast(Filters):
    member: str | None = None
    date: datetime.date | None = None
    start: Position = 0


class Line(NamedTuple):
    """One day of one cash account."""

    first: ForecastRow
    categories: dict[str, ForecastRow]
    net: Decimal
    running: Decimal


@router.get("/forecast")
def forecast(request: Request, token: Visitor, query: Annotated[_Forecast, Query()]) -> Response:
    with reading(request, token) as (_, reports):
        rows = reports.forecast(query.date, member=query.member)
    currencies = sorted({row.currency for row in rows})
    days = sorted({row.date for row in rows})
    drawn = {c: _chart([row for row in rows if row.currency == c], days) for c in currencies}
    page = listing(list(_lines(rows))[query.start :])
    # All four side by side are too wide for most screens, so an empty one takes no room.
    shown = [name for name in _CATEGORIES if any(row.category == name for row in rows)]
    return render(request, "forecast", charts=drawn, page=page, categories=shown, query=query)


def _lines(rows: Iterable[ForecastRow]) -> Iterator[Line]:
    for _, of_account in groupby(rows, lambda row: (row.owner, row.cash_account, row.currency)):
        running = Decimal()
        for _, of_day in groupby(of_account, lambda row: row.date):
            found: dict[str, ForecastRow] = {row.category: row for row in of_day}
            net = sum((row.credit - row.debit for row in found.values()), Decimal())
            running += net
            yield Line(next(iter(found.values())), found, net, running)


def _chart(rows: list[ForecastRow], days: list[datetime.date]) -> charts.Chart:
    def parts(day: datetime.date) -> Iterator[charts.Part]:
        for category in _CATEGORIES:
            own = [row for row in rows if (row.date, row.category) == (day, category)]
            for side, sign in (("credit", 1), ("debit", -1)):
                total = sum((getattr(row, side) for row in own), Decimal())
                title = f"{day}, {category.replace('_', ' ')}: {side} {total:,f}"
                yield charts.Part(sign * total, category, title)

    return charts.stacked([(f"{day:%a} {day}", list(parts(day))) for day in days])
