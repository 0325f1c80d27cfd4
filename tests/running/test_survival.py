"""A file is booked and answered once, through kill -9, a full disk, a lost database and a rival."""

import json
import signal
import subprocess
import sys

import psycopg
import pytest

from ledger import Ledger, StoreError
from ledger.service import ingestion
from projections import Reports
from tests.depot import TODAY
from tests.faults import FAILURES, failing, store_of
from tests.running.site import Site, until
from tests.simulator.driver import payments_in
from tests.survival.day import PAYOUTS, assert_delivered_once, busy_day, prepared, run
from tests.survival.victim import fill_disk, kill, suffer

MESSAGES = busy_day().split("$")


def with_files(site):
    site.drop("1.rje", "$".join(MESSAGES[:12]))
    site.drop("2.rje", "$".join((*MESSAGES[12:], "Hello")))
    return site


def assert_once(target, site):
    """Even the log has nothing twice."""
    with Ledger.open(target) as ledger:
        assert ledger.status().inputs == 2 + len(MESSAGES) + 1
        assert len(Reports(ledger).exceptions()) == 1
    assert site.files() == [f"done/{TODAY}/1.rje", "failed/2.rje", "failed/2.rje.note"]
    assert_delivered_once(target, site.outbox)
    assert payments_in(site.outbox) == PAYOUTS


def test_a_job_that_is_killed_or_has_no_room_at_any_point_loses_and_repeats_nothing(tmp_path):
    fresh = prepared(tmp_path / "fresh.db").read_bytes()

    def attempt(name, *fate):
        site, target = with_files(Site(tmp_path / name)), tmp_path / f"{name}.db"
        target.write_bytes(fresh)
        return site, target, suffer(target, (*site.command, "--once"), *fate)

    points = attempt("whole")[2].points
    # Deliveries have their own test, so of the files' points only those around a rename are taken.
    chosen = [
        n for n, name in enumerate(points) if "events" in name or "file os.rename" in points[n - 1 : n + 1]
    ]
    assert len(chosen) > 40
    on_files = [point for point in chosen if points[point].startswith("file")]

    for fate, point in (
        *((kill, point) for point in chosen),
        *((fill_disk, point) for point in on_files[::3]),
    ):
        site, target, ending = attempt(f"{fate.__name__}-{point}", fate, point)
        assert ending.status == (1 if fate is fill_disk else -signal.SIGKILL), points[point]

        run(target, *site.command, "--once")

        assert_once(target, site)


@pytest.mark.parametrize("failure", FAILURES[::3])
def test_a_running_job_waits_while_its_commits_fail(site, new_target, monkeypatch, failure):
    monkeypatch.setattr(ingestion, "BATCH_MESSAGES", 8)
    target = prepared(new_target())
    with site.running(target) as ledger:
        until(lambda: site.said("clock left alone"))
        with failing(ledger, failure):
            with_files(site)
            until(lambda: len(site.said("retrying")) > 2)
        until(lambda: site.said("failed"))

    assert_once(target, site)
    assert run(target, "verify").exit_code == 0


def test_a_running_job_outlasts_the_loss_of_its_outbox(site, tmp_path):
    target = prepared(tmp_path / "ledger.db")
    with site.running(target):
        until(lambda: site.said("clock left alone"))
        site.outbox.rename(tmp_path / "away")
        site.outbox.touch()
        with_files(site)
        until(lambda: len(site.said("retrying")) > 1)
        assert site.said("done") == []
        site.outbox.unlink()
        until(lambda: site.said("failed"))

    assert_once(target, site)


def test_a_second_job_waits_takes_over_from_a_dead_one_and_ends_on_sigterm(site, new_target):
    target = prepared(new_target())
    command = [sys.executable, "-m", "settle", "--db", *map(str, (target, *site.command))]

    def events(process):
        return (json.loads(line)["event"] for line in process.stdout)

    with Ledger.open(target) as ledger, subprocess.Popen(command, stdout=subprocess.PIPE) as first:
        try:
            assert next(events(first)) == "started"
            assert Reports(ledger).lags().job_is_running
            with site.running(target):
                until(lambda: site.said("waiting"))
                assert site.said("started") == []
                first.send_signal(signal.SIGKILL if target.startswith("postgres") else signal.SIGTERM)
                assert (first.wait(), list(events(first))) in ((0, ["stopped"]), (-signal.SIGKILL, []))
                with_files(site)
                until(lambda: site.said("failed"))
        finally:
            first.kill()
        assert Reports(ledger).lags().job_is_running is False

    assert_once(target, site)


def test_a_job_whose_connection_is_cut_cannot_write_without_its_lease(new_database):
    target = prepared(new_database())
    with Ledger.open(target) as ledger, Ledger.open(target) as rival:
        database = store_of(ledger).database
        assert (database.take_lease(), store_of(rival).database.take_lease()) == (True, False)
        with psycopg.connect(target) as connection:
            connection.execute(
                "SELECT pg_terminate_backend(%s, 9000)", database.one("SELECT pg_backend_pid()")
            )

        assert store_of(rival).database.take_lease()
        with pytest.raises(StoreError, match="lease"):
            ledger.close_day()
