"""The part of `Reports` that gives statements, and the cash accounts that they report on."""

import datetime
from collections.abc import Generator, Iterator
from os import PathLike
from pathlib import Path

from ledger.outbound.statements.cash import CashMovementRow
from ledger.store.archive import Progress
from projections.reports import cash
from projections.reports.cash_movements import cash_movements
from projections.reports.scope import Scoped
from projections.statements import job


class StatementReports(Scoped):
    def cash_summary(self) -> list[cash.CashSummaryRow]:
        """By currency, the money that has come as payments and as funding, and where it now is."""
        with self._view() as view:
            return cash.summary(view)

    def cash_accounts(self, *, as_of: datetime.date | None = None) -> list[cash.CashAccountRow]:
        """Each cash account with its balance, as it is now or was at a close."""
        with self._view() as view:
            return cash.accounts(view, as_of)

    def cash_movements(
        self,
        start: datetime.date,
        end: datetime.date,
        *,
        account: str | None = None,
        after: int | None = None,
        limit: int | None = None,
    ) -> list[CashMovementRow]:
        """A period's credits and debits of dedicated cash accounts, oldest first. `after` is a position."""
        with self._view() as view:
            return cash_movements(view, start, end, account, after, limit)

    def statements(
        self,
        kind: job.Kind,
        *,
        date: datetime.date,
        account: str | None = None,
        start: datetime.date | None = None,
        form: job.Form | None = None,
        shard: tuple[int, int] | None = None,
        jobs: int | None = 1,
        progress: Progress | None = None,
    ) -> Generator[job.StatementPage, None, None]:
        """One account's statement, or with no account everyone's, a page at a time.

        `shard=(i, n)` gives the i-th of n parts of everyone's, from 1 to n. The parts together are the whole.
        A large job is shared between at most `jobs` processes, or with None one a core.
        """
        asked = job.StatementJob(self._side, self._member, kind, account, date, start, form, shard, jobs)
        return asked.pages(progress)

    def write_statements(self, pages: Iterator[job.StatementPage], folder: str | PathLike[str]) -> int:
        """Writes what `statements` gives, a file for each page. Run again, it finishes the set."""
        return job.write(pages, Path(folder))
