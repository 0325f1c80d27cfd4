"""Enters new and changed penalties in their sheets and in the register, and keeps their exceptions true."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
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
_Gaps = dict[_Gap, dict[str, None]]
"""What is missing for each."""


def enter(penalties: Iterable[PenaltyEvent], context: Penalising) -> Events:
    sheets = defaultdict[str, dict[str, Sheet]](dict)
    changes = defaultdict[str, defaultdict[tuple[str, str], Decimal]](lambda: defaultdict(Decimal))
    gaps, former_gaps = _Gaps(), _Gaps()
    for penalty in penalties:
        name, month = penalty.stream(), month_of(penalty.found)
        sheet = sheets[month][name] = context.sheet(name)
        if before := sheet.penalties.get(penalty.id):
            _count(before, -before.amount, changes[month])
            _note_gaps(before, former_gaps)
        _count(penalty, penalty.amount, changes[month])
        _note_gaps(penalty, gaps)
        yield penalty
    for month, touched in sheets.items():
        yield SheetsEntered(
            month=month,
            sheets=tuple(map(_entry_of, touched.values())),
            changes=tuple((*key, change) for key, change in sorted(changes[month].items())),
        )
    if gaps or former_gaps:
        told = _told(context)
        for gap, missing in gaps.items():
            if gap not in told:
                yield from _report(gap, missing, context)
        again = {gap: told[gap] for gap in former_gaps | gaps if gap in told}
        yield from _review(again, "no penalty lacks a figure for that day any more", context)


def clear_final_gaps(context: Penalising) -> Events:
    """Once a month is final, no load can fill its gaps."""
    yield from _review(_told(context), "its penalties are final, so that day costs nothing for good", context)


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


def _note_gaps(penalty: PenaltyEvent, gaps: _Gaps) -> None:
    for figures, _ in penalty.charged:
        if figures.missing:
            gaps.setdefault((penalty.fail.isin, figures.day), {}).update(dict.fromkeys(figures.missing))


def _topic(gap: _Gap, missing: Collection[str]) -> str:
    return f"{_GAP}{gap[0]}/{gap[1]}/{' '.join(sorted(missing))}"


def _told(context: Penalising) -> dict[_Gap, str]:
    """Each gap that has an open exception, with its topic."""
    told = {}
    for topic in sorted(each for each in context.desk.by_topic if each.startswith(_GAP)):
        _, isin, day, _ = topic.split("/", 3)
        told[isin, date.fromisoformat(day)] = topic
    return told


def _report(gap: _Gap, missing: Collection[str], context: Penalising) -> Events:
    (isin, day), needs = gap, " and ".join(map(in_words, missing))
    detail = f"the penalties in {isin} for {day} need {needs}; until then that day costs nothing"
    yield from report(context.desk, "penalty-data", detail, isin, _topic(gap, missing))


def _review(told: Mapping[_Gap, str], reason: str, context: Penalising) -> Events:
    """Another penalty, even another close's, may still lack a figure for the same day."""
    months = context.register.open_months()
    near = {
        name: None
        for isin, day in told
        for month in months
        for name, entry in month.sheets.get(isin, {}).items()
        if entry.days[0] <= day <= entry.days[1]
    }
    left: _Gaps = {}
    for name in near:
        for penalty in context.sheet(name).penalties.values():
            _note_gaps(penalty, left)
    for gap, topic in told.items():
        if gap not in left:
            yield from clear(context.desk, topic, reason)
        elif topic != _topic(gap, left[gap]):
            yield from clear(context.desk, topic, "the next exception says what is missing now")
            yield from _report(gap, left[gap], context)
