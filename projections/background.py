"""Follows the log in a second process, so that a long ingest uses two cores.

It only saves time. If it fails or is killed, the next report catches up by itself.
"""

import gc
import os
import signal
import subprocess
import sys
from contextlib import suppress
from threading import Event, Thread

from ledger.store.application import Store
from projections.follower import Follower

_TARGET = "SETTLE_FOLLOW"  # Not an argument, since a URL may hold a password.
_MORE, _LAST = b".", b"!"


class BackgroundFollower:
    """A context manager. Call `nudge` after each commit; a normal exit waits until it has caught up."""

    def __init__(self, target: str | os.PathLike[str]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import follow; follow()"],
            env=os.environ | {_TARGET: os.fspath(target)},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )

    def nudge(self) -> None:
        self._send(_MORE)

    def _send(self, signal_: bytes) -> None:
        with suppress(BrokenPipeError):
            if self._process.stdin:
                self._process.stdin.write(signal_)

    def __enter__(self) -> "BackgroundFollower":
        return self

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        with self._process:  # Closes its input, which ends it.
            if kind is None:
                self._send(_LAST)
                self._process.wait()


def follow() -> None:
    """The second process's whole life."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000, 20, 100)
    follower, nudged, finishing = Follower(Store.open(os.environ[_TARGET])), Event(), Event()

    def listen() -> None:
        while received := os.read(0, 4096):
            if _LAST in received:
                finishing.set()
            nudged.set()
        os._exit(0)  # Its parent is gone, and an open transaction rolls back.

    Thread(target=listen, daemon=True).start()
    while nudged.wait():
        nudged.clear()
        is_last = finishing.is_set()
        follower.catch_up()
        if is_last:
            follower.store.close()
            os._exit(0)  # Freeing a day's aggregates one by one would only keep the parent waiting.
