"""Checks the links that an instruction brings, is given later, or finds waiting for it."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from ledger.book.cash_terms import INTERNAL_LEGS, cash_leg_of
from ledger.book.refusals import instruction_key
from ledger.book.state import BookState
from ledger.schema.instructions import Instruction, Link, Modification, Terms
from ledger.settlement.context import Settling
from ledger.settlement.ties import Tie
from ledger.values.reasons import Reason

LARGEST_SET = 1000
"""Of one sender's instructions that are linked WITH each other. It is also the most links of one."""

_TOO_MANY = Reason("INVL", f"an instruction has at most {LARGEST_SET:,} links, its own and those to it")
_LONGEST_REFERENCE = 35
_MIRRORED = {"WITH": "WITH", "AFTE": "BEFO", "BEFO": "AFTE"}
_TOO_LATE = {"settled": ("WITH", "BEFO"), "cancelled": ("WITH", "AFTE")}
_NEEDS = {"WITH": "on the same date as", "AFTE": "no earlier than", "BEFO": "no later than"}


class _Subject(NamedTuple):
    """What the checks ask of an instruction at either end."""

    reference: str
    due: date | None
    number: int | None = None
    ended: str | None = None
    unfit: str | None = None
    """Why it can have no link at all."""


def of_instruction(sent: Instruction, context: Settling) -> Iterator[Reason]:
    awaiting = context.ties.awaiting(sent.sender, sent.reference)
    if sent.preadvice:
        # It is that instruction again, whose own links are checked already.
        book, number = context.locate(sent.sender, sent.preadvice)
        others = [tie for tie in awaiting if tie.owner.number != number]
        yield from _faults(sent.sender, _subject(sent.reference, book, number, context), (), others, context)
        return
    is_blocked = bool(context.rules.instructions.operations and sent.details and sent.details.processing)
    own = _Subject(sent.reference, sent.settlement_date, unfit=_alone(sent, is_blocked, context))
    yield from _faults(sent.sender, own, sent.links, awaiting, context)


def of_modification(
    book: BookState, terms: Terms, number: int, change: Modification, context: Settling
) -> Iterator[Reason]:
    had = {link.reference: link.kind for link in sorted(terms.links, key=lambda link: link.kind != "INFO")}
    for reference in dict.fromkeys(change.unlink):
        if had.pop(reference, None) is None and not lost_ties(terms.sender, number, reference, context):
            yield Reason("INVL", f"{terms.reference} has no link of its own to {reference}")
    for link in change.link:
        if had.get(link.reference, "INFO") != "INFO":
            yield Reason("INVL", f"{terms.reference} is already linked to {link.reference}")
    if len(had) + len(change.link) > LARGEST_SET:
        yield _TOO_MANY
    yield from _faults(
        terms.sender, _subject(terms.reference, book, number, context), change.link, (), context
    )


def lost_ties(sender: str, number: int, reference: str, context: Settling) -> list[Tie]:
    """The links that a cancelled instruction had to this one. Nobody could remove them from that one."""
    _, other = context.locate(sender, reference)
    return [tie for tie in context.ties.of(number, "lost") if tie.owner.number == other]


def _faults(
    sender: str, own: _Subject, links: Sequence[Link], awaiting: Iterable[Tie], context: Settling
) -> Iterator[Reason]:
    if len(links) > LARGEST_SET:
        yield _TOO_MANY
        return
    binding = [link for link in links if link.kind != "INFO"]
    if binding and not context.rules.settlement.links:
        yield Reason("NARR", "this market has no links")
        return
    if len({link.reference for link in binding}) < len(binding):
        yield Reason("INVL", "it has two links to the same instruction")
    others: list[tuple[str, _Subject]] = []
    for link in binding:
        book, number = context.locate(sender, link.reference)
        if (
            context.ties.count(number) if number else len(context.ties.awaiting(sender, link.reference))
        ) >= LARGEST_SET:
            yield _TOO_MANY
        others.append((link.kind, _subject(link.reference, book, number, context)))
    for tie in awaiting:
        book = context.book_of(tie.owner.isin)
        others.append((_MIRRORED[tie.kind], _subject("", book, tie.owner.number, context)))
    yield from filter(None, (_fault(own, kind, other) for kind, other in others))
    if partners := [other.number for kind, other in others if kind == "WITH" and other.number]:
        size = context.set_size(sender, filter(None, (own.number, *partners))) + (own.number is None)
        if size > LARGEST_SET:
            yield Reason("INVL", f"a linked set has at most {LARGEST_SET:,} instructions of a sender")


def _fault(own: _Subject, kind: str, other: _Subject) -> Reason | None:
    if own.reference == other.reference or (own.number and own.number == other.number):
        return Reason("INVL", "an instruction cannot be linked to itself")
    for each in (own, other):
        if each.unfit:
            return Reason("INVL", f"{each.reference} cannot be linked: {each.unfit}")
    if other.ended and kind in _TOO_LATE[other.ended]:
        return Reason("INVL", f"it cannot be linked {kind} {other.reference}, which is {other.ended}")
    if own.due and other.due and own.due != other.due and kind != ("AFTE" if own.due > other.due else "BEFO"):
        return Reason(
            "DDAT",
            f"to be linked, it must be due {_NEEDS[kind]} {other.reference}, which is due on {other.due}",
        )
    return None


def _subject(reference: str, book: BookState | None, number: int | None, context: Settling) -> _Subject:
    if number is None:
        can_come = len(reference) <= _LONGEST_REFERENCE and reference.isprintable() and reference != "NONREF"
        return _Subject(
            reference[:_LONGEST_REFERENCE], None, unfit=None if can_come else "no instruction can be named so"
        )
    if book and (instruction := book.instruction(number)):
        terms, pair = instruction.terms, book.pair_of.get(number)
        unfit = (
            "it has settled in part" if pair and pair.parts else _alone(terms, bool(terms.operation), context)
        )
        return _Subject(terms.reference, terms.settlement_date, number, unfit=unfit)
    outcomes, ended = context.outcomes(instruction_key(number)), context.terms_of(number)
    if ended is None:
        return _Subject(reference, None, unfit="it is no instruction")
    how = "settled" if "settled" in outcomes else "cancelled"
    unfit = "it has settled in part" if how == "cancelled" and len(outcomes) > 1 else None
    return _Subject(reference, ended.settlement_date, ended=how, unfit=unfit)


def _alone(terms: Terms | Instruction, is_blocked: bool, context: Settling) -> str | None:
    if is_blocked or cash_leg_of(terms, context.rules) not in INTERNAL_LEGS:
        return "with cash outside the ledger, or from a block, it settles alone"
    return None
