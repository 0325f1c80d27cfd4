"""The benchmark runs in the pinned environment. Its figures are not judged here."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARK = Path(__file__).parents[1] / "scripts" / "benchmark.py"


def test_a_tiny_gridlock_is_reported_beside_the_solver():
    done = subprocess.run(
        [sys.executable, BENCHMARK, "optimiser", "--trades", "100", "--store", "sqlite"],
        capture_output=True,
        text=True,
    )

    assert done.returncode == 0, done.stderr
    assert len(re.findall(r"waiting pairs, .* of bound +HiGHS alone", done.stdout)) == 9


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_a_tiny_day_is_reported_beside_both_yardsticks(store, request):
    server = request.getfixturevalue("postgres_server") if store == "postgresql" else ""

    done = subprocess.run(
        [sys.executable, BENCHMARK, "day", "--trades", "50", "--store", store],
        env={**os.environ, "SETTLE_TEST_POSTGRES": server},
        capture_output=True,
        text=True,
    )

    assert done.returncode == 0, done.stderr
    assert re.search(
        r"whole path, \d+ messages .* times the floor\n.*\n +textbook .* times ours", done.stdout
    )


def test_a_tiny_close_is_reported_beside_one_without_penalties():
    done = subprocess.run(
        [sys.executable, BENCHMARK, "fails", "--trades", "10", "--store", "sqlite"],
        capture_output=True,
        text=True,
    )

    assert done.returncode == 0, done.stderr
    assert done.stdout.count("times without penalties") == 3
