"""A period's days are replayed in several processes, with the result of one."""

import json
from datetime import date

import pytest

from ledger import Refused
from projections import sharing
from projections.audit import period
from tests.audit.history import tamper
from tests.depot import NEXT_DAY, TODAY, Depot
from tests.sharing import die_at_work, failing_helpers, leave_to_helpers
from tests.survival.day import run

LAST = date(2024, 3, 7)


@pytest.fixture
def week(new_target):
    depot = Depot(target=(target := new_target()))
    depot.target = target
    with depot.ledger:
        for number in range(4):
            depot.trade(number, quantity=1 + number)
            depot.ledger.close_day()
        depot.reports.catch_up()
        yield depot


def run_here(monkeypatch):
    """The days that this process runs."""
    here, replay = [], period.replay
    monkeypatch.setattr(
        period, "replay", lambda store, day, *a, **k: here.append(day) or replay(store, day, *a, **k)
    )
    return here


@pytest.mark.parametrize("market", [None, "generic"])
def test_other_processes_give_each_day_as_this_one_does(week, monkeypatch, market):
    days = [*(seal.date for seal in week.reports.seals()), LAST]
    here = run_here(monkeypatch)
    leave_to_helpers(monkeypatch)

    replays = week.reports.replay_period(date.min, date.max, jobs=3, market=market)

    assert (replays, here) == ([week.reports.replay(day, market=market) for day in days], [])


def test_the_days_of_a_process_that_dies_are_run_here(week, monkeypatch):
    here = run_here(monkeypatch)
    failing_helpers(monkeypatch, die_at_work)

    replays = week.reports.replay_period(TODAY, NEXT_DAY, jobs=2)

    assert [replay.date for replay in replays] == sorted(here) == [TODAY, NEXT_DAY]


def test_a_process_that_cannot_open_the_ledger_is_done_without(week, monkeypatch):
    start = sharing.start_helper
    monkeypatch.setattr(sharing, "start_helper", lambda main, _: start(main, {sharing._TARGET: "no-such.db"}))

    replays = week.reports.replay_period(TODAY, NEXT_DAY, jobs=2)

    assert [replay.date for replay in replays] == [TODAY, NEXT_DAY]


def test_the_command_lists_the_days_and_names_the_first_that_differs(week):
    tamper(week, "DELETE FROM outbox WHERE business_date = '2024-03-05'")

    listed = run(week.target, "replay", "--from", "2024-03-02", "--to", "2024-03-05", "--format", "json")
    told = run(week.target, "replay", "--from", TODAY, "--jobs", 1)

    assert [(d["date"], d["identical"]) for d in json.loads(listed.stdout)] == [
        ("2024-03-04", True),
        ("2024-03-05", False),
    ]
    assert (listed.exit_code, told.exit_code) == (1, 1)
    assert "1 of 5 days diverged from what is stored. This is the first:\nReplayed 2024-03-05" in told.stdout


@pytest.mark.parametrize(
    ("start", "end", "jobs", "cause"),
    [
        (date(2024, 3, 2), date(2024, 3, 3), 1, "has no day from"),
        (NEXT_DAY, TODAY, 1, "after its end"),
        (TODAY, TODAY, 0, "at least one job"),
    ],
)
def test_a_period_that_would_check_nothing_is_refused(in_memory, start, end, jobs, cause):
    with pytest.raises(Refused, match=cause):
        in_memory.reports.replay_period(start, end, jobs=jobs)


def test_what_only_this_process_can_see_is_replayed_here(in_memory, tmp_path):
    assert [each.identical for each in in_memory.reports.replay_period(TODAY, NEXT_DAY, jobs=2)] == [
        True,
        True,
    ]
    with Depot(target=tmp_path / "ledger.db") as depot, depot.ledger.batch():
        depot.ledger.close_day()
        depot.trade()
        assert [each.settled for each in depot.reports.replay_period(TODAY, NEXT_DAY, jobs=2)] == [0, 1]
