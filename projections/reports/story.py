"""One thing's story: the message as received, each event, each answer, and what it waits for."""

import json
import re
from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple

from ledger.book.guards import correction_reference
from ledger.book.work import SECURITY_SUSPENDED, SIDE_SUSPENDED
from ledger.outbound.mailroom import sequence_of
from ledger.penalties.months import last_day_to_change
from ledger.penalties.payment import PAYMENT, paid_under
from ledger.penalties.register import month_of
from ledger.penalties.revising import common_id
from ledger.schema.actions import ActionWithdrawn
from ledger.schema.commands import NAMES, Load, Reprocess
from ledger.schema.corrections import CancellationOrdered, Corrected
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.schema.penalties import PenaltyEvent, PenaltyRevised
from ledger.schema.trades import (
    CancellationRequested,
    InstructionAccepted,
    InstructionRejected,
    InstructionsMatched,
    PaymentCredited,
    RequestRefused,
    SettlementPended,
    TransferConfirmed,
)
from ledger.store.entries import Entry, record_of
from ledger.store.keys import payment_key, reference_key
from ledger.values.errors import Refused
from ledger.values.money import plain
from ledger.values.numbering import input_behind
from projections.folds.trail import alias, set_of, subjects_of
from projections.reports import actions
from projections.reports.instructions import InstructionRow, select
from projections.reports.narration import made_for, meaning, narrate
from projections.reports.near_matches import NearMatch, near_matches
from projections.reports.penalties import global_nets, is_final
from projections.reports.penalty_words import explained, payment_in_words, told
from projections.reports.prospects import links_of, next_part, next_run, parts_of, together
from projections.reports.provenance import described
from projections.view import Conditions, View, storable

_OUTBOUND = re.compile(r"([0-9]{8,11})-([0-9]{2,6})")
_NUMBERED = re.compile(r"(?:AL|IE)([0-9]{10})")
_MOST_ALIASES = 50


class Step(NamedTuple):
    business_date: date
    time: str
    kind: Literal["received", "event", "sent"]
    summary: str
    position: int | None
    text: str | None
    """The message, for one received or sent."""


class Story(NamedTuple):
    instruction: InstructionRow | None
    """None where the reference is a penalty's, an ASRF, a mark-down's or an agent's."""
    explanation: str
    history: tuple[Step, ...]
    near_matches: tuple[NearMatch, ...]


def why(view: View, reference: str, sender: str | None) -> Story:
    reference = str(storable(reference.strip()))
    own = (
        Conditions()
        .add("i.reference = ?", reference)
        .add("i.sender = ?", sender)
        .add("i.sender = ?", view.member)
    )
    if rows := select(view, own):
        if len(senders := sorted({row.sender for row in rows})) > 1:
            raise Refused(f"{reference} was used by {', '.join(senders)}; choose one with --sender")
        # A rejected reference may be used again, so the one that stood comes before any other.
        return _of_instruction(view, max(rows, key=lambda row: (row.status != "rejected", row.number)))
    if (id_ := common_id(reference)) and (story := _of_penalty(view, id_)):
        return story
    if (upper := reference.upper()).startswith(PAYMENT) and (due := global_nets(view, *paid_under(upper))):
        return Story(None, payment_in_words(due, view.market.today), (), ())
    for subject in _subjects(view, reference, sender):
        if story := _of_subject(view, subject, sender):
            return story
    raise Refused(f"nothing has the reference {reference}")


def _under_operators_reference(view: View, reference: str) -> Iterator[str]:
    """The subject of the correction that an operator made under its own `--reference`."""
    sql = "SELECT input FROM keys WHERE key = ? AND outcome = 'reference'"
    for (number,) in view.store.database.query(sql, reference_key(None, reference)):
        yield (correction := correction_reference(number))
        yield from (subjects_of(entry.event)[0] for entry in view.trail(alias(correction)))
        if record_of(view.store.input(number)).type == NAMES[Reprocess]:
            yield str(number + 1)


def of_number(view: View, number: int) -> Story:
    if rows := select(view, Conditions().add("i.number = ?", number).add("i.sender = ?", view.member)):
        return _of_instruction(view, rows[0])
    raise Refused(f"there is no instruction {number}" + (" of yours" if view.member else ""))


