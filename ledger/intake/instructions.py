"""Routes an instruction, and a request to cancel or modify one, to its book."""

from collections.abc import Sequence
from typing import TypeVar

from ledger.actions import detection
from ledger.book.cancellation import cancel
from ledger.book.matching import instruct
from ledger.book.refusals import refuse, shows_trades
from ledger.book.state import BookState
from ledger.intake import agents, history
from ledger.intake.context import Intake
from ledger.intake.routing import Routed, locate_instruction
from ledger.messages import field_classes
from ledger.schema.instructions import Cancellation, Instruction, Modification, ModificationRequest
from ledger.schema.requests import Request
from ledger.schema.trades import RequestKind
from ledger.settlement import link_checks, links
from ledger.settlement.modifications import modify
from ledger.values.numbering import instruction_number
from ledger.values.reasons import Note, Reason
from ledger.values.verdicts import Verdict, distinct

_UNNAMED = Reason("NRGN", "no instruction is named")

Naming = TypeVar("Naming", Cancellation, Modification)


def route(engine: Intake, request: Request, remarks: Sequence[Reason]) -> Routed:
    """The reader's remarks are faults, or notes that go into the result of a request that is accepted."""
    if not (notes := remarks and [remark for remark in remarks if isinstance(remark, Note)]):
        return _route(engine, request, remarks)
    verdict, book = _route(engine, request, [remark for remark in remarks if not isinstance(remark, Note)])
    return verdict._replace(detail="; ".join(filter(None, (verdict.detail, distinct(notes)[0].text)))), book


def _route(engine: Intake, request: Request, faults: Sequence[Reason]) -> Routed:
    if isinstance(request, Instruction):
        return _instruct(engine, request, faults)
    if isinstance(request, Cancellation):
        if faults:
            return _refuse(engine, "cancellation", request, request, faults)
        request, book, number = named(engine, request.sender, request)
        return engine.decide(cancel(book, number, request, engine), book), book
    if isinstance(request, ModificationRequest):
        return _modify(engine, request, faults)
    return agents.take(engine, request, faults)


def _instruct(engine: Intake, sent: Instruction, faults: Sequence[Reason]) -> Routed:
    book = engine.book(sent.isin)
    preadvice = locate_instruction(engine, sent.sender, sent.preadvice)[1] if sent.preadvice else None
    if sent.links or engine.ties.every:
        faults = (*faults, *link_checks.of_instruction(sent, engine))
    verdict = engine.decide(instruct(book, sent, faults, preadvice, engine), book)
    offered = engine.rules.settlement
    if book and verdict.outcome == "accepted":
        number = preadvice or instruction_number(engine.number)
        if offered.links or offered.priorities:
            engine.run(
                links.admit(book, number, sent.reference, () if preadvice else sent.links, engine), book
            )
        if book.detections and not preadvice and (pair := book.pair_of.get(number)):
            engine.run(detection.follow_match(book, pair, engine), book)
    return verdict, book


def _modify(engine: Intake, request: ModificationRequest, faults: Sequence[Reason]) -> Routed:
    """Each change is answered by itself. The request is accepted if any of them is made."""
    if faults or not request.changes:
        changes = request.changes or (Modification(previous=None, hold=False),)
        reasons = distinct(faults) or (_UNNAMED,)
        for change in changes if field_classes.are_checked(engine.rules) else changes[:1]:
            _refuse(engine, "hold", request, change, reasons)
        return Verdict("rejected", reasons), None
    verdicts = []
    book: BookState | None = None
    for asked in request.changes:
        change, book, number = named(engine, request.sender, asked)
        verdicts.append(engine.decide(modify(book, number, request, change, engine), book))
    reasons = distinct(reason for verdict in verdicts for reason in verdict.reasons)
    return Verdict("accepted" if any(not v.reasons for v in verdicts) else "rejected", reasons), book


def _refuse(
    engine: Intake, kind: RequestKind, request: Request, naming: Naming, faults: Sequence[Reason]
) -> Routed:
    naming, book, number = named(engine, request.sender, naming)
    terms = None
    if number and shows_trades(engine.rules):
        live = book and book.instruction(number)
        terms = book.rest_of(live) if book and live else history.terms_of(engine, number)
    # With no terms to show, a faulty hold request belongs to no book.
    book = book if terms or kind == "cancellation" else None
    return engine.decide(refuse(kind, request, faults, naming.previous, None, terms), book), None


def named(engine: Intake, sender: str, naming: Naming) -> tuple[Naming, BookState | None, int | None]:
    """The instruction that is named, and the same request with the sender's own reference for it."""
    if naming.previous is not None or naming.match_reference is None:
        return naming, *locate_instruction(engine, sender, naming.previous)
    isin, matched = history.match_of(engine, naming.match_reference)
    numbers = (matched.delivery, matched.receipt) if matched else ()
    sides = ((number, history.terms_of(engine, number)) for number in numbers)
    # A transfer between the sender's own accounts has two of its instructions, so the match names neither.
    match [(number, terms) for number, terms in sides if terms and terms.sender == sender]:
        case [(number, terms)]:
            return naming.model_copy(update={"previous": terms.reference}), engine.book(isin), number
    return naming.model_copy(update={"previous": naming.match_reference}), None, None
