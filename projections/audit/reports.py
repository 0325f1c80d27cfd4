"""The auditor's part of `Reports`."""

import datetime
import os
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ledger.markets.files import read_rule_book
from ledger.store.archive import Progress
from ledger.values.errors import Refused
from projections.audit import period, rebuilding, replay, verification
from projections.audit.replay import Replay
from projections.audit.seals import Seal, seals
from projections.audit.what_if import Variation
from projections.follower import Follower
from projections.reports.scope import Scoped, checked_bic
from projections.view import check_period


class AuditReports(Scoped):
    def seals(self) -> list[Seal]:
        """The seal of every closed day, oldest first."""
        side = self._whole()
        with side.writer.current() as engine:
            return seals(side.store, engine.market.ledger_id, engine.position)

    def seal(self, date: datetime.date) -> Seal:
        """The seal of one closed day, to be kept elsewhere."""
        if (seal := next((seal for seal in self.seals() if seal.date == date), None)) is None:
            raise Refused(f"{date} is no closed day of this ledger, so it has no seal")
        return seal

    def verify(
        self, *seals: Seal, public_key: str | PathLike[str] | None = None, progress: Progress | None = None
    ) -> verification.Verification:
        """Checks the log's chain, order and sums, every delivery, and all that is derived from it.

        With the file of a public key, each seal must also bear that key's signature.
        """
        key = None if public_key is None else Path(public_key)
        side = self._whole()
        return verification.verify(side.store, seals, key, progress, alone=not side.is_seen_by_others)

    def replay(
        self,
        date: datetime.date,
        *,
        market: str | PathLike[str] | None = None,
        without: str | Iterable[str] | None = None,
        progress: Progress | None = None,
    ) -> Replay:
        """Decides a day's inputs again, and compares the result with what is stored.

        With another rule book as `market`, or `without` the messages of one or more BICs, it is a what-if.
        The result's `impact` then has the change in what settled.
        """
        return replay.replay(self._whole().store, date, self._variation(market, without), progress)

    def replay_period(
        self,
        start: datetime.date,
        end: datetime.date,
        *,
        jobs: int | None = None,
        market: str | PathLike[str] | None = None,
        without: str | Iterable[str] | None = None,
        progress: Progress | None = None,
    ) -> list[Replay]:
        """Replays each of the ledger's days in a period, in `jobs` processes: by default, one a core."""
        side = self._whole()
        check_period(start, end)
        if jobs is not None and jobs < 1:
            raise Refused("a replay needs at least one job")
        # No other process can see what an open batch has decided.
        jobs = 1 if side.writer.is_writing else jobs or os.cpu_count() or 1
        return period.replay_period(side.store, start, end, self._variation(market, without), jobs, progress)

    def _variation(
        self, market: str | PathLike[str] | None, without: str | Iterable[str] | None
    ) -> Variation | None:
        absent = tuple(
            sorted(set(map(checked_bic, [without] if isinstance(without, str) else without or ())))
        )
        if market is None and not absent:
            return None
        with self._side.writer.current() as engine:
            for bic in absent:
                # A slip in a BIC must not read as "nothing would change".
                if bic not in engine.reference.participants and not self._side.store.keys.knows_sender(bic):
                    raise Refused(f"{bic} is no participant, and has never sent anything")
            return Variation(None if market is None else read_rule_book(market, engine.rules.csd.bic), absent)

    def rebuild(self, *, progress: Progress | None = None) -> tuple[str, ...]:
        """Derives the projections and snapshots again, and only then replaces the old ones.

        Returns what those had wrong, and what no rebuild can mend, such as a wrong delivery.
        """
        side = self._whole()
        if not side.store.database.is_writable():
            raise Refused(f"{side.store.database.name} is read-only")
        findings = rebuilding.rebuild(side.store, progress)
        side.follower = Follower(side.store)
        return findings
