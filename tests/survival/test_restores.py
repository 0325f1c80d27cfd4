"""A delivery folder remembers what it was given, so that a ledger from an older backup cannot pay again."""

import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from tests import postgres
from tests.simulator.driver import payments_in
from tests.survival.day import PAYOUTS, assert_delivered_once, business, busy_day, prepared, run, trade


def copied(source, target):
    """By the database's own means of backup."""
    if source.startswith("postgres"):
        tools = postgres.binaries() or pytest.skip("pg_dump is not installed")
        dump = subprocess.run(
            [tools / "pg_dump", "--format", "custom", source], capture_output=True, check=True
        )
        subprocess.run(
            [tools / "pg_restore", "--single-transaction", "-d", target], input=dump.stdout, check=True
        )
    else:
        with closing(sqlite3.connect(source)) as original, closing(sqlite3.connect(target)) as backup:
            original.backup(backup)
    return target


@pytest.mark.parametrize("has_moved_on", [False, True])
def test_a_ledger_from_an_older_backup_is_refused_until_an_operator_accepts_it(
    new_target, tmp_path, has_moved_on
):
    target, folder = prepared(new_target(), busy_day()), tmp_path / "out"
    restored = copied(target, new_target())
    assert business(restored) == business(target)
    run(target, "deliver", folder)
    if has_moved_on:
        run(restored, "close-day", "--until", "2024-03-08")

    refusal = run(restored, "deliver", folder)

    assert refusal.exit_code == 2
    assert "--accept-restored" in refusal.stderr
    assert payments_in(folder) == PAYOUTS

    for receiver in folder.glob("[!.]*"):
        shutil.rmtree(receiver)
    assert run(restored, "deliver", folder, "--accept-restored").exit_code == 0
    assert run(restored, "deliver", folder).output == "Nothing to deliver.\n"
    assert_delivered_once(restored, folder)


def test_an_import_of_the_latest_export_goes_on_where_the_deliveries_ended(new_target, tmp_path):
    source, folder, target = prepared(tmp_path / "source.db", busy_day()), tmp_path / "out", new_target()
    run(source, "deliver", folder)
    run(source, "export", tmp_path / "log.jsonl")
    (tmp_path / "more.rje").write_text("$".join(trade("MORE")))

    run(target, "import", tmp_path / "log.jsonl")
    run(target, "rebuild")
    run(target, "ingest", tmp_path / "more.rje")

    assert run(target, "deliver", folder).output.startswith("Delivered 2 messages")
    assert_delivered_once(target, folder)


def test_a_damaged_marker_stops_deliveries_like_a_restore(tmp_path):
    target, folder = prepared(tmp_path / "ledger.db", busy_day()), tmp_path / "out"
    run(target, "deliver", folder)
    (marker,) = folder.glob(".delivered-*")
    marker.write_bytes(b"\xff")

    assert run(target, "deliver", folder).exit_code == 2
    assert run(target, "deliver", folder, "--accept-restored").exit_code == 0
    assert run(target, "deliver", folder).exit_code == 0
    assert_delivered_once(target, folder)
