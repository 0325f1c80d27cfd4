"""Shares a reader's tasks between this process and helpers, and gives the answers in order.

The helpers only save time. A task that one of them fails to answer is done here.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any, NamedTuple, TypeVar

from ledger.store.application import Store
from ledger.values.processes import start_helper

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_TARGET = "SETTLE_SHARED"  # Not an argument, since a URL may hold a password.


class _Turn(NamedTuple):
    task: Any
    answer: Future[Any]


def shared(
    store: Store,
    tasks: Iterable[Task],
    here: Callable[[Task], Answer],
    there: Callable[[Store], Callable[[Task], Answer]],
    *,
    jobs: int,
    ahead: int | None = None,
) -> Generator[Answer, None, None]:
    """`there` is pickled, and makes a helper's twin of `here` from the helper's own store.

    Many short tasks take `ahead`, the most that may be begun and not yet given. A helper then holds two, so
    that it never waits for the next. Nor is it waited for, which on a busy host is slower than working alone.
    """
    rest, line, waiting = iter(tasks), deque[_Turn](), SimpleQueue[_Turn | None]()
    with ExitStack() as stack:
        if jobs > 1 and (target := store.database.target):
            with store.database.turn:
                briefing = pickle.dumps((store.records.head(), there))
            for _ in range(jobs - 1):
                with suppress(OSError):
                    stack.enter_context(_helping(target, briefing, waiting, in_hand=2 if ahead else 1))
        while True:
            for task in islice(rest, ahead and ahead - len(line)):
                line.append(_Turn(task, Future()))
                waiting.put(line[-1])
            if not line:
                return
            task, answer = line[0]
            if not answer.done() and (own := _taken(waiting)):
                own.answer.set_result(here(own.task))
                continue
            is_overtaken = ahead and not answer.done()
            line.popleft()
            yield here(task) if is_overtaken or answer.exception() else answer.result()


def _taken(waiting: SimpleQueue[_Turn | None], *, wait: bool = False) -> _Turn | None:
    """A None in the queue ends the work. It is put back, so that every thread meets it."""
    try:
        turn = waiting.get(wait)
    except Empty:
        return None
    if turn is None:
        waiting.put(None)
    return turn


@contextmanager
def _helping(
    target: str, briefing: bytes, waiting: SimpleQueue[_Turn | None], in_hand: int
) -> Iterator[None]:
    helper = start_helper(serve, {_TARGET: target})
    try:
        # A daemon, so that a program can end with answers that it never asked for.
        Thread(target=_employ, args=(helper, briefing, waiting, in_hand), daemon=True).start()
        yield
    finally:
        helper.kill()
        helper.wait()
        waiting.put(None)


def _employ(
    helper: subprocess.Popen[bytes], briefing: bytes, waiting: SimpleQueue[_Turn | None], in_hand: int
) -> None:
    held = deque[_Turn]()
    try:
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError), helper:
            if helper.stdin and helper.stdout:
                _send(briefing, helper.stdin)
                pickle.load(helper.stdout)  # It is ready. Until then, a task is sooner done here.
                while True:
                    while len(held) < in_hand and (turn := _taken(waiting, wait=not held)):
                        held.append(turn)
                        _send(pickle.dumps(turn.task), helper.stdin)
                    if not held:
                        return
                    held[0].answer.set_result(pickle.load(helper.stdout))
                    held.popleft()
    finally:
        for turn in held:
            turn.answer.set_exception(ChildProcessError())


def _send(pickled: bytes, pipe: IO[bytes]) -> None:
    pipe.write(pickled)
    pipe.flush()


def serve() -> None:
    """A helper's whole life."""
    store = Store.open(os.environ[_TARGET])
    head, there = pickle.load(sys.stdin.buffer)
    if store.records.holds(head):  # The same URL may have led to a standby that lags.
        work, answer = there(store), None
        while True:
            _send(pickle.dumps(answer), sys.stdout.buffer)
            answer = work(pickle.load(sys.stdin.buffer))
