"""The daily job: keep time, book the inbox's files, deliver.

It keeps nothing of its own. What it has done is in the log and the two folders, so after any failure it
gives up its lease, waits, and starts again from them, as would a job on another host.
"""

import gc
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from threading import Event
from typing import NamedTuple

from ledger.schema.commands import Advance
from ledger.schema.streams import INPUTS
from ledger.service.acts import Order
from ledger.service.clock import Clock, told_by
from ledger.service.files import CHANGED, Unbookable, book_file, faults_of, progress_of
from ledger.service.ledger import Ledger, operator_of, writer_of
from ledger.store.forks import refuse_in_fork
from ledger.values.encodings import printable
from ledger.values.errors import DamagedLedger, Forbidden, LedgerError, Refused, StoreError
from projections.background import RunningDigest
from projections.delivery import Delivery
from projections.follower import Follower
from projections.unattended import timekeeping
from projections.unattended.inbox import Claim, Inbox
from projections.unattended.log import JobLine, Level, Log
from projections.view import ReadSide

POLL_SECONDS = 0.2
_LONGEST_WAIT = 5.0
_GATHER_SECONDS = 0.25
"""Small files that wait together are answered together, but none later than this."""
_REASON = "the wall clock"


class JobSummary(NamedTuple):
    """How many files the job has moved to each folder."""

    done: int = 0
    failed: int = 0


def check_start(side: ReadSide, inbox: Path, outbox: Path) -> None:
    refuse_in_fork(side.store.database, "run the daily job")
    if side.writer.is_writing:
        raise Refused("the job cannot run inside a batch, which may yet be rolled back")
    if not (os.access(inbox, os.F_OK) and inbox.is_dir()):
        raise Refused(f"the inbox {printable(inbox)} is no folder")
    if not os.access(inbox, os.R_OK | os.W_OK | os.X_OK):
        raise Refused(f"the job may not move the files of the inbox {printable(inbox)}")
    if inbox.resolve() == outbox.resolve():
        raise Refused("the inbox and the outbox must be two folders")
    if (ledger := Path(side.store.database.target or "")).is_absolute() and inbox.resolve() in (
        ledger.parent.resolve(),
        ledger.resolve().parent,
    ):
        raise Refused(f"the inbox {printable(inbox)} holds the ledger itself; give it a folder of its own")


