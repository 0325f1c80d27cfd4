"""Deciding a rejected or ignored request again, once its cause is mended. It never books anything twice."""

from collections.abc import Iterator
from datetime import time

from ledger.controls.actors import Actor
from ledger.intake import history, requests
from ledger.intake.context import Intake
from ledger.messages.inbound import Message
from ledger.schema.inputs import CommandReceived
from ledger.store.entries import Entry
from ledger.store.keys import Key, attempt_key, reference_key
from ledger.values.errors import Refused

_INSTEAD = {
    "duplicate": "is a duplicate; reprocess the first, which its result names as first_input",
    "suspended": "was suspended; `settle cash apply` or `cash return` takes it from there",
    "unreadable": "was unreadable; it can be ingested again once it is mended",
}


def check(engine: Intake, number: int) -> str:
    if not 0 < number < engine.number:
        raise Refused(f"there is no input {number}")
    received = history.record_of_input(engine, number)
    if isinstance(received, CommandReceived) and received.sender is None:
        raise Refused(f"input {number} is an operator's command, and no message")
    if received.outcome not in ("rejected", "ignored"):
        raise Refused(f"input {number} {_INSTEAD.get(received.outcome, f'was {received.outcome}')}")
    for key in _attempts(engine, received.reprocesses or number, history.read_again(received, engine.rules)):
        if (outcome := history.record_of_input(engine, key.input or 0).outcome) in ("accepted", "suspended"):
            raise Refused(f"{received.sender}'s {received.reference} was {outcome} as input {key.input}")
    return f"input {number} is decided again, as input {engine.number + 1}"


def _attempts(engine: Intake, first: int, message: Message) -> Iterator[Key]:
    """The operator's earlier ones, and the sender's own: the same text, or another under its reference."""
    yield from engine.keys[attempt_key(first)].values()
    key = reference_key(message.sender, message.reference)
    outcomes = filter(None, (message.fingerprint, requests.reference_kind(message.content)))
    yield from filter(None, (engine.keys.find(key, outcome) for outcome in outcomes))


def decide_again(engine: Intake, number: int, at: time, actor: Actor) -> Entry:
    received = history.record_of_input(engine, number)
    message = history.read_again(received, engine.rules)
    return requests.receive(engine, message, at, actor, reprocesses=received.reprocesses or number)
