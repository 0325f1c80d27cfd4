"""Group commit: the posts that came during one commit share the next, and none is answered before it."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from datetime import time as TimeOfDay
from queue import Empty, SimpleQueue
from threading import Thread
from typing import NamedTuple

from ledger import Ledger, Refused, Result, StoreError

_GROUP_BYTES = 1024 * 1024
# The reports follow in a pause, or else this often. On SQLite each of their commits makes the posts wait.
_PAUSE_SECONDS = 0.05
_FOLLOW_SECONDS = 1.0


class Post(NamedTuple):
    body: bytes
    only_from: str | None = None
    sender: str | None = None
    type: str | None = None
    at: TimeOfDay | None = None


_Waiting = tuple[Post, Future[list[Result]]]


class GroupCommit:
    def __init__(self, ledger: Ledger, follow: Callable[[], None]) -> None:
        self._ledger, self._follow = ledger, follow
        self._queue = SimpleQueue[_Waiting | None]()
        self._thread = Thread(target=self._run, name="group commit")
        self._thread.start()

    def submit(self, post: Post) -> Future[list[Result]]:
        answer = Future[list[Result]]()
        self._queue.put((post, answer))
        return answer

    def close(self) -> None:
        """Commits what is waiting first."""
        self._queue.put(None)
        self._thread.join()

    def _run(self) -> None:
        behind_since: float | None = None
        while True:
            try:
                first = self._queue.get(timeout=None if behind_since is None else _PAUSE_SECONDS)
            except Empty:
                self._follow()
                behind_since = None
                continue
            if first is None:
                return
            self._commit([each for each in self._group(first) if each[1].set_running_or_notify_cancel()])
            if behind_since is None:
                behind_since = time.monotonic()
            elif time.monotonic() - behind_since > _FOLLOW_SECONDS:
                self._follow()
                behind_since = None

    def _group(self, first: _Waiting) -> list[_Waiting]:
        group, size = [first], len(first[0].body)
        while size < _GROUP_BYTES and not self._queue.empty():
            if (waiting := self._queue.get()) is None:
                self._queue.put(None)
                break
            group.append(waiting)
            size += len(waiting[0].body)
        return group

    def _commit(self, group: Sequence[_Waiting]) -> None:
        try:
            with self._ledger.batch():
                outcomes: list[list[Result] | Exception] = [self._ingest(post) for post, _ in group]
        except Exception as error:
            if len(group) > 1 and not isinstance(error, StoreError):
                # It was rolled back for one post's sake, so each gets a commit of its own.
                for waiting in group:
                    self._commit([waiting])
                return
            outcomes = [error] * len(group)
        for (_, answer), outcome in zip(group, outcomes, strict=True):
            if isinstance(outcome, Exception):
                answer.set_exception(outcome)
            else:
                answer.set_result(outcome)

    def _ingest(self, post: Post) -> list[Result] | Refused:
        try:
            return self._ledger.ingest(
                post.body, at=post.at, sender=post.sender, type=post.type, only_from=post.only_from
            )
        except StoreError:
            raise
        except Refused as refusal:
            return refusal  # It changed nothing, so the others may go on.
