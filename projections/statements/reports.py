"""The part of `Reports` that gives statements, and the cash accounts that they report on."""

import datetime
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from ledger.store.archive import Progress
from projections.reports import (
    cash,
)
from projections.reports.scope import Scoped
from projections.statements import job


class StatementReports(Scoped):
    def cash_summary(self) -> list[cash.CashSummaryRow]:
        with self._view() as view:
            return cash.summary(view)

    def cash_accounts(self) -> list[cash.CashAccountRow]:
        with self._view() as view:
            return cash.accounts(view)

    def statements(
        self,
        kind: job.Kind,
        *,
        date: datetime.date,
        account: str | None = None,
        start: datetime.date | None = None,
        form: job.Form | None = None,
        progress: Progress | None = None,
    ) -> Iterator[job.StatementPage]:
        """One account's statement, or with no account everyone's, a page at a time."""
        return job.StatementJob(self._view, kind, account, date, start, form).pages(progress)

    def write_statements(self, pages: Iterator[job.StatementPage], folder: str | PathLike[str]) -> int:
        """Writes what `statements` gives, a file for each page. Run again, it finishes the set."""
        return job.write(pages, Path(folder))
