"""After kill -9 at any point, the same command gives the ledger of an undisturbed run."""

import signal

import pytest

from ledger import Ledger
from tests.depot import TODAY
from tests.faults import timeless_log
from tests.simulator.driver import payments_in
from tests.survival.day import PAYOUTS, assert_delivered_once, business, busy_day, prepared, run
from tests.survival.victim import kill, suffer


def chosen(points, target):
    """Every point on SQLite. A PostgreSQL database is dearer to make, so there only the commits."""
    on_server = target.startswith("postgres")
    return [number for number, name in enumerate(points) if name.startswith("commit") or not on_server]


def killed_then_run_again(target, command, point):
    assert suffer(target, command, kill, point).status == -signal.SIGKILL
    assert run(target, *command).exit_code == 0


def test_an_ingest_killed_at_any_point_is_finished_by_running_it_again(new_target, day_file, tmp_path):
    command, undisturbed = ("ingest", day_file), prepared(new_target())
    points, expected = suffer(undisturbed, command).points, business(undisturbed)
    assert points.count("committed events") == 3

    for point in chosen(points, undisturbed):
        target, folder = prepared(new_target()), tmp_path / f"out-{point}"
        assert suffer(target, command, kill, point).status == -signal.SIGKILL
        run(target, "deliver", folder)
        assert run(target, *command).exit_code == 0
        run(target, "deliver", folder)

        assert business(target) == expected, points[point]
        assert payments_in(folder) == PAYOUTS


@pytest.mark.parametrize(
    "command", [("close-day", "--until", "2024-03-05"), ("balances",)], ids=["close-day", "catch-up"]
)
def test_a_close_or_a_catch_up_killed_at_any_point_ends_in_the_very_same_log(new_target, command):
    undisturbed = prepared(new_target(), busy_day())
    points, expected = suffer(undisturbed, command).points, business(undisturbed)
    assert "committed projections" in points

    # What follows the first batch of the projections only repeats it.
    for point in chosen(points[: points.index("committed projections") + 1], undisturbed):
        target = prepared(new_target(), busy_day())
        killed_then_run_again(target, command, point)

        assert business(target) == expected, points[point]
        with Ledger.open(target) as ledger, Ledger.open(undisturbed) as other:
            assert timeless_log(ledger) == timeless_log(other)


def test_a_delivery_killed_at_any_point_sends_each_message_once(new_target, tmp_path):
    def ready():
        target = prepared(new_target(), busy_day())
        run(target, "balances")
        return target

    undisturbed = ready()
    points = suffer(undisturbed, ("deliver", tmp_path / "out")).points
    assert points.count("file os.rename") == 4

    for point in sorted({*chosen(points, undisturbed), points.index("file os.rename") + 2}):
        target, folder = ready(), tmp_path / f"out-{point}"
        killed_then_run_again(target, ("deliver", folder), point)

        assert_delivered_once(target, folder)
        assert payments_in(folder) == PAYOUTS


def test_files_collected_between_a_kill_and_the_rerun_are_not_written_again(new_target, tmp_path):
    points = suffer(prepared(new_target(), busy_day()), ("deliver", tmp_path / "trial")).points
    last_rename = max(number for number, name in enumerate(points) if name == "file os.rename")
    target, folder, collected = prepared(new_target(), busy_day()), tmp_path / "out", tmp_path / "collected"
    suffer(target, ("deliver", folder), kill, last_rename)
    files = list(folder.glob("[!.]*/*.rje"))
    for file in files:
        (collected / file.parent.name).mkdir(parents=True)
        file.rename(collected / file.parent.name / file.name)

    run(target, "deliver", folder)

    assert len(files) == 2
    assert_delivered_once(target, folder, collected)


def test_an_init_that_was_killed_can_be_run_again(new_target):
    command = ("init", "--market", "kdd-2012", "--date", TODAY)
    point, target = suffer(new_target(), command).points.index("committing events"), new_target()

    killed_then_run_again(target, command, point)

    assert business(target)["day"] == TODAY
