"""A story's steps: what came in, what the ledger made of it, and what went out."""

import re
from collections.abc import Collection, Iterable, Iterator
from datetime import date, time, timedelta
from typing import Literal, NamedTuple

from ledger.book.work import SECURITY_SUSPENDED, SIDE_SUSPENDED
from ledger.outbound.mailroom import Letter, input_of, sequence_of
from ledger.schema.actions import ActionWithdrawn
from ledger.schema.cash import CashSuspended, SuspenseApplied, SuspenseEvent, SuspenseReturned
from ledger.schema.commands import NAMES, CloseDay, Load
from ledger.schema.corrections import Corrected
from ledger.schema.inputs import InputReceived
from ledger.schema.penalties import PenaltyRevised
from ledger.schema.trades import (
    CancellationRequested,
    InstructionAccepted,
    InstructionRejected,
    InstructionsMatched,
    PaymentCredited,
    RequestRefused,
    SecuritiesReserved,
    SettlementPended,
    TransferConfirmed,
    TransferInstructed,
)
from ledger.store.entries import Entry, record_of
from ledger.values.numbering import input_behind
from projections import outbox
from projections.folds.trail import quote, subjects_of, suspense_item, text_of
from projections.reports.instructions import InstructionRow
from projections.reports.narration import narrate
from projections.reports.provenance import described
from projections.view import Conditions, View

_MOST_QUOTES = 200
"""Of one reference. A sender that is stuck in a loop must not make a story endless."""
_LAST_REPORT = timedelta(62)
"""How long after its last event a month's statement or report of penalties may still quote an instruction."""


class Step(NamedTuple):
    """One line of a story: a message in, an event, or a message out."""

    business_date: date
    time: str
    kind: Literal["received", "event", "sent"]
    summary: str
    position: int | None
    text: str | None
    """The message, for one received or sent."""
    at_close: bool = False
    """The day's close did it. If that was given no time, `time` is the schedule's."""


def of_instruction(view: View, row: InstructionRow) -> list[Entry]:
    """An instruction's events, and the records of all other inputs that quote one of its references."""
    entries = view.trail(str(row.number), *filter(None, [row.match_reference]))
    if not row.underlying:
        head = view.store.input(input_behind(row.number)).position
        # The verdict is among its input's first events, whatever followed from it.
        first = view.store.entries(head, head + 2)
        entries.append(
            next(e for e in first if isinstance(e.event, InstructionAccepted | InstructionRejected))
        )
    own = [entry.event for entry in entries]
    for event in own:
        if isinstance(event, InstructionsMatched) and event.match == row.match_reference:
            other = view.trail(str(event.receipt if row.number == event.delivery else event.delivery))
            entries += (entry for entry in other if isinstance(entry.event, CancellationRequested))
            entries += quoting(view, event.match)
        elif isinstance(event, SecuritiesReserved) and event.payment_reference:
            entries += quoting(view, event.payment_reference)
        elif isinstance(event, TransferInstructed):
            entries += quoting(view, event.transfer.uetr)
        elif isinstance(event, PaymentCredited) and event.suspense:
            entries += view.trail(suspense_item(event.suspense))
    payments = [e.event.item.payment for e in entries if isinstance(e.event, CashSuspended)]
    payments += (event.payment for event in own if isinstance(event, PaymentCredited))
    chosen = {(row.sender, row.reference), *((payment.sender, payment.reference) for payment in payments)}
    chosen |= {(row.sender, request) for event in own if (request := getattr(event, "request", None))}
    for sender, reference in chosen:
        entries += quoting(view, reference, sender)
    for uetr in filter(None, {payment.uetr for payment in payments}):
        entries += quoting(view, uetr)
    return sorted({entry.position: entry for entry in entries}.values(), key=lambda entry: entry.position)


def quoting(view: View, reference: str, sender: str | None = None) -> list[Entry]:
    """Name the sender where it chose the reference, since another may have chosen the same."""
    sql = f"SELECT position FROM trail WHERE subject = ? ORDER BY position DESC LIMIT {_MOST_QUOTES}"
    entries = view.store.entries_at([position for (position,) in view.tables.query(sql, quote(reference))])
    return [entry for entry in entries if sender in (None, getattr(entry.event, "sender", None))]


def letters(view: View, where: Conditions) -> list[Letter]:
    """The outbound messages that the reader may see."""
    where.add("receiver = ?", view.member)
    return sorted(outbox.select(view.tables, str(where), *where.parameters))


def reports_on(view: View, row: InstructionRow, last: date | None) -> list[Letter]:
    """The statements and penalty reports that quoted it to its sender. `last` is its last event's day."""
    where = Conditions().add("subject IS NULL").add("receiver = ?", row.sender)
    where.add("business_date >= ?", row.received_on.isoformat())
    where.add("business_date <= ?", last and (last + _LAST_REPORT).isoformat())
    found = outbox.select(view.tables, str(where), *where.parameters)
    return sorted(letter for letter in found if _quotes(letter, row.reference))


