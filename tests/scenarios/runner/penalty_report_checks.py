"""The phrases that check the reports of penalties that the last action sent."""

from tests.scenarios.runner.facts import PenaltyReport
from tests.scenarios.runner.phrases import check
from tests.scenarios.runner.stage import Mismatch, expect
from tests.scenarios.runner.words import LETTERS, listed

_KIND = {"kind": ("FWIS|FWAM|CURR", str)}


def _reports(stage, party):
    return [each for each in stage.recent if isinstance(each, PenaltyReport) and each.receiver == party]


def _last(stage, party, kind):
    if reports := [each for each in _reports(stage, party) if each.kind == kind]:
        return reports[-1]
    raise Mismatch(f"{LETTERS[party]} was sent no {kind}")


def _penalties(stage, party, kind, reference):
    """The ids must lead a participant to the penalty that the ledger has."""
    report = _last(stage, party, kind)
    for each in report.penalties:
        rows = stage.reports.penalties(month=f"20{each.id[1:3]}-{each.id[3:5]}")
        (row,) = (row for row in rows if row.id == each.id)
        expect(row.match_reference, each.match, f"the match of {each.id}")
        expect(row.match_reference, stage.row(each.about).match_reference, f"the match of {each.about}")
        expect(row.days, each.day_count, f"the number of days of {each.id}")
        if each.cash.amount:
            expect(("F" if each.cash.amount < 0 else "N") + each.id[1:], each.own_id, "the party's own id")
    return [each for each in report.penalties if reference in (None, each.about)]


@check("{party} is sent the reports: {text}")
def sent(stage, party, text):
    expect(text, listed(_reports(stage, party)))


@check("{party}'s {kind} lists[ for {reference}]: {text}", **_KIND)
def lists(stage, party, kind, reference, text):
    expect(text, listed(sorted(map(str, _penalties(stage, party, kind, reference)))))


@check("{party}'s {kind} nets: {text}", **_KIND)
def nets(stage, party, kind, text):
    expect(text, listed(_last(stage, party, kind).nets))


@check("{party}'s {kind} works {reference} out as: {text}", **_KIND)
def workings(stage, party, kind, reference, text):
    expect(text, listed(day for each in _penalties(stage, party, kind, reference) for day in each.days))


@check("in MT, {party}'s {kind} classes {reference} as {code}", **_KIND)
def rate_class(stage, party, kind, reference, code):
    """A semt.044 has no such code."""
    if stage.sender.format == "mt":
        days = (day for each in _penalties(stage, party, kind, reference) for day in each.days)
        expect(code, listed({day.rate_class for day in days}))
