"""The phrases that check settlement efficiency, and the fails of a period."""

from datetime import timedelta

from tests.scenarios.runner.phrases import check
from tests.scenarios.runner.stage import expect
from tests.scenarios.runner.words import LETTERS, PARTIES, SECURITIES, Money, day_name, figure, listed

_GROUPS = {name: ("participant", bic) for name, bic in PARTIES.items()} | {
    name: ("isin", isin) for name, isin in SECURITIES.items()
}


def _in_words(rows, group):
    for row in rows:
        if row.group == group and row.rate_by_count is not None:
            return (
                f"{row.settled} settled for {Money('EUR', row.settled_value)}, "
                f"{row.failed} failed for {Money('EUR', row.failed_value)}, "
                f"rates {figure(row.rate_by_count)} and {figure(row.rate_by_value)}"
            )
    return "nothing due"


@check(
    "the efficiency of {day}[ to {day}][ for {group}] is: {text}",
    group=("|".join((*_GROUPS, "type [A-Z]{4}")), lambda name: _GROUPS.get(name) or name.split()),
)
def efficiency(stage, first, last, group, text):
    by, name = group or (None, "all")
    expect(text, _in_words(stage.reports.efficiency(first, last or first, by=by), name))
    if not (last or group):
        week = stage.reports.efficiency(first - timedelta(7), stage.ledger.status().business_date, by="day")
        expect(text, _in_words(week, str(first)), "its row by day")


@check("the fails from {day} to {day} are: {text}")
def fails(stage, first, last, text):
    names, rows = stage.pair_names(), stage.reports.fails_period(first, last)
    actual = (
        f"{day_name(row.date)} {names[row.match_reference]} {row.reason}"
        f" by {LETTERS[row.party]}, age {row.age}"
        for row in sorted(rows, key=lambda row: (row.date, names[row.match_reference]))
    )
    expect(text, listed(actual))
