"""The open day at a glance."""

from decimal import Decimal

from projections import Overview
from settle.output import counted
from settle.web import charts
from settle.web.inputs import Filters
from settle.web.pages.routing import Facts, Pages, Visit

_LATEST = 8
_WORKING_HOURS = (7, 18)

router = Pages()


@router.page("/")
def today(visit: Visit, query: Filters) -> Facts:
    unit, overview = "instruction" if visit.token.bic else "pair", visit.reports.overview()
    latest = visit.reports.instructions(newest_first=True, limit=_LATEST)
    return {"overview": overview, "unit": unit, "chart": _by_hour(overview, unit), "latest": latest}


def _by_hour(overview: Overview, unit: str) -> charts.Chart:
    counts = overview.settled_by_hour
    hours = (*_WORKING_HOURS, *counts)

    def column(hour: int) -> tuple[str, list[charts.Part]]:
        number = counts.get(hour, 0)
        title = f"{hour:02}:00 to {hour:02}:59: {counted(number, unit)}"
        return f"{hour:02}", [charts.Part(Decimal(number), "matched", title)]

    return charts.stacked([column(hour) for hour in range(min(hours), max(hours) + 1)])
