"""Carries out an operator's command. Its guards come before its first event, so a refusal changes nothing."""

from collections.abc import Iterator
from datetime import time

from ledger.book.agents.mark_downs import chase, instruct_mark_down
from ledger.book.cancellation import purge
from ledger.cash.accounts import fund, withdraw
from ledger.controls.actors import Actor
from ledger.controls.proposals import end, needs_approval, propose
from ledger.desk.exceptions import resolve
from ledger.intake import approvals, business_day, cash, corrections, loading, reprocessing
from ledger.intake.amendments import amend
from ledger.intake.context import Intake
from ledger.intake.routing import known_book
from ledger.markets import schedule
from ledger.markets.market import OPENING_TIME
from ledger.schema import commands
from ledger.schema.commands import NAMES, Command, arguments_of
from ledger.schema.controls import TokenIssued, TokenRevoked
from ledger.schema.inputs import CommandReceived
from ledger.schema.market import LedgerCreated
from ledger.store.entries import Entry
from ledger.values.errors import Refused


def execute(
    engine: Intake,
    command: Command,
    at: time,
    actor: Actor,
    *,
    reason: str | None = None,
    reference: str | None = None,
    approves: int | None = None,
    is_trial: bool = False,
) -> Entry:
    """A command under four eyes is only proposed, unless it `approves` its proposal or is a dry run."""
    day = None
    if isinstance(command, commands.CreateLedger):
        at, day = max(at, OPENING_TIME), command.day
    elif isinstance(command, commands.OpenDay):
        at, day = OPENING_TIME, engine.reference.calendar.after(engine.market.today)
    # An opening needs no approval, and the first has no rules yet.
    is_proposal = not (day or approves or is_trial) and needs_approval(command, engine.rules.controls)
    with engine.input(at, day):
        if is_proposal:
            engine.run(propose(engine.number, command, approvals.name_of(engine, actor), reference))
            detail: str | None = f"it waits until another operator runs `settle approve {engine.number}`"
        else:
            if approves:
                approvals.check_approval(engine, approves, command, actor)
            detail = _carry_out(engine, command, actor)
            engine.run(end(approves, "approved") if approves else ())
        if not isinstance(command, commands.CloseDay):
            engine.drain()
        return engine.record(
            CommandReceived,
            type=NAMES[type(command)],
            arguments=arguments_of(command),
            reason=reason,
            reference=reference,
            takes="reference" if reference and not is_proposal else None,
            outcome="proposed" if is_proposal else "accepted",
            detail=detail,
            approves=approves,
            **actor._asdict(),
        )


def steps_due(engine: Intake, until: time) -> list[time]:
    clock = engine.journal
    return schedule.steps_due(engine.rules, clock.at, until, has_stepped=clock.has_stepped)


def run_schedule(engine: Intake, until: time) -> Iterator[Entry]:
    """Runs the steps that come before an input at that time, each as an input of its own."""
    for step in steps_due(engine, until):
        yield execute(engine, commands.Step(), step, Actor())


def _carry_out(engine: Intake, command: Command, actor: Actor) -> str | None:
    """Returns what there is to say of the result."""
    match command:
        case commands.CreateLedger():
            engine.run([LedgerCreated(ledger_id=command.ledger_id, rules=command.rules)])
            business_day.open_day(engine, command.edition)
        case commands.AmendRules():
            return amend(engine, command.rules)
        case commands.Load():
            return loading.load(engine, command.tables, command.withdrawn)
        case commands.CloseDay():
            business_day.close_day(engine)
        case commands.OpenDay():
            business_day.open_day(engine, command.edition)
        case commands.Step():
            pass  # The queue sees that a window has opened.
        case commands.Advance():
            return f"it is {engine.now:%H:%M} on {engine.today}"
        case commands.Purge():
            book = known_book(engine, command.isin)
            engine.run(purge(book, engine), book)
        case commands.Fund():
            engine.run(fund(engine.cash(command.account), command.amount, engine.reference))
        case commands.Withdraw():
            engine.run(withdraw(engine.cash(command.account), command.amount, engine.reference))
        case commands.ApplySuspense():
            cash.apply_suspense(engine, command.id, command.payment_reference)
        case commands.ReturnSuspense():
            cash.return_suspense(engine, command.id, send=command.send)
        case commands.Resolve():
            engine.run(resolve(engine.desk, (command.id, *command.others), command.reason))
            if command.others:
                return f"{1 + len(command.others):,} exceptions are resolved"
            return f"exception {command.id} is resolved"
        case commands.MarkDown():
            book = known_book(_with_agents(engine), command.isin)
            engine.run(instruct_mark_down(book, command.account, command.quantity, engine), book)
            return f"{next(reversed(book.mark_downs))} is sent to the agent"
        case commands.Chase():
            return _chase(_with_agents(engine))
        case commands.Reprocess():
            return reprocessing.check(engine, command.input)
        case commands.Correct():
            return corrections.correct(engine, command)
        case commands.Decline():
            approvals.proposed(engine, command.input, actor)
            engine.run(end(command.input, "declined"))
            return f"proposal {command.input} is declined"
        case commands.IssueToken():
            engine.run([TokenIssued(id=command.id, role=command.role, bic=command.bic, name=command.name)])
            return f"token {command.id} is issued"
        case commands.RevokeToken():
            engine.run([TokenRevoked(id=command.id)])
            return f"token {command.id} is revoked"
        case _:
            raise Refused(f"a {NAMES[type(command)]} cannot be carried out")
    return None


def _with_agents(engine: Intake) -> Intake:
    if not engine.rules.agents.enabled:
        raise Refused(f"the rule book {engine.rules.name} has no agents' service")
    return engine


def _chase(engine: Intake) -> str:
    chased = 0
    for isin in engine.market.books_due(engine.today):
        book = engine.streams.book(isin)
        chasers = list(chase(book, engine))
        engine.run(chasers, book)
        chased += len(chasers)
    return f"mark-downs chased: {chased}"
