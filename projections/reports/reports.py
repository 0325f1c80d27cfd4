"""The read side, as a program sees it."""

import datetime
from collections.abc import Callable, Sequence, Sized
from typing import ParamSpec

from ledger.outbound.forecast import ForecastRow
from ledger.schema.reference import Row
from ledger.service.results import LoggedEvent
from ledger.values.arguments import checks_arguments
from projections.audit.reports import AuditReports
from projections.reports import (
    actions,
    cash,
    efficiency,
    fails,
    forecast,
    holdings,
    instructions,
    journal,
    log,
    movements,
    near_matches,
    penalties,
    reference,
    story,
)
from projections.reports.efficiency import EfficiencyRow, Grouping
from projections.reports.fails import FailRow
from projections.reports.fails_report import FailsReport, fails_report
from projections.reports.instructions import Direction, InstructionRow
from projections.reports.journal import JournalRow, ProposalRow
from projections.reports.movements import MovementRow
from projections.reports.penalties import NetRow, PenaltyRow
from projections.reports.reference import CalendarDay
from projections.reports.running import RunningReports
from projections.reports.scope import checked_bic
from projections.reports.story import Story
from projections.statements.reports import StatementReports

Filters = ParamSpec("Filters")


@checks_arguments
class Reports(AuditReports, RunningReports, StatementReports):
    """Every report on a ledger, as typed rows. Each includes every command that finished before it.

    `as_of` is a day's close. A long listing takes `limit`, and `after` to go on from a page's last row.
    """

    def count(self, report: Callable[Filters, Sized], *args: Filters.args, **kwargs: Filters.kwargs) -> int:
        """How many rows one of these listings has, as in `count(reports.instructions, status="open")`.

        A long one is counted without being read. Give it no `limit`.
        """
        with self._view(), self._side.counting() as counts:
            return len(report(*args, **kwargs)) + sum(counts)

    def balances(
        self,
        *,
        account: str | None = None,
        isin: str | None = None,
        as_of: datetime.date | None = None,
        after: tuple[str, str] | None = None,
        limit: int | None = None,
    ) -> list[holdings.BalanceRow]:
        """Non-zero positions, by ISIN and account. `after` is an ISIN and an account."""
        with self._view() as view:
            return holdings.balances(view, account, isin, as_of, after, limit)

    def securities(self) -> list[holdings.SecurityRow]:
        """Each security, with its issued quantity."""
        with self._view() as view:
            return holdings.securities(view)

    def accounts(self, *, as_of: datetime.date | None = None) -> list[holdings.AccountRow]:
        """Each securities account, with its operator and holder as they are now, or were at a close."""
        with self._view() as view:
            return holdings.accounts(view, as_of)

    def handovers(self) -> list[holdings.HandoverRow]:
        """Each change of an account's operator. A participant sees the accounts that it gave up."""
        with self._view() as view:
            return holdings.handovers(view)

    def postings(
        self,
        account: str,
        *,
        date: datetime.date | None = None,
        after: int | None = None,
        limit: int | None = None,
    ) -> list[holdings.PostingRow]:
        """An account's postings of a day, by default the open one. `after` is a position."""
        with self._view() as view:
            return holdings.postings_of_day(view, account, view.day(date).date, after, limit)

    def movements(
        self,
        start: datetime.date,
        end: datetime.date,
        *,
        account: str | None = None,
        isin: str | None = None,
        after: tuple[int, str] | None = None,
        limit: int | None = None,
    ) -> list[MovementRow]:
        """A period's postings, signed, oldest first. `after` is a position and a side."""
        with self._view() as view:
            return movements.movements(view, start, end, account, isin, after, limit)

    def tables(self, kind: str, *, as_of: datetime.date | None = None) -> list[Row]:
        """The rows of a reference table, such as `accounts`. Loading them again changes nothing."""
        with self._view() as view:
            return reference.table(view, kind, as_of)

    def calendar(
        self, start: datetime.date | None = None, end: datetime.date | None = None
    ) -> list[CalendarDay]:
        """Each date of a period, past or future. By default, the open day and the 30 after it."""
        with self._view() as view:
            return reference.calendar(view, start, end)

    def journal(
        self,
        start: datetime.date | None = None,
        end: datetime.date | None = None,
        *,
        after: int | None = None,
        limit: int | None = None,
        newest_first: bool = False,
        deliveries: bool = True,
    ) -> list[JournalRow]:
        """What operators did, proposed and entered in another's name. `after` is a position."""
        with self._view() as view:
            return journal.journal(view, start, end, after, limit, newest_first, deliveries)

    def approvals(self) -> list[ProposalRow]:
        """The proposals that wait for a second operator."""
        with self._view() as view:
            return journal.approvals(view)

    def instructions(
        self,
        *,
        status: str | None = None,
        isin: str | None = None,
        as_of: datetime.date | None = None,
        numbers: Sequence[int] | None = None,
        reference: str | None = None,
        newest_first: bool = False,
        after: int | None = None,
        limit: int | None = None,
        member: str | None = None,
        settled_on: datetime.date | None = None,
    ) -> list[InstructionRow]:
        """Every instruction received, oldest first.

        The status `open` is any that has not ended. Those of them that are matched are `failing`
        if they have failed at a close, and `pending` if not. `member` is the sender, and `settled_on` the
        day on which the last of it settled.
        """
        with self._view() as view:
            return instructions.instructions(
                view,
                status,
                isin,
                as_of,
                numbers,
                after,
                limit,
                reference,
                newest_first,
                member and checked_bic(member),
                settled_on,
            )

    def unmatched(
        self,
        *,
        member: str | None = None,
        direction: Direction | None = None,
        by_expiry: bool = False,
        isin: str | None = None,
        as_of: datetime.date | None = None,
        after: int | None = None,
        limit: int | None = None,
    ) -> list[InstructionRow]:
        """The unmatched repository. For a member: its own (`outgoing`) and those that name it."""
        with self._view() as view:
            return instructions.unmatched(
                view, member and checked_bic(member), isin, as_of, after, limit, direction, by_expiry
            )

    def near_matches(self, number: int) -> list[near_matches.NearMatch]:
        """The counter-instructions nearest to an unmatched instruction, the nearest first."""
        with self._view() as view:
            return near_matches.near_matches(view, number)

    def why(self, reference: str, *, sender: str | None = None) -> Story:
        """The story of an instruction, a penalty, an ASRF, a correction or any message, by any reference."""
        with self._view() as view:
            return story.why(view, reference, sender and checked_bic(sender))

    def story(self, number: int, *, as_of: datetime.date | None = None) -> Story:
        """As `why`, by an instruction's number. That tells apart two with the same reference."""
        with self._view() as view:
            return story.of_number(view, number, as_of)

    def fails(self, date: datetime.date) -> list[FailRow]:
        """The pairs that were due and unsettled when a day closed."""
        with self._view() as view:
            return fails.of_close(view, date)

    def fails_period(
        self,
        start: datetime.date,
        end: datetime.date,
        *,
        after: tuple[datetime.date, int] | None = None,
        limit: int | None = None,
    ) -> list[FailRow]:
        """A period's fails, with the days before each late match. `after` is a date and a position."""
        with self._view() as view:
            return fails.of_period(view, start, end, after, limit)

    def efficiency(
        self, start: datetime.date, end: datetime.date, *, by: Grouping | None = None
    ) -> list[EfficiencyRow]:
        """How many of a period's due pairs settled and failed: in one row, or in one for each group."""
        with self._view() as view:
            return efficiency.efficiency(view, start, end, by)

    def fails_report(self, month: str | datetime.date, *, measures: str | None = None) -> FailsReport:
        """The supervisor's auth.100. `measures` says what the depository does to improve efficiency."""
        with self._view() as view:
            return fails_report(view, month, measures)

    def penalties(
        self,
        *,
        date: datetime.date | None = None,
        month: str | datetime.date | None = None,
        reference: str | None = None,
        member: str | None = None,
        after: str | None = None,
        limit: int | None = None,
    ) -> list[PenaltyRow]:
        """The penalties of a close, of a month such as `"2024-03"`, or under a match reference or an id."""
        with self._view() as view:
            return penalties.penalties(
                view, date, month, reference, member and checked_bic(member), after, limit
            )

    def penalty_nets(self, month: str | datetime.date, *, member: str | None = None) -> list[NetRow]:
        """What each participant receives or pays for a month, in all and by counterparty."""
        with self._view() as view:
            return penalties.nets(view, month, member and checked_bic(member))

    def forecast(self, date: datetime.date | None = None, *, member: str | None = None) -> list[ForecastRow]:
        """The cash forecast as it is now, or as it was when a day opened."""
        with self._view() as view:
            return forecast.forecast(view, date, member and checked_bic(member))

    def suspense(self) -> list[cash.SuspenseRow]:
        """The money and the advices that fitted nothing, and wait for an operator."""
        with self._view() as view:
            return cash.suspense(view)

    def corporate_actions(self, *, isin: str | None = None) -> list[actions.ActionRow]:
        """Each corporate action, with what it has paid and what it waits for."""
        with self._view() as view:
            return list(actions.corporate_actions(view, isin))

    def exceptions(self, *, after: int | None = None, limit: int | None = None) -> list[log.ExceptionRow]:
        """What needs a person, other than suspense. `after` is an id."""
        with self._view() as view:
            return log.exceptions(view, limit, after)

    def book_version(self, isin: str, as_of: datetime.date) -> int:
        """The version of a security's book at a day's close, for `Ledger.book(isin).at`."""
        with self._view() as view:
            return log.book_version(view, isin, as_of)

    def events(
        self,
        *,
        isin: str | None = None,
        date: datetime.date | None = None,
        after: int | None = None,
        limit: int | None = None,
    ) -> list[LoggedEvent]:
        """The log. `after` is a position."""
        with self._view() as view:
            return log.events(view, isin, date, after, limit)

    def outbox(
        self,
        *,
        to: str | None = None,
        date: datetime.date | None = None,
        pending: bool = False,
        after: int | None = None,
        limit: int | None = None,
    ) -> list[log.OutboundRow]:
        """Outbound messages, in the order of their events."""
        with self._view() as view:
            return log.outbox(view, to and checked_bic(to), date, pending, after, limit)