class Job:
    def __init__(
        self,
        ledger: Ledger,
        side: ReadSide,
        inbox: Inbox,
        deliver: Callable[[], Delivery],
        stop: Event,
        clock: Clock | None,
        log: Callable[[JobLine], object] | None,
    ) -> None:
        self._ledger, self._writer, self._operator = ledger, writer_of(ledger), operator_of(ledger)
        self._side, self._inbox, self._send = side, inbox, deliver
        self._stop, self._clock, self._log = stop, clock, Log(log, clock)
        self._digest = RunningDigest(side.store, fewest_inputs=1)
        self._moved = Counter[str]()
        self._booked: list[tuple[Claim, str | None]] = []
        """Files to put away once they are answered, each with what stopped it, if anything did."""
        self._answered: int | None = None
        """The last input whose messages have been delivered."""
        self._answer_by = 0.0
        self._has_worked, self._wait = False, POLL_SECONDS

    def run(self, once: bool) -> JobSummary:
        database = self._side.store.database
        with told_by(self._clock):
            while not self._stop.is_set():
                try:
                    if not database.take_lease():
                        self._log.say_once("lease", "info", "waiting", detail="another job runs this ledger")
                        self._pause(2 * POLL_SECONDS)
                        continue
                    try:
                        self._work(once)
                    finally:
                        database.release_lease()
                    break
                except (LedgerError, OSError) as error:
                    if once and (self._has_worked or isinstance(error, OSError)):
                        raise LedgerError(f"{error}; the next run goes on from what was committed") from error
                    if once or not self._may_pass(error):
                        raise
                    self._wait = min(2 * self._wait, _LONGEST_WAIT)
                    self._log.say("error", "retrying", detail=str(error), seconds=self._wait)
                    self._pause(self._wait)
        summary = JobSummary(**self._moved)
        self._log.say("info", "stopped", **summary._asdict())
        return summary

    def _may_pass(self, error: Exception) -> bool:
        """A refusal at the start is a mistake in how the job was started."""
        if isinstance(error, Refused) and not isinstance(error, StoreError):
            return self._has_worked and not isinstance(error, Forbidden)
        return not isinstance(error, DamagedLedger)

    def _work(self, once: bool) -> None:
        store = self._side.store
        self._operator.actor(None)  # A bad token is refused before any file is moved.
        self._writer.migrate()
        store.database.await_standby()
        # With the digest of what the follower derives, a delivery need not derive it again.
        self._digest = RunningDigest(store, fewest_inputs=1)
        self._side.follower = Follower(store, posted=self._digest.take)
        self._answered, self._booked = None, []
        self._log.forget()
        self._log.say("info", "started", ledger=store.database.name, inbox=printable(self._inbox.folder))
        self._deliver()  # First, since it refuses a ledger that was restored from an older backup.
        self._has_worked = True
        with self._writer.current() as engine:
            self._log.warn(timekeeping.cut_offs_after_close(engine.rules))
        self._keep_time()
        self._take(self._inbox.claims())
        if once:
            self._inbox.look(self._leave)
            self._pause(self._inbox.seconds_to_wait())
        while not self._stop.is_set():
            self._keep_time()
            self._inbox.look(self._leave)
            self._take(self._inbox.finished(self._leave))
            for path in self._inbox.grown():
                self._fail(path, [CHANGED], file=printable(path))
            self._wait = POLL_SECONDS
            if once:
                for name in self._inbox.unfinished():
                    self._leave(name, "it is not finished yet")
                return
            self._pause(POLL_SECONDS)

    def _keep_time(self) -> None:
        with self._writer.current() as engine:
            day, standing, steps, opens = timekeeping.due(engine)
        if standing != "today":
            level: Level = "warning" if standing == "past" else "info"
            cause = "is past, and needs `settle close-day`" if standing == "past" else "has not come"
            detail = f"the business date {day} {cause}, so the clock is left alone"
            self._log.say_once("clock", level, "clock left alone", business_date=day, detail=detail)
        if steps:
            # With no time of its own, so it cannot move the clock of a day that a rival has just opened.
            order = Order(reason=_REASON)
            result = self._operator.act(order, lambda act: act.give(Advance()), keeps_steps=True)
            self._log.say("info", "advanced", past=[f"{at:%H:%M}" for at in steps], detail=result.detail)
            self._log.warn(result.warnings)
        if opens:
            self._ledger.close_day(until=opens, reason=_REASON)
            self._log.say("info", "closed", business_date=day, opened=opens)
            # The day's pages will not be read again, and the command seldom collects cycles by itself.
            self._side.store.database.shrink()
            gc.collect()

    def _take(self, claims: Iterable[Claim]) -> None:
        """Books files and answers them, and whatever other writers have done."""
        self._answer_by = time.monotonic() + _GATHER_SECONDS
        for claim in claims:
            self._book(claim)
            if self._stop.is_set():
                break
        self._deliver()

    def _book(self, claim: Claim) -> None:
        name, trouble = printable(self._inbox.folder / claim.path.name), None
        try:
            with closing(book_file(self._operator, claim.id, claim.path, name)) as batches:
                for results, may_go_on in batches:
                    outcomes = dict(Counter(result.outcome for result in results))
                    inputs = [results[0].input, results[-1].input]
                    self._log.say("info", "booked", file=name, inputs=inputs, outcomes=outcomes)
                    self._log.warn(results[0].warnings)
                    if may_go_on or time.monotonic() > self._answer_by:
                        self._deliver()
                    if may_go_on and self._stop.is_set():
                        return  # Its claim stays, for the next job.
                    self._keep_time()
        except Unbookable as error:
            trouble = str(error)
        self._booked.append((claim, trouble))

    def _deliver(self) -> None:
        with self._writer.current() as engine:
            inputs = engine.streams[INPUTS].version
        if inputs != self._answered:
            self._side.catch_up()
            self._digest.note()
            sent = self._send()
            if sent.files:
                self._log.say("info", "delivered", messages=sent.messages, files=len(sent.files))
            self._log.warn(sent.warnings)
            self._side.catch_up()  # For readers that cannot write.
            self._answered = inputs
        self._answer_by = time.monotonic() + _GATHER_SECONDS
        while self._booked:
            self._put_away(*self._booked.pop(0))

    def _put_away(self, claim: Claim, trouble: str | None) -> None:
        store = self._side.store
        booked = progress_of(store, claim.id)
        faults = [trouble] if trouble else list(faults_of(store, booked, claim.path))
        facts = {"file": printable(self._inbox.folder / claim.path.name), "messages": booked.messages}
        if booked.day and booked.size and not faults:
            path = self._inbox.to_done(claim, booked.day, booked.size)
            self._log.say("info", "done", **facts, to=printable(path))
            self._moved["done"] += 1
        else:
            taken = booked.messages - len(booked.unreadable)
            self._fail(claim.path, [*faults, f"Messages that were read and recorded: {taken:,}."], **facts)

    def _fail(self, path: Path, lines: list[str], **facts: object) -> None:
        path = self._inbox.to_failed(path, "".join(f"{line}\n" for line in lines))
        self._log.say("warning", "failed", **facts, to=printable(path), detail=lines[0])
        self._moved["failed"] += 1

    def _leave(self, name: str, cause: str) -> None:
        file = printable(self._inbox.folder / name)
        self._log.say_once(("file", name), "warning", "left alone", file=file, detail=cause)

    def _pause(self, seconds: float) -> None:
        # Not `Event.wait`, which holds a lock that a signal handler's `set` would then wait for.
        end = time.monotonic() + seconds
        while not self._stop.is_set() and (left := end - time.monotonic()) > 0:
            time.sleep(min(left, POLL_SECONDS))
