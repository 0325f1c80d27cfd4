"""Translates one message: read it, write it in the other form, and read that to see what has changed."""

from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ledger.markets.editions import Rules
from ledger.messages.framing import Frame
from ledger.messages.inbound import Message, read
from ledger.outbound.mt import requests as mt
from ledger.outbound.mt.format import Written, reference
from ledger.outbound.mx import requests as mx
from ledger.outbound.notices import Envelope
from ledger.outbound.requests import Asking, Instructing
from ledger.schema.columns import Format
from ledger.translation.losses import changed_effects, left_behind, malformed
from ledger.translation.originals import asking_in
from ledger.values.reasons import Note
from ledger.values.verdicts import Verdict

_NEEDED = ("isin", "quantity", "trade_date", "settlement_date", "account", "counterparty", "transaction_type")


class Translation(NamedTuple):
    """One message in the other form."""

    file: str | None
    line: int
    """Where the original starts."""
    type: str | None
    reference: str | None
    translated_type: str | None
    text: str | None
    """None if there is no translation that would settle as the original does."""
    losses: tuple[str, ...]
    """What the translation lacks, or why there is none."""


class _Untranslatable(Exception):
    """A message has no translation. The exception's arguments say why."""


def translated(message: Message, to: Format, rules: Rules) -> Translation:
    head = message.file, message.frame.line, message.type, message.reference
    original, own = message.frame.text, _form_of(message)
    try:
        asking = _asking(message, rules)
        if own == to:
            return Translation(*head, message.type, original, ())
        kind, text = _written(asking, to, rules)
        again = _asking(read(Frame(text), rules), rules, f"as {kind} ")
        if changes := tuple(changed_effects(asking, again, rules)):
            raise _Untranslatable(*changes)
    except _Untranslatable as causes:
        return Translation(*head, None, None, causes.args)
    returned = _written(again, own, rules)[1]
    return Translation(*head, kind, text, (*malformed(kind, text), *left_behind(asking, original, returned)))


def _form_of(message: Message) -> Format:
    return "mx" if message.frame.text.startswith("<") else "mt"


def _asking(message: Message, rules: Rules, which: str = "") -> Asking:
    """A message that the ledger would reject has no translation, which might be accepted in its place."""
    if isinstance(verdict := message.content, Verdict):
        raise _Untranslatable(f"{which}it would be {verdict.outcome}: {verdict.detail}")
    if (asking := asking_in(message, rules)) is None:
        raise _Untranslatable(f"an {message.type} is no instruction, cancellation or modification")
    faults = [fault.text for fault in message.faults if not isinstance(fault, Note)]
    if isinstance(asking, Instructing) and not faults:
        sent = asking.request
        needed = (*_NEEDED, *("amount",) * (sent.payment_type == "against"))
        faults = [f"it has no {name.replace('_', ' ')}" for name in needed if getattr(sent, name) is None]
    if faults:
        raise _Untranslatable(*(f"{which}it would be rejected: {fault}" for fault in faults))
    return asking


def _written(asking: Asking, form: Format, rules: Rules) -> Written:
    sender, own = asking.request.sender, asking.request.reference
    now = datetime.now(ZoneInfo(rules.csd.time_zone))
    envelope = Envelope(rules, rules.csd.bic, reference(own) if form == "mt" else own, now, sender)
    return (mt.write if form == "mt" else mx.write)(asking, envelope)
