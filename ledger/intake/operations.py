"""Carries out an operator's command. Its guards come before its first event, so a refusal changes nothing."""

from collections.abc import Iterator
from datetime import time
from decimal import Decimal

from ledger.book.agents.mark_downs import chase, instruct_mark_down
from ledger.book.cancellation import purge
from ledger.cash.accounts import fund, withdraw
from ledger.controls.actors import Actor
from ledger.controls.proposals import end, needs_approval, propose
from ledger.desk.exceptions import resolve
from ledger.intake import approvals, business_day, cash, corrections, loading, optimising, reprocessing
from ledger.intake.amendments import amend
from ledger.intake.context import Intake
from ledger.intake.routing import known_book
from ledger.markets import schedule
from ledger.penalties.liability import fix_liabilities
from ledger.penalties.revising import revise
from ledger.schema import commands
from ledger.schema.commands import NAMES, Command, arguments_of
from ledger.schema.controls import TokenIssued, TokenRevoked
from ledger.schema.inputs import CommandReceived
from ledger.schema.market import LedgerCreated
from ledger.schema.rules import OPENING_TIME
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
        fields = {
            "type": NAMES[type(command)],
            "arguments": arguments_of(command),
            "reason": reason,
            "reference": reference,
            "takes": "reference" if reference and not is_proposal else None,
            "outcome": "proposed" if is_proposal else "accepted",
            "detail": detail,
            "approves": approves,
        }
        return engine.record(CommandReceived, fields | actor._asdict())


def steps_due(engine: Intake, until: time) -> list[time]:
    clock = engine.journal
    return schedule.steps_due(
        engine.rules, clock.at, until, has_stepped=clock.has_stepped, has_opened=clock.has_opened
    )


def run_schedule(engine: Intake, until: time) -> Iterator[Entry]:
    """Runs the steps that come before an input at that time, each as an input of its own."""
    is_worth_a_run = True
    for at in steps_due(engine, until):
        step, before = step_at(engine, at) if is_worth_a_run else commands.Step(), engine.position
        yield execute(engine, step, at, Actor())
        if engine.position > before + 1:
            is_worth_a_run = True
        elif at in engine.rules.schedule.optimise:
            is_worth_a_run = False  # It changed nothing, and time alone frees nothing.


def step_at(engine: Intake, at: time) -> commands.Step:
    """With the optimiser's run, if one is due and has anything to record."""
    if at not in engine.rules.schedule.optimise:
        return commands.Step()
    run = optimising.run_at(
        engine, at, Decimal(engine.rules.schedule.optimise_seconds), (engine.market.today, at)
    )
    return commands.Step(run=run if optimising.is_news(run, engine) else None)


def take_step(engine: Intake, step: commands.Step) -> str | None:
    """The queue then takes up what the set has freed, and sees that a window has opened."""
    engine.is_night = engine.now == OPENING_TIME and schedule.has_night_run(engine.rules)
    if step.run and engine.now not in engine.rules.schedule.optimise:
        raise Refused(f"the schedule has no run of the optimiser at {engine.now:%H:%M}")
    detail = optimising.carry_out(engine, step.run, is_scheduled=True) if step.run else None
    if engine.now in schedule.penalty_cut_offs(engine.rules):
        engine.drain()
        engine.run(fix_liabilities(engine.now, engine))
    return detail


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
            return take_step(engine, command)
        case commands.Optimise():
            return optimising.carry_out(engine, command.run, is_scheduled=False)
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
        case commands.RevisePenalty():
            return engine.decide(revise(command, engine))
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
