"""Follows the log in a second process, so that a long ingest uses two cores.

It only saves time. If it fails or is killed, the next report catches up by itself.
"""

import os
from contextlib import suppress
from threading import Event, Thread

from ledger.outbound.digests import chained, digest_after, marks
from ledger.outbound.mailroom import Letter
from ledger.schema.notes import OutboxDigested
from ledger.store.application import Store
from ledger.store.layouts import LAYOUT, layout_of
from ledger.values.arguments import checking
from ledger.values.processes import start_helper
from projections.follower import Follower

_TARGET = "SETTLE_FOLLOW"  # Not an argument, since a URL may hold a password.
_WORTH_A_DIGEST = 1000
_MORE, _LAST = b".", b"!"


class BackgroundFollower:
    """A second process that keeps the reports up to date. Leaving its context waits for it."""

    @checking
    def __init__(self, target: str | os.PathLike[str]) -> None:
        self._process = start_helper(follow, {_TARGET: os.fspath(target)})

    def nudge(self) -> None:
        """Tells the follower that the log has grown."""
        self._send(_MORE)

    def _send(self, mark: bytes) -> None:
        with suppress(BrokenPipeError):
            if self._process.stdin:
                os.write(self._process.stdin.fileno(), mark)

    def __enter__(self) -> "BackgroundFollower":
        return self

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        with self._process:  # Closes its input, which ends it.
            if kind is None:
                self._send(_LAST)
                self._process.wait()


class RunningDigest:
    """Digests the messages that a follower derives anyway, so that a delivery need not derive them again."""

    def __init__(self, store: Store, fewest_inputs: int = _WORTH_A_DIGEST) -> None:
        self._store, self._fewest_inputs = store, fewest_inputs
        self._reached: OutboxDigested | None = None

    def take(self, inputs: range, letters: list[Letter], has_closed: bool) -> None:
        if has_closed:
            self._reached = None  # The close holds the digest.
        elif self._reached and self._reached.through == inputs.start - 1:
            self._reached = OutboxDigested(
                through=inputs.stop - 1, digest=chained(self._reached.digest, letters)
            )
        elif len(inputs) >= self._fewest_inputs:
            before = digest_after(self._store, inputs.start - 1)
            self._reached = OutboxDigested(through=inputs.stop - 1, digest=chained(before, letters))

    def note(self) -> None:
        if self._reached is None or layout_of(self._store.database) < LAYOUT:
            return
        with self._store.database.writing("log"):
            # A rival's delivery, close or ingest may have made it needless.
            last, later = marks(self._store, self._reached.through)
            if last.through < self._reached.through and not later:
                self._store.note([self._reached])


def follow() -> None:
    """The second process's whole life."""
    store, nudged, finishing = Store.open(os.environ[_TARGET]), Event(), Event()
    digest = RunningDigest(store)
    follower = Follower(store, posted=digest.take)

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
            digest.note()
            store.close()
            os._exit(0)  # Freeing a day's aggregates one by one would only keep the parent waiting.
