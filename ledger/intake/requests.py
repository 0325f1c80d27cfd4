"""Takes in a request from a message or a program: duplicates, references, then the book that decides."""

from collections.abc import Sequence
from datetime import time
from typing import Any

from ledger.cash.accounts import ProviderStatement
from ledger.controls.actors import Actor
from ledger.desk.exceptions import report
from ledger.intake import advices, cash, instructions
from ledger.intake.context import Intake
from ledger.messages.cash import Credits, Notification
from ledger.messages.inbound import Message
from ledger.schema.commands import arguments_of
from ledger.schema.inputs import CommandReceived, MessageReceived
from ledger.schema.instructions import Cancellation, Instruction, ModificationRequest
from ledger.schema.requests import CashAdvices, Payment, Request
from ledger.store.entries import Entry
from ledger.store.keys import reference_key
from ledger.values.identifiers import fits_mt
from ledger.values.reasons import Reason
from ledger.values.verdicts import Verdict

_DUPLICATE = Verdict("duplicate", detail="the same text came before; nothing is booked or sent")
_XML_REFERENCE = 35
_PAYMENTS, _ADVICES = (Payment, Credits), (CashAdvices, Notification)


def prefetch(engine: Intake, messages: Sequence[Message]) -> None:
    wanted: list[tuple[str, str]] = []
    for message in messages:
        if message.fingerprint:
            key = reference_key(message.sender, message.reference)
            if isinstance(message.content, _PAYMENTS):
                wanted += (key, message.fingerprint), (key, "payment"), *cash.keys_wanted(message.content)
            else:
                wanted += (key, message.fingerprint), (key, "reference")
    engine.keys.prefetch_outcomes(wanted)


def receive(
    engine: Intake, message: Message, at: time, actor: Actor, reprocesses: int | None = None
) -> Entry:
    frame, request = message.frame, message.content
    with engine.input(at):
        fields = _take(engine, message, reprocesses)
        fields["channel"], fields["token"], fields["by"] = actor
        if message.is_typed and isinstance(request, Request):
            return engine.record(CommandReceived, fields | {"arguments": arguments_of(request)})
        fields["text"], fields["line"], fields["encoding"], fields["oversize"] = frame
        fields["file"] = message.file
        return engine.record(MessageReceived, fields)


def first_of(engine: Intake, message: Message, number: int) -> int | None:
    """The input that a duplicate repeats: the first with its text, or else with one of its UETRs."""
    key, content = reference_key(message.sender, message.reference), message.content
    payments = cash.keys_wanted(content) if isinstance(content, _PAYMENTS) else ()
    wanted = (key, message.fingerprint or ""), *(each for each in payments if each[1] == "received")
    found = (engine.keys.find(*each) for each in wanted)
    return next((first.input for first in found if first and first.input != number), None)


def reference_kind(content: Request | Verdict) -> str | None:
    """Under which its reference is taken. Banks number their payments apart, and an advice takes none."""
    if isinstance(content, Verdict | CashAdvices | Notification | ProviderStatement):
        return None
    return "payment" if isinstance(content, _PAYMENTS) else "reference"


def _take(engine: Intake, message: Message, reprocesses: int | None) -> dict[str, Any]:
    """Decides, and gives the fields of the input's record."""
    content, digest = message.content, message.fingerprint
    key, book, takes = reference_key(message.sender, message.reference), None, None
    came_before = digest is not None and engine.keys.find(key, digest) is not None
    if came_before and not reprocesses:
        verdict = _DUPLICATE
    elif isinstance(content, Verdict):
        verdict = content
    elif not _is_taken(content, engine):
        verdict = Verdict("ignored", detail=f"the market does not take {message.type}")
    elif isinstance(content, _PAYMENTS):
        is_reused = engine.keys.find(key, "payment") is not None
        verdict, book = cash.take_payments(engine, content, message.faults, is_reused=is_reused)
        takes = None if is_reused or verdict.outcome == "duplicate" else "payment"
    elif isinstance(content, _ADVICES):
        verdict, book = advices.take_advices(engine, content, message.faults)
    elif isinstance(content, ProviderStatement):
        verdict = advices.take_statement(engine, content)
    else:
        is_reused = engine.keys.find(key, "reference") is not None
        faults = (*_reference_faults(engine, content, message, is_reused), *message.faults)
        verdict, book = instructions.route(engine, content, faults)
        takes = "reference" if verdict.outcome == "accepted" else None

    is_echo = verdict.outcome == "ignored" and isinstance(content, _ADVICES) and _is_taken(content, engine)
    if verdict.outcome in ("unreadable", "ignored") and not is_echo:
        engine.run(
            report(engine.desk, verdict.outcome, f"{_described(message, engine.number)}: {verdict.detail}")
        )
    engine.drain()
    reasons = verdict.reasons
    return {
        "type": message.type,
        "sender": message.sender,
        "reference": message.reference,
        "fingerprint": None if came_before else digest,
        "outcome": verdict.outcome,
        "reasons": tuple(reason.code for reason in reasons) if reasons else (),
        "detail": "; ".join(reason.text for reason in reasons) if reasons else verdict.detail,
        "isin": book.isin if book else None,
        "takes": takes,
        "reprocesses": reprocesses,
    }


def _is_taken(request: Request, engine: Intake) -> bool:
    rules = engine.rules
    if isinstance(request, Instruction | Cancellation):
        return True
    if isinstance(request, ModificationRequest):
        offered = rules.settlement
        return rules.instructions.holds or offered.partial or offered.priorities or offered.links
    if isinstance(request, _PAYMENTS):
        return rules.cash.leg == "incoming-payment"
    if isinstance(request, CashAdvices | Notification | ProviderStatement):
        return bool(rules.cash.foreign_currencies) or engine.reference.has_providers
    return rules.agents.enabled


def _reference_faults(engine: Intake, request: Request, message: Message, is_taken: bool) -> list[Reason]:
    if is_taken:
        return [Reason("REFE", f"{request.sender} has already used the reference {request.reference}")]
    if fits_mt(request.reference):
        return []
    participant = engine.reference.participants.get(request.sender)
    if participant.format == "mt" if participant else (message.type or "").startswith("MT"):
        return [
            Reason(
                "REFE", "the reference does not fit 20C: 16 characters of the X set, and no slash at an end"
            )
        ]
    if len(request.reference) > _XML_REFERENCE or not request.reference.isprintable():
        return [Reason("REFE", f"a reference has at most {_XML_REFERENCE} printable characters")]
    return []


def _described(message: Message, number: int) -> str:
    what = " ".join(
        filter(None, (message.type, message.reference, message.sender and f"from {message.sender}"))
    )
    where = f" at {message.file}, line {message.frame.line}" if message.file else ""
    return f"input {number}{f' ({what})' if what else ''}{where}"
