"""The job follows a wall clock that the test supplies."""

from datetime import UTC, date, datetime, time, timedelta

import pytest

from ledger import Refused
from tests.depot import NEXT_DAY, TODAY, Depot
from tests.running.site import local, until
from tests.survival.day import trade


def rule_book(tmp_path, zone="Europe/Ljubljana", more=""):
    path = tmp_path / "market.toml"
    path.write_text(f'extends = "t2s"\n[csd]\ntime_zone = "{zone}"\n{more}')
    return path


def clock_of(depot):
    status = depot.ledger.status()
    return status.business_date, status.time


def test_it_runs_the_schedule_and_closes_on_the_minute(site, tmp_path):
    with Depot(rule_book(tmp_path)) as depot:
        depot.trade(quantity=1500)
        inputs = depot.ledger.status().inputs

        for hour, minute in ((0, 1), (7, 59)):
            site.once(depot.ledger, local(TODAY, hour, minute))
        assert depot.ledger.status().inputs == inputs, "nothing was due, so nothing is recorded"

        site.once(depot.ledger, local(TODAY, 8))
        assert (depot.row("D1").settled_quantity, site.said("advanced")[0]["past"]) == (1000, ["08:00"])

        site.drop("day.rje", "$".join(trade(2)))
        site.once(depot.ledger, local(TODAY, 9, 30))
        assert clock_of(depot) == (TODAY, "09:30")

        site.once(depot.ledger, local(TODAY, 18, 44))
        assert clock_of(depot) == (TODAY, "18:44")
        for minute in (45, 46):
            site.once(depot.ledger, local(TODAY, 18, minute))
            assert clock_of(depot) == (NEXT_DAY, "07:00")
        assert "has not come" in site.said("clock left alone")[0]["detail"]
        assert depot.reports.outbox(pending=True) == []


def test_after_a_stop_it_catches_up_within_the_day_and_then_takes_the_files(site, tmp_path):
    with Depot(rule_book(tmp_path)) as depot:
        depot.trade(quantity=1500)
        site.drop("day.rje", "$".join(trade(2)))

        site.once(depot.ledger, local(TODAY, 23, 59))

        assert depot.row("D1").settled_quantity == 1000
        assert clock_of(depot) == (NEXT_DAY, "07:00")
        assert site.files() == [f"done/{NEXT_DAY}/day.rje"]


def test_a_past_business_date_is_left_to_a_person(site, tmp_path):
    with Depot(rule_book(tmp_path)) as depot:
        site.drop("day.rje", "$".join(trade(2)))

        site.once(depot.ledger, local(TODAY + timedelta(1), 0, 0))

        assert clock_of(depot) == (TODAY, "07:00")
        (line,) = (line for line in site.lines if line.event == "clock left alone")
        assert (line.level, "needs `settle close-day`" in line.facts["detail"]) == ("warning", True)
        assert depot.standing()["D2"] == "settled"


@pytest.mark.parametrize(
    ("zone", "first", "closes"),
    [
        ("Europe/Ljubljana", date(2024, 3, 28), ["03-28 17:45", "04-02 16:45"]),  # Over Easter too.
        ("Europe/Ljubljana", date(2024, 10, 25), ["10-25 16:45", "10-28 17:45"]),
        # Here the clocks change on a business day: at its first minute, and back at its last.
        ("Africa/Cairo", date(2024, 4, 25), ["04-25 16:45", "04-26 15:45"]),
        ("Africa/Cairo", date(2024, 10, 31), ["10-31 15:45", "11-01 16:45"]),
    ],
)
def test_one_job_keeps_the_markets_hours_through_a_change_of_summer_time(
    site, tmp_path, monkeypatch, zone, first, closes
):
    now, stop_after = [datetime.combine(first, time(), UTC)], len(closes)

    def tick(job, seconds):
        now[0] += timedelta(minutes=15)
        if len(site.said("closed")) == stop_after:
            job._stop.set()

    monkeypatch.setattr("projections.unattended.job.Job._pause", tick)
    with Depot(rule_book(tmp_path, zone), day=first) as depot:
        depot.reports.run(site.inbox, site.outbox, clock=lambda: now[0], log=site.lines.append)

    assert [f"{line.time:%m-%d %H:%M}" for line in site.lines if line.event == "closed"] == closes
    day = ["08:00", "10:00", "12:00", "14:00", "15:30", "16:00", "18:00"]
    assert [at for facts in site.said("advanced") for at in facts["past"] if at != "07:00"] == 2 * day


def test_the_close_is_a_key_of_the_rule_book(site, tmp_path):
    with Depot(rule_book(tmp_path, more='[schedule]\nclose = "none"')) as depot:
        site.once(depot.ledger, local(TODAY, 23, 59))
        assert clock_of(depot) == (TODAY, "23:59")

    with Depot(rule_book(tmp_path, more='[schedule]\nclose = "17:00"')) as depot:
        site.once(depot.ledger, local(TODAY, 17))
        assert clock_of(depot)[0] == NEXT_DAY
        assert site.said("warning") == [
            {"detail": "schedule.close at 17:00 cuts short cut_offs.free at 18:00"}
        ]

    with pytest.raises(Refused, match=r"schedule\.close: 06:00 is before the opening"):
        Depot(rule_book(tmp_path, more='[schedule]\nclose = "06:00"'))


def test_a_day_that_a_person_closes_early_is_not_closed_again(site, tmp_path):
    now, target = [local(TODAY, 12)], tmp_path / "ledger.db"
    with Depot(rule_book(tmp_path), target=target) as depot, site.running(target, clock=lambda: now[0]):
        until(lambda: site.said("advanced"))
        depot.ledger.close_day()
        now[0] = local(TODAY, 19)
        site.drop("day.rje", "$".join(trade(2)))
        until(lambda: site.said("done"))

        assert (clock_of(depot), site.said("closed")) == ((NEXT_DAY, "07:00"), [])
