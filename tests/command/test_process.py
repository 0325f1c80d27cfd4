"""What only a process of its own can show: its imports, its pipes and its terminal."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from ledger.service.ingestion import BATCH_MESSAGES
from ledger.values.processes import start_helper
from tests.command.terminal import PROGRAM, read

TWO_BATCHES = BATCH_MESSAGES + 1
MORE_THAN_A_PIPE_HOLDS = 2**20
HEAVY = {"pydantic", "lxml", "eventsourcing", "rich", "psycopg", "fastapi"}


def many_instructions(count):
    first = Path("messages/1-free.rje").read_text().partition("$")[0]
    Path("many.rje").write_text("$".join(first.replace("123456789\n", f"R{n}\n") for n in range(count)))


def with_nobody_reading(*words):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        return subprocess.run([*PROGRAM, *words], stdout=pipe, stderr=subprocess.PIPE, text=True)


def output_after_ctrl_z(process):
    """Stops and continues a process once it has begun to write, which cuts a raw write short."""
    with process:
        select.select([process.stdout], [], [])
        process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, process.pid, os.WSTOPPED)
        process.send_signal(signal.SIGCONT)
        return process.stdout.read()


def write_a_long_answer():
    sys.stdout.buffer.write(bytes(MORE_THAN_A_PIPE_HOLDS))


def test_a_helper_that_is_paused_still_gives_its_whole_answer(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")

    assert len(output_after_ctrl_z(start_helper(write_a_long_answer))) == MORE_THAN_A_PIPE_HOLDS


def test_a_command_that_is_paused_still_prints_its_whole_result(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    Path("long.txt").write_text(":79:A\n" * 20_000)
    words = ["inspect", "long.txt", "--sender", "RERESI22", "--type", "599", "--format", "json"]

    (message,) = json.loads(output_after_ctrl_z(subprocess.Popen([*PROGRAM, *words], stdout=subprocess.PIPE)))

    assert len(message["fields"]) == 20_000


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "settle", "--help"], capture_output=True, text=True
    )

    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "close-day" in done.stdout
    assert imported & {"click", *HEAVY} == {"click"}


def test_a_report_ends_quietly_when_its_reader_has_gone(kdd):
    assert with_nobody_reading("balances", "--format", "json").stderr == ""


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_report_to_a_full_disk_says_so_once(kdd):
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run([*PROGRAM, "balances"], stdout=full, stderr=subprocess.PIPE, text=True)

    assert (done.returncode, done.stderr) == (1, "Error: [Errno 28] No space left on device\n")


def test_ingest_finishes_the_file_when_its_reader_has_gone(kdd):
    many_instructions(TWO_BATCHES)
    before = read("status")["inputs"]

    done = with_nobody_reading("ingest", "many.rje", "--format", "csv")

    assert (done.stderr, read("status")["inputs"] - before) == ("", TWO_BATCHES)


def test_progress_shows_on_a_terminal_and_leaves_the_result_clean(kdd):
    many_instructions(TWO_BATCHES)
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}

    with subprocess.Popen(
        [*PROGRAM, "ingest", "many.rje"], stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        shown = b""
        with os.fdopen(screen, "rb", buffering=0) as reader, suppress(OSError):
            while chunk := reader.read(4096):
                shown += chunk
        result = process.stdout.read()

    assert b"Ingesting" in shown
    assert result.decode() == f"{TWO_BATCHES:,} messages: {TWO_BATCHES:,} accepted.\n"


def test_output_is_utf_8_whatever_the_locale(kdd):
    Path("more.csv").write_text("isin,name,cfi,currency\nSI0000000016,Žito,ESVUFR,EUR\n", encoding="utf-8")
    read("load more.csv")

    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*PROGRAM, "securities"], capture_output=True, env=environment)

    assert "Žito" in done.stdout.decode()
