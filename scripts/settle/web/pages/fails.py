"""A month of fails: the rates, who and what failed most, the penalties, and the supervisor's report."""

import tomllib
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response

from ledger import Ledger, Refused, Security, StoreError
from ledger.penalties.register import days_of, month_of
from projections import EfficiencyRow, Reports
from settle.web import charts
from settle.web.downloads import attachment
from settle.web.inputs import Filters, Month, Position, SupervisorsReport
from settle.web.rendering import ROWS, listing, reading, render
from settle.web.signing_in import Visitor

_RANKED = 10
_DAY = timedelta(1)

router = APIRouter()


class _Fails(Filters):
    month: Month | None = None
    member: str | None = None
    rank: Literal["count", "value"] = "count"
    show: Literal["penalties", "fails"] | None = None
    after_penalty: str | None = None
    after_day: date | None = None
    after: Position = 0
    nets_start: Position = 0


@router.get("/fails")
def fails(request: Request, token: Visitor, query: Annotated[_Fails, Query()]) -> Response:
    member = token.bic or query.member
    with reading(request, token) as (ledger, all_reports):
        reports = all_reports.of_member(member) if member else all_reports
        today: date = request.state.market.business_date
        month = query.month or month_of(today)
        # A month that has not come is refused here.
        nets = [row for row in reports.penalty_nets(month) if member or row.counterparty is None]
        first, last = days_of(month)
        rules = _rules(ledger, min(last, today))
        is_charged = bool(rules and rules.get("penalties", {}).get("enabled"))
        is_charged = is_charged or bool(reports.penalties(month=month, limit=1))
        show = query.show or ("penalties" if is_charged else "fails")
        facts = {
            "total": reports.efficiency(first, last)[0],
            "charts": _charts(reports, first, last),
            "page": listing(_listed(reports, show, month, query)),
            "previous": month_of(first - _DAY) if _rules(ledger, first - _DAY) else None,
            "following": month_of(last + _DAY) if last < today else None,
            "worst": None if member else _worst(reports, first, last, query.rank),
            "report": reports.fails_report(month) if rules and not member else None,
        }
    return render(
        request,
        "fails",
        query=query,
        month=month,
        first=first,
        member=member and member.upper().ljust(11, "X"),
        nets=listing(nets[query.nets_start :]),
        is_charged=is_charged,
        show=show,
        **facts,
    )


@router.get("/fails/report")
def report(request: Request, token: Visitor, query: Annotated[SupervisorsReport, Query()]) -> Response:
    with reading(request, token) as (_, reports):
        made = reports.fails_report(query.month, measures=query.measures)
    return attachment(f"fails-{made.month}.xml", f"{made.text}\n".encode())


def _rules(ledger: Ledger, day: date) -> dict[str, Any] | None:
    """A day's rule book, or None before the ledger's first day."""
    try:
        return tomllib.loads(ledger.rules(as_of=day).text)
    except StoreError:
        raise
    except Refused:
        return None


def _listed(reports: Reports, show: str, month: str, query: _Fails) -> Sequence[object]:
    if show == "penalties":
        return reports.penalties(month=month, after=query.after_penalty, limit=ROWS + 1)
    after = (query.after_day, query.after) if query.after_day else None
    return reports.fails_period(*days_of(month), after=after, limit=ROWS + 1)


def _charts(reports: Reports, first: date, last: date) -> dict[str, charts.Chart]:
    """Every business day has a column, so that a month keeps its shape as it fills."""
    rows = {date.fromisoformat(row.group): row for row in reports.efficiency(first, last, by="day")}
    days = sorted({day.date for day in reports.calendar(first, last) if day.open} | rows.keys())

    def drawn(by_count: bool) -> charts.Chart:
        return charts.rates([(str(day.day), *_rate(rows.get(day), by_count)) for day in days])

    return {"count": drawn(True), "value": drawn(False)} if rows else {}


def _rate(row: EfficiencyRow | None, by_count: bool) -> tuple[Decimal | None, str]:
    if row is None or (rate := row.rate_by_count if by_count else row.rate_by_value) is None:
        return None, ""
    if by_count:
        return rate, f"{row.group}: {rate:.2%}, {row.failed:,} of {row.settled + row.failed:,}"
    due = row.settled_value + row.failed_value
    return rate, f"{row.group}: {rate:.2%}, EUR {row.failed_value:,f} of {due:,f}"


def _worst(reports: Reports, first: date, last: date, rank: str) -> dict[str, Any]:
    """In the order of the supervisor's report: by rate, and then by how much failed."""

    def key(row: EfficiencyRow) -> tuple[Decimal, Decimal | int]:
        if rank == "count":
            return row.rate_by_count or Decimal(), row.failed
        return row.rate_by_value or Decimal(), row.failed_value

    def ranked(by: Literal["isin", "participant"]) -> list[EfficiencyRow]:
        failing = (row for row in reports.efficiency(first, last, by=by) if row.failed)
        return sorted(failing, key=key, reverse=True)[:_RANKED]

    names = {row.isin: row.name for row in reports.tables("securities") if isinstance(row, Security)}
    return {"securities": ranked("isin"), "participants": ranked("participant"), "names": names}
