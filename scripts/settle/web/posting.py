"""Group commit: the posts that came during one commit share the next, and none is answered before it.

A post is framed and read before the lock is taken, so no other writer waits for that.
"""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from datetime import time as TimeOfDay
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Thread
from typing import NamedTuple

from ledger import Ledger, Refused, Result, StoreError
from ledger.controls.actors import Actor
from ledger.markets.editions import Rules
from ledger.messages.read_ahead import Reading
from ledger.service import ingestion
from ledger.service.engine import Engine
from ledger.service.ledger import writer_of
from ledger.service.sources import Sources, stand_in_headers

MOST_MESSAGES = 10_000
MOST_BODY_BYTES = 8 * 1024 * 1024
_GROUP_BYTES = 1024 * 1024
# A smaller post is read by the thread that commits, which costs less than handing it to another.
_LARGE_BYTES = 32 * 1024
# The reports follow in a pause, or else this often. On SQLite each of their commits makes the posts wait.
_PAUSE_SECONDS = 0.05
_FOLLOW_SECONDS = 1.0

Answer = Future[Sequence[Result]]


class TooManyMessages(Refused):
    """A post is committed whole, so its size bounds the memory that it takes and the time under the lock."""


class Post(NamedTuple):
    body: bytes
    only_from: str | None = None
    sender: str | None = None
    type: str | None = None
    at: TimeOfDay | None = None
    actor: Actor = Actor("http")
    file: str | None = None

    def read(self, rules: Rules) -> Reading:
        headers = stand_in_headers(self.sender, self.type)
        frames = list(islice(Sources([self.body]).frames(), MOST_MESSAGES + 1))
        if len(frames) > MOST_MESSAGES:
            raise TooManyMessages(
                f"a post has at most {MOST_MESSAGES:,} messages, so send these in parts; nothing was recorded"
            )
        reading = Reading.of([(frame, self.file, *headers) for _, frame in frames], rules)
        if self.only_from:
            ingestion.check_senders(reading, self.only_from)
        return reading


def discreet(result: Result) -> Result:
    """Why cash did not fit names the amount and the accounts of a trade, which may be another's."""
    if result.outcome != "suspended":
        return result
    return result._replace(detail="it fits nothing that is awaited, and an operator will look at it")


class _Unread(NamedTuple):
    post: Post
    answer: Answer


class _Read(NamedTuple):
    post: Post
    answer: Answer
    reading: Reading


class GroupCommit:
    def __init__(self, ledger: Ledger, follow: Callable[[], None]) -> None:
        self._writer, self._follow = writer_of(ledger), follow
        self._rules: Rules | None = None
        """Those that the lock last showed."""
        self._queue = SimpleQueue[_Unread | _Read | None]()
        self._large = ThreadPoolExecutor(1, "large posts")
        self._thread = Thread(target=self._run, name="group commit")
        self._thread.start()

    def submit(self, post: Post) -> Answer:
        waiting = _Unread(post, Answer())
        if len(post.body) > _LARGE_BYTES:
            self._large.submit(self._read_apart, waiting)
        else:
            self._queue.put(waiting)
        return waiting.answer

    def close(self) -> None:
        """Commits what is waiting first."""
        self._large.shutdown()
        self._queue.put(None)
        self._thread.join()

    def _read_apart(self, waiting: _Unread) -> None:
        """Small posts go on meanwhile. Large ones take turns, since a post grows manyfold when it is read."""
        if read := self._read(waiting):
            self._queue.put(read)
            wait([read.answer])

    def _read(self, waiting: _Unread) -> _Read | None:
        """None for a post that was given up, or that reading alone refuses."""
        if not waiting.answer.set_running_or_notify_cancel():
            return None
        try:
            if self._rules is None:
                with self._writer.current() as engine:
                    self._rules = engine.rules
            return _Read(*waiting, waiting.post.read(self._rules))
        except Exception as error:
            waiting.answer.set_exception(error)
            return None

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
            if group := self._group(first):
                self._commit(group)
            del first, group  # A large post must not stay in memory until the next one comes.
            if behind_since is None:
                behind_since = time.monotonic()
            elif time.monotonic() - behind_since > _FOLLOW_SECONDS:
                self._follow()
                behind_since = None

    def _group(self, waiting: _Unread | _Read) -> list[_Read]:
        group, size, messages = list[_Read](), 0, 0
        while True:
            size += len(waiting.post.body)
            if read := waiting if isinstance(waiting, _Read) else self._read(waiting):
                group.append(read)
                messages += len(read.reading.messages)
            if size >= _GROUP_BYTES or messages >= ingestion.BATCH_MESSAGES or self._queue.empty():
                return group
            if (following := self._queue.get()) is None:
                self._queue.put(None)
                return group
            waiting = following

    def _commit(self, group: Sequence[_Read]) -> None:
        try:
            outcomes = self._decided(group)
        except Exception as error:
            if len(group) > 1 and not isinstance(error, StoreError):
                # It was rolled back for one post's sake, so each gets a commit of its own.
                for read in group:
                    self._commit([read])
                return
            outcomes = [error] * len(group)
        for read, outcome in zip(group, outcomes, strict=True):
            if isinstance(outcome, Exception):
                read.answer.set_exception(outcome)
            else:
                read.answer.set_result(outcome)

    def _decided(self, group: Sequence[_Read]) -> list[Sequence[Result] | Exception]:
        def decide(engine: Engine) -> tuple[Rules, list[Sequence[Result] | Exception]]:
            self._rules = rules = engine.rules
            is_read_right = all(read.reading.rules == rules for read in group)
            return rules, [_outcome(engine, read) for read in group if is_read_right]

        while True:
            rules, outcomes = self._writer.run(decide)
            if outcomes:
                return outcomes
            # A day has opened under other rules. Read again, outside the lock.
            group = [read._replace(reading=read.reading.under(rules)) for read in group]


def _outcome(engine: Engine, read: _Read) -> Sequence[Result] | Refused:
    try:
        return ingestion.decide(engine, read.reading.messages, read.post.at, read.post.actor)
    except StoreError:
        raise
    except Refused as refusal:
        return refusal  # It changed nothing, so the others may go on.
