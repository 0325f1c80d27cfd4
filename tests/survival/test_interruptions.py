"""A full disk and Ctrl-C stop the work cleanly, and the same command finishes it."""

from contextlib import suppress

import psycopg
import pytest

from ledger import Ledger, StoreError
from ledger.values.errors import BrokenInvariant
from tests.depot import Depot
from tests.faults import store_of
from tests.simulator.driver import payments_in
from tests.survival.day import PAYOUTS, assert_delivered_once, business, busy_day, prepared, run, trade
from tests.survival.victim import BATCH, fill_disk, interrupt, suffer


@pytest.fixture
def undisturbed(tmp_path):
    return business(prepared(tmp_path / "undisturbed.db", busy_day()))


@pytest.mark.parametrize("kilobytes", [40, 120])
def test_an_ingest_that_fills_sqlites_disk_is_finished_once_there_is_room(
    tmp_path, day_file, undisturbed, kilobytes
):
    target = prepared(tmp_path / "ledger.db")

    ending = suffer(target, ("ingest", day_file), file_size=kilobytes * 1024)

    assert "disk" in ending.output
    assert ending.status == 1 or "the work is committed, but the reports are behind" in ending.output
    assert run(target, "ingest", day_file).exit_code == 0
    assert business(target) == undisturbed


def test_an_ingest_that_fills_postgresqls_disk_says_how_far_it_got(new_database, day_file, undisturbed):
    target = prepared(new_database())
    with psycopg.connect(target, autocommit=True) as connection:
        connection.execute(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$;"
            "CREATE TRIGGER no_room BEFORE INSERT ON events FOR EACH ROW WHEN (NEW.input >= 14) "
            "EXECUTE FUNCTION no_room()"
        )
        ending = suffer(target, ("ingest", day_file))
        connection.execute("DROP TRIGGER no_room ON events")

    assert ending.status == 1
    assert "No space left on device" in ending.output
    assert f"Committed: {BATCH} messages" in ending.output
    assert run(target, "ingest", day_file).exit_code == 0
    assert business(target) == undisturbed


def test_a_batch_that_goes_on_after_a_full_disk_stores_none_of_itself(tmp_path):
    with Depot(target=tmp_path / "ledger.db") as depot:
        ledger, connection = depot.ledger, store_of(depot.ledger).database._connection
        before = ledger.status()
        connection.execute("PRAGMA max_page_count = 1")

        with pytest.raises((StoreError, BrokenInvariant)), ledger.batch():
            ledger.ingest("$".join(text for number in range(100) for text in trade(number, quantity=1)))
            with suppress(StoreError):
                depot.reports.balances()
            connection.execute("PRAGMA max_page_count = 1000000")

        assert ledger.status() == before


def test_a_delivery_to_a_full_disk_stops_at_any_file_and_is_finished_later(new_target, tmp_path):
    first = prepared(new_target(), busy_day())
    points = suffer(first, ("deliver", tmp_path / "out")).points
    writes = [number for number, name in enumerate(points) if name in ("file open", "file os.rename")]

    for point in writes[:: 3 if first.startswith("postgres") else 1]:
        target, folder = prepared(new_target(), busy_day()), tmp_path / f"out-{point}"
        ending = suffer(target, ("deliver", folder), fill_disk, point)

        assert ending.status == 1
        assert "stopped: No space left on device; run it again to finish" in ending.output
        if point < points.index("committed events"):
            assert list(folder.iterdir()) == []
        assert run(target, "deliver", folder).exit_code == 0
        assert_delivered_once(target, folder)
        assert payments_in(folder) == PAYOUTS


def test_ctrl_c_lets_the_batch_in_hand_commit_and_names_its_last_line(new_target, day_file, undisturbed):
    target = prepared(new_target())
    earlier = busy_day().split("$")[: BATCH - 1]
    line = "".join(earlier).count("\n") + 1

    ending = suffer(target, ("ingest", day_file), interrupt, at=0)

    assert ending.status == 1
    assert f"{BATCH} messages, the last at {day_file}, line {line};" in ending.output
    with Ledger.open(target) as ledger:
        assert ledger.status().inputs == 2 + BATCH
    assert run(target, "ingest", day_file).exit_code == 0
    assert business(target) == undisturbed


def test_ctrl_c_during_several_closes_says_which_day_is_open(new_target):
    command = ("close-day", "--until", "2024-03-06")
    points = suffer(prepared(new_target(), busy_day()), command).points
    target = prepared(new_target(), busy_day())

    ending = suffer(target, command, interrupt, at=points.index("committed events") + 1)

    assert ending.status == 1
    assert str(business(target)["day"]) == "2024-03-04"
    assert "stopped with 2024-03-04" in ending.output


@pytest.mark.parametrize("point", ["file open", "committing events", "committed events"])
def test_ctrl_c_during_a_delivery_sends_nothing_twice(new_target, tmp_path, point):
    points = suffer(prepared(new_target(), busy_day()), ("deliver", tmp_path / "trial")).points
    target, command = prepared(new_target(), busy_day()), ("deliver", tmp_path / "out")

    ending = suffer(target, command, interrupt, at=points.index(point))

    assert ending.status == 1
    assert "again to finish" in ending.output
    assert run(target, *command).exit_code == 0
    assert_delivered_once(target, tmp_path / "out")
