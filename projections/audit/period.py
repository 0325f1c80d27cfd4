"""Replays a period. Each day starts from the close before it, so days can run in processes of their own.

The other processes only save time. A day that one of them fails to answer is run here.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from datetime import date

from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.values.errors import Refused
from ledger.values.processes import start_helper
from projections.audit.replay import Replay, replay
from projections.audit.what_if import Variation
from projections.view import openings

_TARGET = "SETTLE_REPLAY"  # Not an argument, since a URL may hold a password.


def replay_period(
    store: Store, first: date, last: date, variation: Variation | None, jobs: int, progress: Progress | None
) -> list[Replay]:
    horizon = store.records.head().position
    starts = openings(store, first, date.max, horizon)
    ends = (*(start for _, start in starts[1:]), horizon + 1)
    sizes = {day: end - start for (day, start), end in zip(starts, ends, strict=False) if day <= last}
    if not sizes:
        raise Refused(f"the ledger has no day from {first} to {last}")
    # The largest go first, so that the processes end together.
    waiting, done = deque(sorted(sizes, key=sizes.__getitem__, reverse=True)), dict[date, Replay]()

    def finished(result: Replay) -> None:
        done[result.date] = result
        if progress:
            progress(sum(sizes[day] for day in list(done)), sum(sizes.values()))

    def run_here(day: date) -> None:
        finished(replay(store, day, variation, horizon=horizon, alone=len(sizes) >= jobs))

    def employ(helper: subprocess.Popen[bytes]) -> None:
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            if helper.stdin and helper.stdout:
                pickle.load(helper.stdout)  # It is ready. Until then, a day is sooner run here.
                for day in _taken(waiting):
                    pickle.dump((day, variation, horizon), helper.stdin)
                    helper.stdin.flush()
                    done[day] = pickle.load(helper.stdout)

    others = min(jobs, len(sizes)) - 1 if store.database.target else 0
    with ThreadPoolExecutor(others or 1) as threads, ExitStack() as stack:
        helpers = [stack.enter_context(_helper(store.database.target or "")) for _ in range(others)]
        employed = [threads.submit(employ, helper) for helper in helpers if helper]
        for day in _taken(waiting):
            run_here(day)
        if len(done) < len(sizes):
            wait(employed)
    for day in sizes.keys() - done.keys():
        run_here(day)
    return [done[day] for day in sizes]


def _taken(waiting: deque[date]) -> Iterator[date]:
    """Several threads may take from the same queue."""
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


@contextmanager
def _helper(target: str) -> Iterator[subprocess.Popen[bytes] | None]:
    try:
        process = start_helper(serve, {_TARGET: target})
    except OSError:
        yield None
        return
    with suppress(BrokenPipeError), process:
        try:
            yield process
        finally:
            process.kill()


def serve() -> None:
    """Another process's whole life."""
    store = Store.open(os.environ[_TARGET])
    answer: Replay | None = None
    while True:
        sys.stdout.buffer.write(pickle.dumps(answer))
        sys.stdout.buffer.flush()
        day, variation, horizon = pickle.load(sys.stdin.buffer)
        answer = replay(store, day, variation, horizon=horizon, alone=True)
