"""Carries out an operator's command. Its guards come before its first event, so a refusal changes nothing."""

from datetime import time

from ledger.book.agents.mark_downs import chase, instruct_mark_down
from ledger.book.cancellation import purge
from ledger.book.state import Book
from ledger.cash.accounts import fund, withdraw
from ledger.desk.exceptions import resolve
from ledger.intake import business_day, cash, loading
from ledger.intake.amendments import amend
from ledger.intake.context import Intake
from ledger.markets.market import OPENING_TIME
from ledger.schema import commands
from ledger.schema.commands import NAMES, Command, arguments_of
from ledger.schema.inputs import CommandReceived
from ledger.schema.market import LedgerCreated
from ledger.store.entries import Entry
from ledger.values.errors import Refused


def execute(
    engine: Intake,
    command: Command,
    at: time,
    *,
    by: str | None = None,
    reason: str | None = None,
    reference: str | None = None,
) -> Entry:
    day = None
    if isinstance(command, commands.CreateLedger):
        at, day = max(at, OPENING_TIME), command.day
    elif isinstance(command, commands.OpenDay):
        at, day = OPENING_TIME, engine.reference.calendar.after(engine.market.today)
    with engine.input(at, day):
        detail = _carry_out(engine, command)
        if not isinstance(command, commands.CloseDay):
            engine.drain()
        return engine.record(
            CommandReceived,
            type=NAMES[type(command)],
            arguments=arguments_of(command),
            by=by,
            reason=reason,
            reference=reference,
            takes="reference" if reference else None,
            detail=detail,
        )


def _carry_out(engine: Intake, command: Command) -> str | None:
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
    return None


def known_book(engine: Intake, isin: str) -> Book:
    if (book := engine.book(isin)) is None:
        raise Refused(f"there is no security {isin}; list them with `settle securities`")
    return book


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
