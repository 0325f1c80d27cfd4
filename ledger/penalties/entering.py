"""Enters new and changed penalties in their sheets and in the register, and keeps their exceptions true."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal

from ledger.desk.exceptions import clear, report
from ledger.penalties.context import Penalising
from ledger.penalties.register import Sheet, month_of
from ledger.penalties.tariff import basis_of, in_words, series_of
from ledger.schema.penalties import PenaltyEvent, SheetEntry, SheetsEntered
from ledger.values.records import Events

_GAP = "penalties/"
_Gap = tuple[str, date]
"""A security, and a day for which a penalty in it lacks a figure."""


def enter(penalties: Iterable[PenaltyEvent], context: Penalising) -> Events:
    sheets = defaultdict[str, dict[str, Sheet]](dict)
    changes = defaultdict[str, defaultdict[tuple[str, str], Decimal]](lambda: defaultdict(Decimal))
    gaps, former_gaps = defaultdict[_Gap, dict[str, None]](dict), dict[_Gap, None]()
    for penalty in penalties:
        name, month, isin = penalty.stream(), month_of(penalty.found), penalty.fail.isin
        sheet = sheets[month][name] = context.sheet(name)
        if before := sheet.penalties.get(penalty.id):
            _count(before, -before.amount, changes[month])
            former_gaps.update(((isin, each.day), None) for each, _ in before.charged if each.missing)
        _count(penalty, penalty.amount, changes[month])
        for figures, _ in penalty.charged:
            if figures.missing:
                gaps[isin, figures.day].update(dict.fromkeys(figures.missing))
        yield penalty
    for month, touched in sheets.items():
        yield SheetsEntered(
            month=month,
            sheets=tuple(map(_entry_of, touched.values())),
            changes=tuple((*key, change) for key, change in sorted(changes[month].items())),
        )
    for (isin, day), missing in gaps.items():
        needs = " and ".join(map(in_words, missing))
        detail = f"the penalties in {isin} for {day} need {needs}; until then that day costs nothing"
        yield from report(context.desk, "penalty-data", detail, isin, _topic(isin, day))
    filled = [gap for gap in former_gaps if gap not in gaps]
    yield from _clear_gaps(filled, "no penalty lacks a figure for that day any more", context)


def clear_final_gaps(context: Penalising) -> Events:
    """Once a month is final, no load can fill its gaps."""
    topics = (topic.split("/") for topic in context.desk.by_topic if topic.startswith(_GAP))
    gaps = sorted((isin, date.fromisoformat(day)) for _, isin, day in topics)
    yield from _clear_gaps(gaps, "its penalties are final, so that day costs nothing for good", context)


def _count(penalty: PenaltyEvent, amount: Decimal, nets: defaultdict[tuple[str, str], Decimal]) -> None:
    fail = penalty.fail
    nets[fail.currency, fail.payer] -= amount
    nets[fail.currency, fail.payee] += amount


def _entry_of(sheet: Sheet) -> SheetEntry:
    first, *_ = penalties = sheet.penalties.values()
    return SheetEntry(
        found=first.found,
        isin=first.fail.isin,
        type=first.fail.type,
        ids=(first.id, next(reversed(sheet.penalties))),
        days=(
            min(each.days[0][0].day for each in penalties),
            max(each.days[-1][0].day for each in penalties),
        ),
        uses=tuple(
            sorted(
                {
                    series
                    for basis in {basis_of(each.fail) for each in penalties}
                    for series in series_of(basis)
                }
            )
        ),
    )


def _topic(isin: str, day: date) -> str:
    return f"{_GAP}{isin}/{day}"


def _clear_gaps(gaps: Collection[_Gap], reason: str, context: Penalising) -> Events:
    """Another penalty, even another close's, may still lack a figure for the same day."""
    months = context.register.open_months()
    near = {
        name: None
        for isin, day in gaps
        for month in months
        for name, entry in month.sheets.get(isin, {}).items()
        if entry.days[0] <= day <= entry.days[1]
    }
    left = {
        (penalty.fail.isin, figures.day)
        for name in near
        for penalty in context.sheet(name).penalties.values()
        for figures, _ in penalty.charged
        if figures.missing
    }
    for gap in gaps:
        if gap not in left:
            yield from clear(context.desk, _topic(*gap), reason)
