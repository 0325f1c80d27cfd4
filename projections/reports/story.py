"""The story behind a reference: the message as received, each event, each answer, and what it waits for."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.book.guards import correction_reference
from ledger.outbound.mailroom import Letter, input_of, sequence_of
from ledger.penalties.months import last_day_to_change
from ledger.penalties.payment import PAYMENT, paid_under
from ledger.penalties.register import month_of
from ledger.penalties.revising import common_id
from ledger.schema.commands import NAMES, Reprocess
from ledger.schema.corrections import CancellationOrdered, Corrected
from ledger.schema.inputs import InputReceived
from ledger.schema.penalties import PenaltyEvent
from ledger.schema.trades import CancellationRequested, InstructionRejected, InstructionsMatched
from ledger.store.entries import Entry, record_of
from ledger.store.keys import payment_key, reference_key, transfer_key
from ledger.values.errors import Refused
from ledger.values.money import plain
from projections.folds.trail import alias, set_of, subjects_of
from projections.reports import actions, fails, timeline
from projections.reports.instructions import InstructionRow, select
from projections.reports.narration import made_for, meaning, narrate
from projections.reports.near_matches import NearMatch, field_name, near_matches
from projections.reports.penalties import global_nets, is_final
from projections.reports.penalty_words import explained, payment_in_words, told
from projections.reports.prospects import links_of, next_part, next_run, parts_of, together
from projections.reports.timeline import Step as Step
from projections.reports.timeline import history, in_words
from projections.view import Conditions, Day, View, storable

_OUTBOUND = re.compile(r"([0-9]{8,11})-([0-9]{2,6})")
_NUMBERED = re.compile(r"(?:AL|IE)([0-9]{10})")
_MOST_ALIASES = 50


class Story(NamedTuple):
    """All that happened under one reference, and what it now waits for."""

    instruction: InstructionRow | None
    """None where the reference is a penalty's, an ASRF, a mark-down's, an agent's or a lone message's."""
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
    sent, came = _sent_under(view, reference), _came_under(view, reference, sender)
    for subject in (*_subjects(view, reference), *(letter.subject for letter in sent if letter.subject)):
        if story := _of_subject(view, subject, sender, came):
            return story
    if story := _of_message(view, came, sent):
        return story
    raise Refused(f"nothing has the reference {reference}")


def _under_operators_reference(view: View, reference: str) -> Iterator[str]:
    """The subject of the correction that an operator made under its own `--reference`."""
    if (key := view.store.keys.one(reference_key(None, reference), "reference")) and (number := key.input):
        yield (correction := correction_reference(number))
        yield from (subjects_of(entry.event)[0] for entry in view.trail(alias(correction)))
        if record_of(view.store.input(number)).type == NAMES[Reprocess]:
            yield str(number + 1)


def of_number(view: View, number: int, as_of: date | None = None) -> Story:
    day = view.last_close(as_of) if as_of else None
    if rows := select(view, Conditions().add("i.number = ?", number).add("i.sender = ?", view.member), day):
        return _of_instruction(view, rows[0], day)
    whose, when = " of yours" * bool(view.member), f" on {day.date}" if day else ""
    raise Refused(f"there is no instruction {number}{whose}{when}")


def _subjects(view: View, reference: str) -> Iterator[str]:
    """What a reference that is no instruction's own may lead to."""
    if not reference.isdigit() and "/" not in reference and not reference.startswith(set_of("")):
        yield reference.partition("-")[0] if reference.startswith("MD") else reference
    entries = view.trail(alias(reference))[-_MOST_ALIASES:]
    keys = view.store.keys.named(payment_key(reference))
    for entry in (*reversed(entries), *view.store.entries_at([key.position for key in keys])):
        if not (subject := subjects_of(entry.event)[0]).startswith(alias("")):
            yield subject
    if entries:
        yield alias(reference)
    # An allegement is its receiver's message, and leads no participant to the instruction behind it.
    if (numbered := _NUMBERED.fullmatch(reference)) and not (view.member and reference.startswith("AL")):
        yield str(int(numbered[1]))
    if view.member is None:
        yield from _under_operators_reference(view, reference)


def _sent_under(view: View, reference: str) -> list[Letter]:
    where, numbered = Conditions().add("reference = ?", reference), _NUMBERED.fullmatch(reference)
    # A transfer bears the reference of its match, or its ASRF.
    transfer = view.store.keys.named(transfer_key(reference))
    if ordinal := _OUTBOUND.fullmatch(reference):
        where.add("sequence = ?", sequence_of(int(ordinal[1]), int(ordinal[2])))
    elif number := int(numbered[1]) if numbered else transfer[0].input if transfer else None:
        where.add("sequence BETWEEN ? AND ?", sequence_of(number), sequence_of(number + 1))
    else:
        where.add("subject IS NULL")
    return timeline.letters(view, where)