def _subjects(view: View, reference: str, sender: str | None) -> Iterator[str]:
    """What a reference that is no instruction's own may lead to."""
    if not reference.isdigit() and "/" not in reference and not reference.startswith(set_of("")):
        yield reference.partition("-")[0] if reference.startswith("MD") else reference
    entries = view.trail(alias(reference))[-_MOST_ALIASES:]
    keys = view.store.database.query("SELECT position FROM keys WHERE key = ?", payment_key(reference))
    for entry in (*reversed(entries), *view.store.entries_at([position for (position,) in keys])):
        if not (subject := subjects_of(entry.event)[0]).startswith(alias("")):
            yield subject
    if entries:
        yield alias(reference)
    if numbered := _NUMBERED.fullmatch(reference):
        yield str(int(numbered[1]))
    if sent := _OUTBOUND.fullmatch(reference):
        row = view.tables.one(
            "SELECT subject FROM outbox WHERE sequence = ?", sequence_of(int(sent[1]), int(sent[2]))
        )
        yield from filter(None, row or ())
    if view.member is None:
        yield from _under_operators_reference(view, reference)


def _of_subject(view: View, subject: str, sender: str | None) -> Story | None:
    entries = view.trail(subject)
    first = entries[0].event if entries else None
    numbers = (
        (first.delivery, first.receipt)
        if isinstance(first, InstructionsMatched)
        else (subject,) * subject.isdigit()
    )
    for number in numbers:
        for row in select(view, Conditions().add("i.number = ?", int(number))):
            if view.member in (None, row.sender) and sender in (None, row.sender):
                return _of_instruction(view, row)
            entries = []  # Another's instruction has no story for this reader.
    history = _history(view, entries, {subject}, None)
    if not history or (view.member and all(step.kind == "event" for step in history)):
        return None
    if view.member and subject.startswith(alias("")):
        return _refusals_of(view, entries)
    return Story(None, _explain_subject(view, subject, entries), history, ())


def _of_penalty(view: View, id_: str) -> Story | None:
    entries = view.trail(id_)
    penalty = entries[-1].event if entries else None
    if not isinstance(penalty, PenaltyEvent) or view.member not in (
        None,
        penalty.fail.seller,
        penalty.fail.buyer,
    ):
        return None
    month = month_of(penalty.found)
    standing = (
        "It is final." if is_final(view, month) else f"It can change until {last_day_to_change(month)}."
    )
    words = explained(penalty) if penalty.is_active else told(penalty)
    return Story(None, f"{words} {standing}", _history(view, entries, {id_}, None), ())


def _refusals_of(view: View, entries: list[Entry]) -> Story | None:
    """Several senders may have chosen the same reference, and a participant reads only its own."""
    own = [entry for entry in entries if getattr(entry.event, "sender", None) == view.member]
    return Story(None, narrate(own[-1].event, None), _history(view, own, set(), None), ()) if own else None


def _of_instruction(view: View, row: InstructionRow) -> Story:
    head = view.store.input(input_behind(row.number)).position
    # The verdict is among its input's first events, whatever followed from it.
    start = (
        e
        for e in view.store.entries(head, head + 2)
        if isinstance(e.event, InstructionAccepted | InstructionRejected)
    )
    subjects = {str(row.number), *filter(None, [row.match_reference])}
    entries = view.trail(*subjects) if row.underlying else [next(start), *view.trail(*subjects)]
    history, near = _history(view, entries, subjects, row.side), tuple(near_matches(view, row.number))
    if ordered := [entry.event for entry in entries if isinstance(entry.event, CancellationOrdered)]:
        ending = narrate(ordered[0], row.side), *parts_of(row), *_offspring(row, entries)
        return Story(row, " ".join(ending), history, near)
    words = (
        _explain(row, history, near),
        *links_of(view, row),
        *parts_of(row),
        *next_part(view, row),
        *next_run(view, row),
        *together(view, entries),
        *_offspring(row, entries),
    )
    return Story(row, " ".join(words), history, near)


