"""The read side, as a program sees it."""

import datetime
import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from copy import copy
from os import PathLike
from pathlib import Path
from typing import Self

from ledger.markets.files import read_rule_book
from ledger.outbound.forecast import ForecastRow
from ledger.schema.reference import Row
from ledger.schema.rules import RuleBook
from ledger.service.ledger import Ledger, operator_of, writer_of
from ledger.service.operator import system_user
from ledger.service.results import LoggedEvent
from ledger.store.archive import Progress
from ledger.values.errors import Forbidden, Refused
from ledger.values.identifiers import bic
from projections import delivery
from projections.audit import period, rebuilding, replay, verification
from projections.audit.replay import Replay
from projections.audit.seals import Seal, seals
from projections.follower import Follower
from projections.reports import (
    actions,
    cash,
    efficiency,
    fails,
    holdings,
    instructions,
    journal,
    log,
    movements,
    near_matches,
    overview,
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
from projections.reports.story import Story
from projections.statements import job
from projections.view import ReadSide, View, check_period


class Reports:
    """Every report on a ledger, as typed rows. Each includes every command that finished before it.

    `as_of` is a day's close. A long listing takes `limit`, and `after` to go on from a page's last row.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._side = ReadSide(writer_of(ledger))
        self._operator = operator_of(ledger)
        self._member: str | None = None

    def of_member(self, member: str) -> Self:
        """The same reports, showing only one participant's business. The operator's raise `Forbidden`."""
        scoped = copy(self)
        scoped._member = self._member or _bic(member)
        return scoped

    def _view(self) -> AbstractContextManager[View]:
        return self._side.moment(self._member)

    def _whole(self) -> ReadSide:
        if self._member:
            raise Forbidden("this is for operators and auditors")
        self._side.writer.flush_batch()
        return self._side

    @contextmanager
    def moment(self) -> Iterator[None]:
        """All reports inside show the same moment, whatever others write meanwhile."""
        with self._view():
            yield

    def catch_up(self, *, progress: Progress | None = None) -> None:
        """Does now the work that the next report would otherwise begin with."""
        self._side.catch_up(progress)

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
        with self._view() as view:
            return holdings.securities(view)

    def accounts(self, *, as_of: datetime.date | None = None) -> list[holdings.AccountRow]:
        """Each securities account, with its operator and holder as they are now, or were at a close."""
        with self._view() as view:
            return holdings.accounts(view, as_of)

    def handovers(self) -> list[holdings.HandoverRow]:
        """Each change of an account's operator. A participant has the accounts that it gave up."""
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
    ) -> list[JournalRow]:
        """What operators did, proposed and entered in another's name. `after` is a position."""
        with self._view() as view:
            return journal.journal(view, start, end, after, limit)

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
                member and _bic(member),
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
                view, member and _bic(member), isin, as_of, after, limit, direction, by_expiry
            )

    def near_matches(self, number: int) -> list[near_matches.NearMatch]:
        """The counter-instructions nearest to an unmatched instruction, the nearest first."""
        with self._view() as view:
            return near_matches.near_matches(view, number)

    def why(self, reference: str, *, sender: str | None = None) -> Story:
        """The story of an instruction, a penalty, an ASRF, a mark-down or a correction, by any reference."""
        with self._view() as view:
            return story.why(view, reference, sender and _bic(sender))

    def story(self, number: int) -> Story:
        """As `why`, by an instruction's number. That tells apart two with the same reference."""
        with self._view() as view:
            return story.of_number(view, number)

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
        """As they now stand: a close's, a month's such as `"2024-03"`, or by a match reference or an id."""
        with self._view() as view:
            return penalties.penalties(view, date, month, reference, member and _bic(member), after, limit)

    def penalty_nets(self, month: str | datetime.date, *, member: str | None = None) -> list[NetRow]:
        """What each participant receives or pays for a month, in all and by counterparty."""
        with self._view() as view:
            return penalties.nets(view, month, member and _bic(member))

    def forecast(self, date: datetime.date | None = None, *, member: str | None = None) -> list[ForecastRow]:
        """The cash forecast as it is now, or as it was when a day opened."""
        with self._view() as view:
            return cash.forecast(view, date, member and _bic(member))

    def suspense(self) -> list[cash.SuspenseRow]:
        with self._view() as view:
            return cash.suspense(view)

    def cash_summary(self) -> list[cash.CashSummaryRow]:
        with self._view() as view:
            return cash.summary(view)

    def cash_accounts(self) -> list[cash.CashAccountRow]:
        with self._view() as view:
            return cash.accounts(view)

    def corporate_actions(self, *, isin: str | None = None) -> list[actions.ActionRow]:
        with self._view() as view:
            return list(actions.corporate_actions(view, isin))

    def exceptions(self, *, limit: int | None = None) -> list[log.ExceptionRow]:
        """What needs a person, other than suspense."""
        with self._view() as view:
            return log.exceptions(view, limit)

    def overview(self) -> overview.Overview:
        """The open day at a glance."""
        with self._view() as view:
            return overview.overview(view)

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
            return log.outbox(view, to and _bic(to), date, pending, after, limit)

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

    def seals(self) -> list[Seal]:
        """The seal of every closed day, oldest first."""
        side = self._whole()
        with side.writer.current() as engine:
            return seals(side.store, engine.market.ledger_id, engine.position)

    def seal(self, date: datetime.date) -> Seal:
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
        return verification.verify(self._whole().store, seals, key, progress)

    def replay(
        self,
        date: datetime.date,
        *,
        market: str | PathLike[str] | None = None,
        progress: Progress | None = None,
    ) -> Replay:
        """Decides a day's inputs again, under its own rules or another rule book's, and compares."""
        return replay.replay(self._whole().store, date, self._other_rules(market), progress)

    def replay_period(
        self,
        start: datetime.date,
        end: datetime.date,
        *,
        jobs: int | None = None,
        market: str | PathLike[str] | None = None,
        progress: Progress | None = None,
    ) -> list[Replay]:
        """Replays each of the ledger's days in a period, in `jobs` processes: by default, one a core."""
        side = self._whole()
        check_period(start, end)
        if jobs is not None and jobs < 1:
            raise Refused("a replay needs at least one job")
        # No other process can see what an open batch has decided.
        jobs = 1 if side.writer.is_writing else jobs or os.cpu_count() or 1
        return period.replay_period(side.store, start, end, self._other_rules(market), jobs, progress)

    def _other_rules(self, market: str | PathLike[str] | None) -> RuleBook | None:
        if market is None:
            return None
        with self._side.writer.current() as engine:
            return read_rule_book(market, engine.rules.csd.bic)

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


def _bic(text: str) -> str:
    try:
        return bic(text)
    except ValueError as error:
        raise Refused(f"{text!r} is {error}") from None