def _came_under(view: View, reference: str, sender: str | None) -> list[Entry]:
    """The inputs that bore it, but for instructions and payments that were accepted."""
    found = timeline.quoting(view, reference, view.member or sender)
    return [e for e in found if isinstance(e.event, InputReceived) and e.event.reference == reference]


def _of_message(view: View, came: list[Entry], sent: list[Letter]) -> Story | None:
    """A message that belongs to no story of this reader's, with what it answered or was answered by."""
    if sent:
        head = view.store.input(input_of(sent[0].sequence))
        came = [head] if record_of(head).sender == sent[0].receiver and not sent[0].subject else []
    steps = history(view, came, also_sent=sent)
    asked = [step for step in steps if step.kind == ("sent" if sent else "received")]
    return Story(None, asked[-1].summary, steps, ()) if asked else None


def _of_subject(view: View, subject: str, sender: str | None, came: list[Entry]) -> Story | None:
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
    steps = history(view, entries, {subject})
    if not steps or (view.member and all(step.kind == "event" for step in steps)):
        return None
    if view.member and subject.startswith(alias("")):
        return _refusals_of(view, entries, came)
    steps = history(view, [*entries, *came], {subject}) if came else steps
    return Story(None, _explain_subject(view, subject, entries), steps, ())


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
    return Story(None, f"{words} {standing}", history(view, entries, {id_}), ())


def _refusals_of(view: View, entries: list[Entry], came: list[Entry]) -> Story | None:
    """Several senders may have chosen the same reference, and a participant reads only its own."""
    own = [entry for entry in entries if getattr(entry.event, "sender", None) == view.member]
    return Story(None, narrate(own[-1].event, None), history(view, [*own, *came]), ()) if own else None


def _of_instruction(view: View, row: InstructionRow, day: Day | None = None) -> Story:
    """An instruction's story. With a closed day, it ends at that close."""
    entries = _with_fails(view, row, timeline.of_instruction(view, row))
    has_ended = row.status in ("settled", "cancelled", "rejected")
    reports = timeline.reports_on(view, row, entries[-1].day if has_ended else None) if row.reference else []
    is_past = day is not None and day.close is not None
    if day and is_past:
        entries = [entry for entry in entries if entry.day <= day.date]
        reports = [letter for letter in reports if letter.business_date <= day.date.isoformat()]
    steps = history(view, entries, {str(row.number), *filter(None, [row.match_reference])}, row, reports)
    near = () if is_past else tuple(near_matches(view, row.number))
    if ordered := [entry.event for entry in entries if isinstance(entry.event, CancellationOrdered)]:
        words = [narrate(ordered[0], row.side), *parts_of(row)]
    elif is_past:
        words = [_explain(row, entries, near), *parts_of(row), *together(view, entries)]
    else:
        words = [_explain(row, entries, near), *links_of(view, row), *parts_of(row)]
        words += (*next_part(view, row), *next_run(view, row), *together(view, entries))
    return Story(row, " ".join((*words, *_offspring(row, entries))), steps, near)


def _with_fails(view: View, row: InstructionRow, entries: list[Entry]) -> list[Entry]:
    for event in (entry.event for entry in entries):
        if isinstance(event, InstructionsMatched) and event.match == row.match_reference:
            return sorted((*entries, *fails.of_pair(view, event.delivery)), key=lambda entry: entry.position)
    return entries


def _offspring(row: InstructionRow, entries: list[Entry]) -> Iterator[str]:
    """What the ledger made a pair for, and what it made out of it."""
    for event in (entry.event for entry in entries):
        if isinstance(event, InstructionsMatched) and event.origin:
            name = "It" if event.match == row.match_reference else event.match
            yield f"{name} is {made_for(event.origin)}."


def _explain(row: InstructionRow, entries: list[Entry], near: tuple[NearMatch, ...]) -> str:
    if row.status == "rejected":
        return next(narrate(e.event, row.side) for e in entries if isinstance(e.event, InstructionRejected))
    if row.status == "settled":
        undone = f" The depository reversed that on {row.reversed_on}." if row.reversed_on else ""
        return f"It settled on {row.settled_on}, against {row.counterparty}'s {row.matched_with}.{undone}"
    if row.status == "cancelled":
        return f"It has ended: {meaning(row.reason)}."
    if row.status == "unmatched":
        words = [f"It waits for a matching instruction from {row.counterparty}."]
        if near:
            fields = " and ".join(map(field_name, near[0].differs))
            words.append(f"The nearest is {near[0].reference}, which differs in {fields}.")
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
    if any(isinstance(e.event, CancellationRequested) and e.event.number != row.number for e in entries):
        words.append("The counterparty has asked to cancel, which waits for this side's request.")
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
    return in_words(view, entries[-1].event)
