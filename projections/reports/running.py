"""The part of `Reports` that running a day needs."""

import datetime
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from threading import Event

from ledger.service.operator import system_user
from ledger.store.archive import Progress
from projections import delivery
from projections.reports import overview
from projections.reports.lags import Lags, lags
from projections.reports.scope import Scoped
from projections.unattended.inbox import QUIET_SECONDS, Inbox
from projections.unattended.job import Job, JobSummary, check_start
from projections.unattended.log import JobLine


class RunningReports(Scoped):
    def overview(self) -> overview.Overview:
        """The open day at a glance."""
        with self._view() as view:
            return overview.overview(view)

    def lags(self) -> Lags:
        """How far the reports, the deliveries and the close are behind. It is for operators and auditors."""
        return lags(self._whole())

    def run(
        self,
        inbox: str | PathLike[str],
        outbox: str | PathLike[str],
        *,
        once: bool = False,
        quiet_seconds: float = QUIET_SECONDS,
        stop: Event | None = None,
        clock: Callable[[], datetime.datetime] | None = None,
        log: Callable[[JobLine], object] | None = None,
    ) -> JobSummary:
        """The daily job: it follows the wall clock, books each file of `inbox` once, and delivers.

        It returns once `stop` is set, or with `once` when it has done what is due. A file is finished
        when it has not changed for `quiet_seconds`. `clock` gives a time with its zone, in place of the
        system's. Give the job a `Ledger` of its own.
        """
        side, folder = self._whole(), Inbox(Path(inbox), quiet_seconds)
        check_start(side, folder.folder, Path(outbox))
        send = partial(self.deliver, outbox, reason="the daily job")
        return Job(self._ledger, side, folder, send, stop or Event(), clock, log).run(once)

    def deliver(
        self,
        folder: str | PathLike[str],
        *,
        accept_restored: bool = False,
        at: datetime.time | None = None,
        by: str | None = None,
        reason: str | None = None,
        progress: Progress | None = None,
    ) -> delivery.Delivery:
        """Writes each message not yet delivered to its receiver's subfolder, exactly once."""
        side, (channel, token, name) = self._whole(), self._operator.actor(by or system_user())
        signature = delivery.Signature(at, name, reason, channel, token)
        return delivery.deliver(side, Path(folder), accept_restored, signature, progress)
