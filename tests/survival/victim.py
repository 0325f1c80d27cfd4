"""Runs the command in a process of its own, which meets its fate at a chosen point.

A point is a write to the database, either side of its commit, or a change to a file.
"""

import errno
import multiprocessing
import os
import resource
import signal
import sys
from typing import NamedTuple
from unittest.mock import MagicMock

import projections
from ledger.service import ingestion
from ledger.store.postgres import PostgreSQL
from ledger.store.sqlite import SQLite
from tests.survival.day import run

BATCH = 8

# Forking a server that has imported everything spares each run most of a second.
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["pytest", "tests.survival.warm"])


class Ending(NamedTuple):
    status: int
    """The exit status, or minus the number of the signal that killed it."""
    output: str = ""
    points: tuple[str, ...] = ()


def in_process(function, *arguments):
    """The function's result; or, if it was killed, an Ending that says by what."""
    ours, theirs = _PROCESSES.Pipe(duplex=False)
    process = _PROCESSES.Process(target=_answer, args=(theirs, function, arguments))
    process.start()
    theirs.close()
    try:
        with ours:
            return ours.recv()
    except EOFError:
        process.join()
        return Ending(process.exitcode)
    finally:
        process.join()


def _answer(pipe, function, arguments):
    pipe.send(function(*arguments))


def suffer(target, command, fate=None, at=None, file_size=None):
    """`fate` is met at the point numbered `at`. No file may grow beyond `file_size`."""
    return in_process(_suffer, target, command, fate, at, file_size)


def kill():
    signal.raise_signal(signal.SIGKILL)


def interrupt():
    signal.raise_signal(signal.SIGINT)


def fill_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _suffer(target, command, fate, at, file_size):
    points = []

    def point(name):
        points.append(name)
        if len(points) - 1 == at:
            fate()

    def on_file(event, arguments):
        is_write = event == "open" and arguments[2] & os.O_WRONLY
        if (is_write or event in ("os.rename", "os.mkdir", "os.rmdir")) and ".pyc" not in str(arguments[0]):
            point(f"file {event}")

    for kind in (SQLite, PostgreSQL):
        _watch(kind, point)
    sys.addaudithook(on_file)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    ingestion.BATCH_MESSAGES = BATCH
    # A second process would take some of the points, and another share of them in every run.
    projections.BackgroundFollower = MagicMock(**{"return_value.__exit__.return_value": False})
    if file_size:
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_size, file_size))
    result = run(target, *command)
    return Ending(result.exit_code, result.output, tuple(points))


def _watch(kind, point):
    insert, query, written = kind.insert, kind.query, []

    def watched_insert(self, table, rows):
        insert(self, table, rows)
        if rows:
            written.append(table.name)
            point(f"inserted {table.name}")

    def watched_query(self, sql, *parameters):
        if sql != "COMMIT" or not written:
            return query(self, sql, *parameters)
        what = "events" if "events" in written else "projections"
        written.clear()
        point(f"committing {what}")
        rows = query(self, sql)
        point(f"committed {what}")
        return rows

    kind.insert, kind.query = watched_insert, watched_query
