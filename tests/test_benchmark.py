"""The benchmark runs in the pinned environment. Its figures are not judged here."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARK = Path(__file__).parents[1] / "scripts" / "benchmark.py"


def reported(part, trades, store="sqlite", **variables):
    done = subprocess.run(
        [sys.executable, BENCHMARK, part, "--trades", str(trades), "--store", store],
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_tiny_gridlock_is_reported_beside_the_solver():
    assert len(re.findall(r"waiting pairs, .* of bound +HiGHS alone", reported("optimiser", 100))) == 9


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_a_tiny_day_is_reported_beside_both_yardsticks(store, request):
    server = request.getfixturevalue("postgres_server") if store == "postgresql" else ""

    text = reported("day", 50, store, SETTLE_TEST_POSTGRES=server)

    assert re.search(r"whole path, \d+ messages .* times the floor\n(.*\n)+ +textbook .* times ours", text)
    assert re.search(r"replay of .* times .*\n +verify of .* times .*\n +on disk, a message .* bytes", text)


def test_a_tiny_xml_day_is_reported_beside_the_same_in_mt():
    assert reported("xml", 50).count("times MT") == 2


def test_a_tiny_statement_job_is_reported_with_one_job_and_with_two():
    assert reported("accounts", 50).count("times one job") == 4


def test_a_tiny_close_is_reported_beside_one_without_penalties():
    assert reported("fails", 10).count("times without penalties") == 3


def test_a_tiny_dividend_and_split_are_reported_beside_a_tenth_as_many_holders():
    text = reported("shares", 50)

    assert (text.count("processor time"), text.count("peak memory")) == (6, 6)
