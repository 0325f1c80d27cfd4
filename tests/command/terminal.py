"""Runs `settle` in this process, as a user types it."""

import json
import shlex
import sys
from pathlib import Path

from click.testing import CliRunner

import settle.demo
from settle.main import settle as command

PROGRAM = [sys.executable, "-m", "settle"]
SAMPLES = Path(settle.demo.__file__).parent / "markets"


def run(line, *words, status=0, input=None, env=None):
    environment = {"SETTLE_DB": None} | (env or {})
    result = CliRunner().invoke(
        command, [*shlex.split(line), *words], input=input, env=environment, catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def read(line, **options):
    return json.loads(run(f"{line} --format json", **options).stdout)


def column(line, key):
    return [row[key] for row in read(line)]
