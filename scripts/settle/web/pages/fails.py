"""A month of fails: the rates, who and what failed most, the penalties, and the supervisor's report."""

import tomllib
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, Literal

from fastapi.responses import Response

from ledger import Ledger
from ledger.penalties.register import days_of, month_of
from projections import EfficiencyRow, FailRow, NetRow, PenaltyRow, Reports
from settle.web import charts
from settle.web.downloads import attachment
from settle.web.inputs import Filters, Member, Month, SupervisorsReport
from settle.web.lists import Paged, Whole
from settle.web.pages.routing import Facts, Pages, Visit, unless_refused

_RANKED = 10
_DAY = timedelta(1)

router = Pages()


class _Fails(Filters):
    month: Month | None = None
    member: Member | None = None
    rank: Literal["count", "value"] = "count"
    show: Literal["penalties", "fails"] | None = None


@router.page("/fails")
def fails(visit: Visit, query: _Fails) -> Facts:
    member, month = visit.token.bic or query.member, query.month or month_of(visit.today)
    # A month that has not come, and an unknown member, are refused here.
    nets = [row for row in visit.reports.penalty_nets(month, member=member) if member or not row.counterparty]

    def scoped(reports: Reports) -> Reports:
        return reports.of_member(member) if member else reports

    reports, (first, last) = scoped(visit.reports), days_of(month)
    rules = _rules(visit.ledger, min(last, visit.today))
    is_charged = bool(rules and rules.get("penalties", {}).get("enabled"))
    is_charged = is_charged or bool(reports.penalties(month=month, limit=1))
    show = query.show or ("penalties" if is_charged else "fails")
    lists = {
        "penalties": Paged(
            PenaltyRow, "penalty", "id", lambda r, **page: scoped(r).penalties(month=month, **page)
        ),
        "fails": Paged(
            FailRow, "fail", "date position", lambda r, **page: scoped(r).fails_period(first, last, **page)
        ),
    }
    return {
        "month": month,
        "first": first,
        "member": member,
        "previous": month_of(first - _DAY) if _rules(visit.ledger, first - _DAY) else None,
        "following": month_of(last + _DAY) if last < visit.today else None,
        "total": reports.efficiency(first, last)[0],
        "charts": _charts(reports, first, last),
        "nets": Whole(NetRow, "net", nets),
        "report": reports.fails_report(month) if rules and not member else None,
        "is_charged": is_charged,
        "show": show,
        show: lists[show],
        **({} if member else _worst(reports, first, last, query.rank)),
    }


@router.page("/fails/report")
def report(visit: Visit, query: SupervisorsReport) -> Response:
    made = visit.reports.fails_report(query.month, measures=query.measures)
    return attachment(f"fails-{made.month}.xml", f"{made.text}\n".encode())


def _rules(ledger: Ledger, day: date) -> dict[str, Any] | None:
    """A day's rule book, or None before the ledger's first day."""
    return unless_refused(lambda: tomllib.loads(ledger.rules(as_of=day).text))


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


def _worst(reports: Reports, first: date, last: date, rank: str) -> Facts:
    """In the order of the supervisor's report: by rate, and then by how much failed."""

    def key(row: EfficiencyRow) -> tuple[Decimal, Decimal | int]:
        if rank == "count":
            return row.rate_by_count or Decimal(), row.failed
        return row.rate_by_value or Decimal(), row.failed_value

    def ranked(by: Literal["isin", "participant"], noun: str) -> Whole:
        failing = (row for row in reports.efficiency(first, last, by=by) if row.failed)
        return Whole(EfficiencyRow, noun, sorted(failing, key=key, reverse=True), _RANKED)

    return {
        "securities": ranked("isin", "security"),
        "participants": ranked("participant", "participant"),
        "names": {row.isin: row.name for row in reports.securities()},
    }
