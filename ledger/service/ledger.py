"""The ledger, as a program sees it."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, time
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Self
from uuid import uuid4

from eventsourcing.application import NotificationLog

from ledger.desk.exceptions import chosen
from ledger.intake.routing import known_book
from ledger.markets.editions import NEWEST, Correction
from ledger.markets.files import read_rule_book, written
from ledger.reference.calendar import MILLENNIUM_CLOSINGS, Calendar
from ledger.schema import commands
from ledger.schema.reference import Row
from ledger.schema.rules import OPENING_TIME
from ledger.schema.streams import INPUTS
from ledger.service import ingestion, subscription
from ledger.service.acts import Act, Order
from ledger.service.books import Book
from ledger.service.cash import CashDesk
from ledger.service.corrections import InstructionCorrections
from ledger.service.days import DayDesk, check_business_day
from ledger.service.ingestion import Committed
from ledger.service.operator import Operator, token_in_environment
from ledger.service.penalties import PenaltyDesk
from ledger.service.people import People
from ledger.service.results import LoggedEvent, Result, RulesInForce, Status
from ledger.service.sources import Source, Sources, stand_in_headers
from ledger.service.writer import Writer, check_text
from ledger.store import archive, layouts, migrations
from ledger.store.application import Store, Target
from ledger.store.archive import Progress
from ledger.store.forks import ForkedDatabase, refuse_in_fork
from ledger.values.arguments import checking, checks_arguments
from ledger.values.errors import Refused


@checks_arguments
class Ledger(CashDesk, DayDesk, InstructionCorrections, PenaltyDesk, People):
    """One market's ledger, in a SQLite file, on a PostgreSQL server, or in `":memory:"`.

    Get one with `create`, `open` or `restore`. Threads may share it, and processes may share its
    database. A method that writes returns after its commit, or raises `Refused` and changes nothing.
    Those methods take `at`, the business time; an operator's also take `by`, `reason` and `dry_run`,
    and those that move money take `reference`, under which a repeat returns the first result.
    A command under four eyes changes nothing, and its result's outcome is `proposed`.
    """

    @checking
    def __init__(self, store: Store) -> None:
        self._writer = Writer(store)
        self._operator = Operator(self._writer)

    @classmethod
    def create(
        cls,
        target: Target,
        *,
        market: str | PathLike[str],
        date: date,
        bic: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
    ) -> Self:
        """Creates a ledger with a day open. `market` is a shipped rule book's name, or a TOML file."""
        rules = read_rule_book(market, bic)
        command = commands.CreateLedger(ledger_id=str(uuid4()), rules=rules, day=date, edition=NEWEST)
        check_business_day(command.day, Calendar(MILLENNIUM_CLOSINGS))
        if at and at < OPENING_TIME:
            raise Refused(f"{at:%H:%M} is before the opening at {OPENING_TIME:%H:%M}")
        with Store.creating(target) as store:
            created = cls(store)
            created._operator.give(command, Order(at, by, reason))
        return created

    @classmethod
    def open(cls, target: Target, *, progress: Progress | None = None) -> Self:
        """Opens a ledger that exists. `progress` follows its upgrade, if reading or a write needs one.

        If SETTLE_TOKEN holds an operator's token, its inputs are recorded under that token.
        """
        with ExitStack() as stack:
            opened = cls(Store.open(target))
            opened._operator = Operator(opened._writer, token_in_environment())
            stack.callback(opened.close)
            opened._writer.upgrade_progress = progress
            if layouts.layout_of(opened._writer.store.database) < layouts.OLDEST_READABLE:
                opened.upgrade(progress=progress)
            stack.pop_all()
        return opened

    @property
    def needs_upgrade(self) -> bool:
        """Whether the ledger is stored in an earlier version's layout. The first write upgrades it."""
        return layouts.layout_of(self._writer.store.database) < layouts.LAYOUT

    def upgrade(self, *, progress: Progress | None = None) -> bool:
        """Migrates an earlier version's storage, all or nothing. Returns whether there was anything to do."""
        if self._writer.is_writing:
            raise Refused("a ledger cannot be upgraded inside a batch")
        return migrations.upgrade(self._writer.store, progress)

    @classmethod
    def restore(
        cls, target: Target, export: str | PathLike[str], *, progress: Progress | None = None
    ) -> Self:
        """Creates a ledger from an export. A damaged one is refused with its line, and leaves no ledger."""
        return cls(archive.restore(target, Path(export), progress))

    def export(self, file: str | PathLike[str], *, progress: Progress | None = None) -> int:
        """Writes the whole log as JSON Lines, and returns the number of events."""
        refuse_in_fork(self._writer.store.database, "be exported")
        return archive.export(self._writer.store, Path(file), progress)

    def fork(self) -> "Ledger":
        """A throwaway ledger in this one's present state. It never writes here, and cannot deliver.

        It reads only what it touches. Close it soon, since it keeps a transaction open on this database.
        """
        with self._writer.committed():
            forked = Ledger(Store(ForkedDatabase(self._writer.store.database)))
        forked._operator = self._operator.for_writer(forked._writer)
        return forked

    def subscribe(self, after: int | None = 0, *, follow: bool = True) -> Generator[LoggedEvent, None, None]:
        """Each committed event after a position, once and in order. A record's `event` is typed.

        It waits for more until the ledger is closed. With `follow=False` it ends where the log ends now.
        """
        return subscription.subscribe(self._writer, after or 0, follow)

    @property
    def notification_log(self) -> NotificationLog:
        """The log as `eventsourcing` reads it. A notification's id is its event's position."""
        return subscription.CommittedLog(self._writer)

    def close(self) -> None:
        """Lets go of the database, and ends the subscriptions."""
        self._writer.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Commits every command inside at once, or none. Other writers wait, even while it reads a file."""
        with self._writer.transaction():
            yield

    def status(self) -> Status:
        """The market, the open day and its time, and the length of the log."""
        with self._writer.current() as engine:
            rules, clock = engine.market.rules, f"{engine.journal.at:%H:%M}"
            inputs = engine.streams[INPUTS].version
            return Status(
                rules.name, rules.csd.bic, engine.market.today, clock, inputs, engine.position, rules.edition
            )

    def rules(self, *, as_of: date | None = None) -> RulesInForce:
        """The rules of the open day, or of an earlier one."""
        with self._writer.current() as engine:
            market, (first,) = engine.market, self._writer.store.entries_at([1])
            if not first.day <= (day := as_of or market.today) <= market.today:
                raise Refused(f"the ledger has rules from {first.day} to the open day, {market.today}")
            rules = market.rules_on(day)
            amendment = written(market.amendment) if market.amendment and day == market.today else None
        made = tuple(correction.name for correction in Correction if rules.corrects(correction))
        return RulesInForce(rules.name, day, rules.edition, made, written(rules.book), amendment)

    def amend_rules(
        self,
        market: str | PathLike[str],
        *,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Schedules a shipped rule book, or a TOML file, for the next opening. The depository's BIC stays.

        Rules that would strand open work are refused, by key. If such work arrives before the opening,
        the amendment lapses there with an exception.
        """
        command = commands.AmendRules(rules=read_rule_book(market, self.status().bic))
        return self._operator.give(command, Order(at, by, reason, None, dry_run))

    def book(self, isin: str) -> Book:
        """The aggregate of a security that is loaded."""
        with self._writer.current() as engine:
            if (code := isin.strip().upper()) not in engine.reference.securities:
                known_book(engine, code)
        return Book(self._operator, code)

    def load(
        self,
        *tables: str | PathLike[str] | Row,
        encoding: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Loads CSV and XLSX files and typed rows, in any order. `BadTables` names every fault.

        A column that a file leaves out keeps its value. A typed row is whole, but for a `status` or
        `withdrawn` that it does not name. `encoding` is that of text files that are not Unicode. The
        result's `changes` say what is new or changed, and its `warnings` what was passed over.
        """
        from ledger.intake.tables import read_all

        reading = read_all(tables, encoding)
        return self._operator.act(Order(at, by, reason, None, dry_run), lambda act: act.load(reading))

    def ingest(
        self,
        *sources: Source,
        at: time | None = None,
        sender: str | None = None,
        type: str | None = None,
        only_from: str | None = None,
        by: str | None = None,
    ) -> list[Result]:
        """Processes messages in order, from files, folders, binary streams or the text itself.

        `sender` and `type` stand in for the headers of a bare text block. With `only_from`, a
        message from any other sender raises `Forbidden` before anything is recorded. `by` is
        the operator who enters them in their senders' names, which puts each in the journal.
        """
        batches = self.ingest_batches(*sources, at=at, sender=sender, type=type, only_from=only_from, by=by)
        return [result for batch in batches for result in batch.results]

    def ingest_batches(
        self,
        *sources: Source,
        at: time | None = None,
        sender: str | None = None,
        type: str | None = None,
        only_from: str | None = None,
        by: str | None = None,
    ) -> Iterator[Committed]:
        """As `ingest`, in constant memory: it yields after each commit, and stops when its caller does."""
        only_from, _ = stand_in_headers(only_from, None)
        check_text(None, by)
        headers, origins = stand_in_headers(sender, type), Sources(sources)
        actor = partial(self._operator.actor, by, origins.channel)
        return ingestion.ingest(self._writer, origins, at, *headers, only_from, actor)

    def resolve(
        self,
        id: int | range,
        *others: int | range,
        reason: str,
        at: time | None = None,
        by: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Takes exceptions off the list, all or none. A range stands for those in it that are open."""

        def resolve(act: Act) -> Result:
            first, *rest = chosen(act.engine.desk, (id, *others))
            return act.give(commands.Resolve(id=first, others=tuple(rest), reason=reason))

        return self._operator.act(Order(at, by, reason, None, dry_run), resolve)

    def chase(
        self,
        *,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Sends the agent an MT599 for each mark-down of an earlier day that is still open."""
        return self._operator.give(commands.Chase(), Order(at, by, reason, None, dry_run))


def writer_of(ledger: Ledger) -> Writer:
    """The read side's way to the log. It is no part of the public API."""
    return ledger._writer


def operator_of(ledger: Ledger) -> Operator:
    """The operator under whose name a delivery is recorded. It is no part of the public API either."""
    return ledger._operator
