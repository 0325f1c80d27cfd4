"""The cash forecast, as a chart for each currency and a table for each cash account."""

import datetime
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, groupby
from typing import NamedTuple

from ledger.outbound.forecast import DAYS
from ledger.values.money import ZERO, in_minor_units
from projections import ForecastRow
from settle.web import charts
from settle.web.inputs import Filters, Member
from settle.web.lists import Whole
from settle.web.pages.routing import Facts, Pages, Visit

_CATEGORIES = ("matched", "corporate_action", "penalties", "unmatched")

router = Pages()


class _Forecast(Filters):
    member: Member | None = None
    date: datetime.date | None = None


class Line(NamedTuple):
    """One day of one cash account."""

    owner: str
    cash_account: str | None
    currency: str
    date: datetime.date
    matched_debit: Decimal
    matched_credit: Decimal
    corporate_action_debit: Decimal
    corporate_action_credit: Decimal
    penalties_debit: Decimal
    penalties_credit: Decimal
    unmatched_debit: Decimal
    unmatched_credit: Decimal
    net: Decimal
    running: Decimal


@router.page("/forecast")
def forecast(visit: Visit, query: _Forecast) -> Facts:
    rows = visit.reports.forecast(query.date, member=query.member)
    ahead = [day.date for day in visit.reports.calendar(query.date) if day.open]
    # Also those with no cash. A past forecast may have a day that has since been closed.
    days = sorted({*ahead[:DAYS], *(row.date for row in rows)})
    currencies = sorted({row.currency for row in rows})
    return {
        "charts": {c: _chart([row for row in rows if row.currency == c], days) for c in currencies},
        "forecast": Whole(Line, "line", list(_lines(rows, days)), size=10 * len(days)),
        # All four side by side are too wide for most screens, so an empty one takes no room.
        "categories": [name for name in _CATEGORIES if any(row.category == name for row in rows)],
    }


def _lines(rows: Iterable[ForecastRow], days: list[datetime.date]) -> Iterator[Line]:
    for account, own in groupby(rows, lambda row: (row.owner, row.cash_account, row.currency)):
        found: dict[tuple[datetime.date, str], tuple[Decimal, Decimal]]
        found = {(row.date, row.category): (row.debit, row.credit) for row in own}
        running = nothing = in_minor_units(ZERO, account[2])
        for day in days:
            sides = [found.get((day, category), (nothing, nothing)) for category in _CATEGORIES]
            net = sum((credit - debit for debit, credit in sides), nothing)
            running += net
            yield Line._make((*account, day, *chain(*sides), net, running))


def _chart(rows: list[ForecastRow], days: list[datetime.date]) -> charts.Chart:
    def parts(day: datetime.date) -> Iterator[charts.Part]:
        for category in _CATEGORIES:
            own = [row for row in rows if (row.date, row.category) == (day, category)]
            for side, sign in (("credit", 1), ("debit", -1)):
                total = sum((getattr(row, side) for row in own), Decimal())
                title = f"{day}, {category.replace('_', ' ')}: {side} {total:,f}"
                yield charts.Part(sign * total, category, title)

    return charts.stacked([(f"{day:%a} {day}", list(parts(day))) for day in days])