def _offspring(row: InstructionRow, entries: list[Entry]) -> Iterator[str]:
    """What the ledger made a pair for, and what it made out of it."""
    for event in (entry.event for entry in entries):
        if isinstance(event, InstructionsMatched) and event.origin:
            name = "It" if event.match == row.match_reference else event.match
            yield f"{name} is {made_for(event.origin)}."


def _history(view: View, entries: list[Entry], subjects: set[str], side: str | None) -> tuple[Step, ...]:
    by_input: dict[int, list[Entry]] = {}
    for entry in entries:
        by_input.setdefault(entry.input or 0, []).append(entry)
    steps = []
    for number, caused in by_input.items():
        head = view.store.input(number)
        if not isinstance(received := head.event, InputReceived):
            continue
        when = head.day, f"{received.at:%H:%M}"
        if view.member in (None, received.sender) and any(_was_asked_for(e.event, received) for e in caused):
            steps.append(Step(*when, "received", described(view, head), head.position, _text(received)))
        steps += (Step(*when, "event", narrate(entry.event, side), entry.position, None) for entry in caused)
        where = Conditions().add("sequence BETWEEN ? AND ?", sequence_of(number), sequence_of(number + 1))
        # Only a refusal's answer has no subject. Any other such message is about something else.
        is_refusal = any(isinstance(entry.event, RequestRefused) for entry in caused)
        wanted = sorted(subjects | {""} if is_refusal else subjects)
        where.add(f"COALESCE(subject, '') IN ({', '.join('?' * len(wanted))})", *wanted)
        where.add("receiver = ?", view.member)
        sql = f"SELECT type, receiver, reference, text FROM outbox WHERE {where}"
        for kind, receiver, reference, text in view.tables.query(
            f"{sql} ORDER BY sequence", *where.parameters
        ):
            steps.append(Step(*when, "sent", f"{kind} {reference} went to {receiver}.", None, text))
    return tuple(steps)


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


def _text(received: InputReceived) -> str | None:
    if isinstance(received, MessageReceived):
        return received.text
    return (
        json.dumps(received.arguments, indent=1)
        if isinstance(received, CommandReceived) and received.sender
        else None
    )


def _explain(row: InstructionRow, history: tuple[Step, ...], near: tuple[NearMatch, ...]) -> str:
    if row.status == "rejected":
        return next(step.summary for step in history if step.kind == "event")
    if row.status == "settled":
        undone = f" The depository reversed that on {row.reversed_on}." if row.reversed_on else ""
        return f"It settled on {row.settled_on}, against {row.counterparty}'s {row.matched_with}.{undone}"
    if row.status == "cancelled":
        return f"It has ended: {meaning(row.reason)}."
    if row.status == "unmatched":
        words = [f"It waits for a matching instruction from {row.counterparty}."]
        if near:
            words.append(
                f"The nearest is {near[0].reference}, which differs in {' and '.join(near[0].differs)}."
            )
        if row.expires_on:
            words.append(f"It expires at the close of {row.expires_on}.")
    elif row.payment_reference:
        words = [
            f"The securities are reserved. It waits for the buyer's payment, quoting {row.payment_reference}."
        ]
    else:
        words = [
            f"It is matched with {row.counterparty}'s {row.matched_with}, and waits: {meaning(row.reason)}."
        ]
    words += ["The depository holds it."] * (row.held_by_depository and row.reason != "CSDH")
    words += ["It has failed to settle on its date."] * row.failing
    words += ["Its cancellation waits for the counterparty's."] * row.cancel_pending
    return " ".join(words)


def _explain_subject(view: View, subject: str, entries: list[Entry]) -> str:
    isin = entries[0].stream  # A split's story ends in the stream of its new ISIN.
    if isinstance(entries[-1].event, Corrected) and view.member is None:
        return f"{record_of(view.store.input(entries[-1].input or 0)).detail}."  # It names the accounts.
    if isin in view.market.reference.securities:
        if order := view.streams.book(isin).mark_downs.get(subject):
            return f"The mark-down of {plain(order.quantity)} waits for the agent's MT546."
        for row in actions.corporate_actions(view, isin):
            if subject == row.asrf or (subject == row.reference and row.account is None):
                return f"{row.event} of {isin}: " + (
                    f"it waits for {row.waits_for}." if row.waits_for else f"{row.status}."
                )
    return narrate(entries[-1].event, None)
