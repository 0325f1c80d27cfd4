"""The part of `Reports` that running a day needs."""

import datetime
from os import PathLike
from pathlib import Path

from ledger.service.operator import system_user
from ledger.store.archive import Progress
from projections import delivery
from projections.reports import (
    overview,
)
from projections.reports.scope import Scoped


class RunningReports(Scoped):
    def overview(self) -> overview.Overview:
        """The open day at a glance."""
        with self._view() as view:
            return overview.overview(view)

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