def _quotes(letter: Letter, reference: str) -> bool:
    field = rf"(?::20C::(?:RELA|PREV|ACOW)//|TxId>){re.escape(reference)}[\r\n<]"
    return reference in letter.text and re.search(field, letter.text) is not None


def history(
    view: View,
    entries: Iterable[Entry],
    subjects: Collection[str] = (),
    row: InstructionRow | None = None,
    also_sent: Iterable[Letter] = (),
) -> tuple[Step, ...]:
    """The steps of these events and inputs, with the messages about `subjects` that their inputs gave."""
    by_input: dict[int, list[Entry]] = {}
    further: dict[int, list[Letter]] = {}
    for entry in entries:
        by_input.setdefault(entry.input or 0, []).append(entry)
    for letter in also_sent:
        further.setdefault(input_of(letter.sequence), []).append(letter)
    steps: list[Step] = []
    for head in sorted(view.store.inputs([*by_input.keys() | further.keys()]), key=lambda head: head.version):
        found, is_close = by_input.get(head.version, []), record_of(head).type == NAMES[CloseDay]
        at = f"{_closing_time(view, head) if is_close else record_of(head).at:%H:%M}"
        sent = {*further.get(head.version, ()), *_answers(view, head, found, subjects, row)}
        steps += (Step(head.day, at, *told, is_close) for told in _told(view, head, found, row))
        for letter in sorted(sent):
            went = f"{letter.type} {letter.reference} went to {letter.receiver}."
            steps.append(Step(head.day, at, "sent", went, None, letter.text, is_close))
    return tuple(steps)


def _closing_time(view: View, head: Entry) -> time:
    """A close that is given no time is recorded at that of the input before it, which may be the opening."""
    at, scheduled = record_of(head).at, view.market.rules.schedule.close
    return at if at > record_of(view.store.input(head.version - 1)).at else max(at, scheduled or at)


def _told(
    view: View, head: Entry, found: list[Entry], row: InstructionRow | None
) -> Iterator[tuple[Literal["received", "event"], str, int, str | None]]:
    received, caused = record_of(head), [entry for entry in found if entry.position != head.position]
    is_about_it = len(caused) < len(found) or any(_was_asked_for(entry.event, received) for entry in caused)
    if is_about_it and view.member in (None, received.sender):
        words = described(view, head) + ("" if caused else _outcome(received))
        yield "received", words, head.position, text_of(received)
    for entry in caused:
        yield "event", in_words(view, entry.event, row), entry.position, None


def _outcome(received: InputReceived) -> str:
    if received.outcome == "duplicate":
        return " It had come before, and changed nothing."
    if received.outcome in ("rejected", "ignored", "unreadable"):
        return f" It was {received.outcome}: {received.detail}."
    return ""


def in_words(view: View, event: object, row: InstructionRow | None = None) -> str:
    """As `narrate`, with what depends on whose story it is, and on who reads it."""
    if isinstance(event, CancellationRequested) and row and event.number != row.number:
        return "The counterparty asked to cancel" + (", which waits for this side." if event.pending else ".")
    words = narrate(event, row.side if row else None)
    if isinstance(event, SuspenseEvent) and view.member is None:
        if isinstance(event, SuspenseApplied):
            return f"{words} That one has the payment reference {event.payment_reference}."
        return f"{words} The reason: {event.item.reason}." if isinstance(event, CashSuspended) else words
    return words


def _answers(
    view: View, head: Entry, found: list[Entry], subjects: Collection[str], row: InstructionRow | None
) -> Iterator[Letter]:
    def of_input() -> Conditions:
        span = sequence_of(head.version), sequence_of(head.version + 1)
        return Conditions().add("sequence BETWEEN ? AND ?", *span)

    # A refusal's answer and a return have no subject. Any other such message is about something else.
    has_none = any(isinstance(entry.event, RequestRefused | SuspenseReturned) for entry in found)
    if found and (wanted := [*subjects, *[""] * has_none]):
        among = ", ".join("?" * len(wanted))
        yield from letters(view, of_input().add(f"COALESCE(subject, '') IN ({among})", *wanted))
    if (sender := record_of(head).sender) and any(entry.position == head.position for entry in found):
        references = [*filter(None, (record_of(head).reference, row and row.reference))]
        replies = letters(view, of_input().add("receiver = ?", sender))
        yield from (reply for reply in replies if any(_quotes(reply, each) for each in references))


def _was_asked_for(event: object, received: InputReceived) -> bool:
    """Whether the event's input was about this very thing, and did not merely set it off."""
    if isinstance(event, SettlementPended):
        return event.obstacle in (SIDE_SUSPENDED, SECURITY_SUSPENDED) and received.type == NAMES[Load]
    if isinstance(event, InstructionAccepted):
        return event.terms.origin is None
    direct = (
        InstructionRejected
        | CancellationRequested
        | PaymentCredited
        | TransferConfirmed
        | Corrected
        | ActionWithdrawn
        | PenaltyRevised
    )
    return (
        isinstance(event, direct)
        or hasattr(event, "answer")
        or any("/" in s for s in subjects_of(event)[-1:])
    )
