"""The open day at a glance, and what needs a person."""

from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response

from projections import InstructionRow, Overview
from settle.output import counted
from settle.web import charts
from settle.web.rendering import ROWS, listing, reading, render
from settle.web.signing_in import Visitor

_SHOWN = 6
_WORKING_HOURS = (7, 18)

router = APIRouter()


@router.get("/")
def today(request: Request, token: Visitor) -> Response:
    unit = "instruction" if token.bic else "pair"
    with reading(request, token) as (_, reports):
        overview = reports.overview()
        soonest = reports.unmatched(by_expiry=True, limit=_SHOWN + 1)
        needs = {
            "exceptions": [] if token.bic else reports.exceptions(limit=_SHOWN + 1),
            "suspense": [] if token.bic else reports.suspense(),
            "expiring": [row for row in soonest if row.expires_on and row.expires_on <= overview.date],
            "failing": _one_a_pair(reports.instructions(status="failing", limit=2 * _SHOWN + 2)),
        }
        latest = reports.instructions(newest_first=True, limit=8)
    chart = _by_hour(overview, unit)
    return render(
        request, "today", overview=overview, unit=unit, chart=chart, latest=latest, shown=_SHOWN, **needs
    )


@router.get("/exceptions")
def exceptions(
    request: Request, token: Visitor, start: Annotated[int, Query(ge=0, lt=2**62)] = 0
) -> Response:
    with reading(request, token) as (_, reports):
        found, held = reports.exceptions(limit=start + ROWS + 1), reports.suspense()
    return render(
        request, "exceptions", exceptions=listing(found[start:]), suspense=listing(held[start:]), start=start
    )


def _one_a_pair(rows: list[InstructionRow]) -> list[InstructionRow]:
    return list({row.match_reference: row for row in rows}.values())


def _by_hour(overview: Overview, unit: str) -> charts.Chart:
    counts = overview.settled_by_hour
    hours = (*_WORKING_HOURS, *counts)

    def column(hour: int) -> tuple[str, list[charts.Part]]:
        number = counts.get(hour, 0)
        title = f"{hour:02}:00 to {hour:02}:59: {counted(number, unit)}"
        return f"{hour:02}", [charts.Part(Decimal(number), "matched", title)]

    return charts.stacked([column(hour) for hour in range(min(hours), max(hours) + 1)])
