"""The way of every operator's command: a repeat, four eyes, the decision, and the dry run."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import time
from decimal import Decimal, localcontext
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ledger.controls.actors import Actor
from ledger.controls.proposals import needs_approval
from ledger.intake import approvals, history, operations, reprocessing
from ledger.intake.optimising import ASKED, run_at, trouble_of
from ledger.intake.repeats import last_run_again
from ledger.intake.standings import UNKNOWN, standing_after, standing_of
from ledger.markets.editions import NEWEST
from ledger.schema import commands
from ledger.schema.commands import NAMES, Command, Run, arguments_of
from ledger.schema.corrections import CancellationOrdered, DepositoryHoldChanged
from ledger.schema.reference import OpeningPosition
from ledger.schema.rules import OPENING_TIME
from ledger.service.changes import changes_of
from ledger.service.clock import business_time, cut_off_warnings, run_warnings
from ledger.service.engine import Engine
from ledger.service.results import Change, Result, result_of
from ledger.service.writer import Writer, answer, check_text
from ledger.store.entries import Entry
from ledger.store.keys import reference_key
from ledger.store.long_keys import LONGEST_REFERENCE, as_stored
from ledger.store.tokens import Tokens
from ledger.values.errors import Refused
from ledger.values.money import ARITHMETIC

if TYPE_CHECKING:
    from ledger.service.effects import Effects
    from ledger.tables.reader import Reading

ONLY_REPEATED = "it would only repeat its first result"
ONLY_PROPOSED = "it is under four eyes, so this would happen only once it is approved"


class Order(NamedTuple):
    """What any command may come with."""

    at: time | None = None
    by: str | None = None
    reason: str | None = None
    reference: str | None = None
    dry_run: bool = False


class Act:
    """One order being carried out, under the lock. In a dry run its engine is a throwaway one."""

    def __init__(self, writer: Writer, engine: Engine, actor: Actor, order: Order) -> None:
        self.engine, self.tokens = engine, Tokens(writer.store.database)
        self._writer, self._actor, self._order = writer, actor, order
        self._changes: list[Change] = []
        self._warnings: tuple[str, ...] = ()
        self._effects: Effects | None = None
        if order.dry_run:
            from ledger.service import effects

            self._effects = effects.Effects(engine.streams)

    def give(self, command: Command, approves: int | None = None) -> Result:
        engine, (_, _, reason, reference, dry_run) = self.engine, self._order
        check_text(command, self._actor.by, reason, reference)
        if command.needs_reason and not (approves or (reason or "").strip()):
            raise Refused("a correction needs a reason, which is recorded with it")
        if reference and not approves and (first := self._repeated(command, reference)):
            return self._with_standing(command, first._replace(warnings=(ONLY_REPEATED,) * dry_run))
        # Checked after the repeat, since the first release took references of any length.
        if reference and len(reference) > LONGEST_REFERENCE:
            raise Refused(
                f"a reference has at most {LONGEST_REFERENCE} characters, and this has {len(reference):,}"
            )
        now = self.move_clock()
        if isinstance(command, commands.Reverse):
            self._flush()  # It quotes the confirmations, which are derived from the log.
        warnings = self._warnings
        if dry_run and not approves and needs_approval(command, engine.rules.controls):
            warnings += (ONLY_PROPOSED,)
        with self._watched():
            result = self._execute(command, now, approves)
            if isinstance(command, commands.Reprocess) and result.outcome != "proposed":
                result = self._answer(
                    reprocessing.decide_again(engine, command.input, engine.now, self._actor)
                )
        if isinstance(command, commands.TokenCommand) and result.outcome != "proposed" and not dry_run:
            take_effect = self.tokens.activate if type(command) is commands.IssueToken else self.tokens.revoke
            take_effect(command.id)
            self._flush()  # A token's name is read from the keys.
        return self._with_standing(command, result._replace(warnings=warnings, changes=self.changes()))

    def _with_standing(self, command: Command, result: Result) -> Result:
        """Says where the instruction stands that a correction is about."""
        engine, (status, reason) = self.engine, UNKNOWN
        if isinstance(command, commands.CorrectInstruction):
            for entry in history.entries_of(engine, result.input):
                if isinstance(event := entry.event, DepositoryHoldChanged | CancellationOrdered):
                    status, reason = standing_of(engine, engine.book(entry.stream), event.number)
        elif isinstance(command, commands.Reprocess) and result.outcome != "proposed":
            record = history.record_of_input(engine, result.input)
            request = history.read_again(record, engine.rules).content
            status, reason = standing_after(engine, request, record, result.input)
        return result._replace(status=status, reason=reason)

    def load(self, reading: "Reading", approves: int | None = None) -> Result:
        from ledger.intake.tables import as_proposal, check_all

        command: Command
        is_direct = approves or self._order.dry_run
        if not is_direct and needs_approval(commands.ProposeLoad(rows=()), self.engine.rules.controls):
            command, warnings = as_proposal(reading)
        else:
            self.move_clock()  # The checks must see what the schedule settles first.
            if any(isinstance(placed.row, OpeningPosition) for placed in reading.rows):
                self._flush()  # The log tells whether a security has moved, in a batch too.
            with localcontext(ARITHMETIC):
                command, warnings = check_all(reading, self.engine)
        result = self.give(command, approves)
        return result._replace(warnings=warnings + result.warnings)

    def approve(self, number: int) -> Result:
        """Carries out a proposal, whose checks run now. It takes the proposal's reference."""
        command = approvals.proposed(self.engine, number, self._actor)
        proposal = history.command_of_input(self.engine, number)
        if (token := self.tokens.with_id(proposal.token or "")) is None or token.revoked:
            raise Refused(f"the token that made proposal {number} no longer works, so decline the proposal")
        self._order = self._order._replace(reference=proposal.reference)
        try:
            if isinstance(command, commands.ProposeLoad):
                from ledger.intake.tables import as_reading

                return self.load(as_reading(command), number)
            return self.give(command, number)
        except Refused as refusal:
            refusal.add_note(f"Proposal {number} still waits.")
            raise

    def turn_day(self, at: time | None) -> None:
        check_text(None, self._actor.by, self._order.reason)
        now = business_time(self.engine, at)
        self.run_schedule(time.max)
        close = partial(self._execute, commands.CloseDay(), max(now, self.engine.journal.at))
        open_next = partial(self._execute, commands.OpenDay(edition=NEWEST), OPENING_TIME)
        if not self._order.dry_run:
            self._writer.turn_day(self.engine, close, open_next)
            return
        self.engine.outbox_digest = lambda: "unsealed"
        with self._watched():
            close()
            open_next()

    def optimise(self, seconds: Decimal | None) -> tuple[Result, Run]:
        check_text(None, self._actor.by, self._order.reason)
        limit, now = seconds or Decimal(self.engine.rules.schedule.optimise_seconds), self.move_clock()
        repeat = last_run_again(self.engine, now, limit)
        result = self.give(commands.Optimise(run=(run := repeat or run_at(self.engine, now, limit, ASKED))))
        warnings = trouble_of(run)
        if repeat and warnings:
            warnings = ("nothing has changed since the last run, so it did not search again", *warnings)
        return result._replace(warnings=result.warnings + warnings), run

    def changes(self) -> tuple[Change, ...]:
        with localcontext(ARITHMETIC):
            return (*self._changes, *(self._effects.changes() if self._effects else ()))

    def move_clock(self) -> time:
        """Runs the schedule up to the command's time, which it returns."""
        engine, at = self.engine, self._order.at
        now, warnings = business_time(engine, at), cut_off_warnings(engine, at)
        if engine.market.rule_book:
            self.run_schedule(now)
        self._warnings = tuple(dict.fromkeys(self._warnings + warnings + run_warnings(engine)))
        return now

    def run_schedule(self, until: time) -> None:
        with self._watched():
            for entry in operations.run_schedule(self.engine, until):
                self._answer(entry)

    def _execute(self, command: Command, at: time, approves: int | None = None) -> Result:
        order = self._order
        entry = operations.execute(
            self.engine,
            command,
            at,
            self._actor,
            reason=order.reason,
            reference=order.reference or None,
            approves=approves,
            is_trial=order.dry_run,
        )
        return self._answer(entry)

    def _answer(self, entry: Entry) -> Result:
        if self._effects:
            with localcontext(ARITHMETIC):
                self._effects.answer(entry)
        return answer(entry)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        def see(entry: Entry, state: Any) -> None:
            self._changes += changes_of(entry, self.engine.market)
            if self._effects:
                self._effects.see(entry, state)

        self.engine.observer = see
        try:
            yield
        finally:
            self.engine.observer = None

    def _flush(self) -> None:
        if not self._order.dry_run:
            self._writer.flush(self.engine)

    def _repeated(self, command: Command, reference: str) -> Result | None:
        """The result of the command that took the reference, or of the proposal that waits under it."""
        engine = self.engine
        stored = as_stored(reference_key(None, reference), engine.streams.store.keys)
        key = engine.keys[stored].get("reference")
        if (number := key.input if key else engine.proposals.by_reference.get(reference)) is None:
            return None
        first = history.command_of_input(engine, number)
        if (first.type, first.arguments) != (NAMES[type(command)], arguments_of(command)):
            raise Refused(f"the reference {reference} was used for input {number}, with other values")
        if isinstance(command, commands.Reprocess) and key:
            return result_of(history.record_of_input(engine, number + 1), number + 1)
        return result_of(first, number)
