"""The notices that an instruction's events give. Each handler sees the book as it was before the event."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

from ledger.book.cancellation import BY_SELLER, REQUESTED
from ledger.book.refusals import shows_trades
from ledger.book.state import BookState
from ledger.book.work import LiveInstruction, Pair
from ledger.outbound.drafts import Drafts
from ledger.outbound.notices import (
    Allegement,
    CancellationAdvice,
    ConditionAdvice,
    Confirmation,
    GenerationAdvice,
    ModificationAdvice,
    Parts,
    ReservationAdvice,
    Share,
    Status,
    StatusAdvice,
    Trade,
    because,
)
from ledger.outbound.pending import pend
from ledger.outbound.rejections import rejected_trade
from ledger.schema.instructions import Terms
from ledger.schema.trades import (
    CancellationRequested,
    HoldChanged,
    InstructionAccepted,
    InstructionCancelled,
    InstructionModified,
    InstructionRejected,
    InstructionsMatched,
    PairCancelled,
    PairSettled,
    PartSettled,
    RequestRefused,
    SecuritiesReserved,
    Settled,
)
from ledger.settlement.modifications import modified
from ledger.values.money import ZERO

_ACCEPTED, _UNMATCHED, _MATCHED = Status("PACK"), because("NMAT", "CMIS"), Status("MACH")


def _accepted(event: InstructionAccepted, book: BookState, drafts: Drafts) -> None:
    terms = event.terms
    if terms.origin:
        # Every market sends it, and with the details, since no party could know of them.
        generated = GenerationAdvice(
            receiver=terms.sender,
            subject=str(event.number),
            reference=terms.reference,
            processing=_ACCEPTED,
            made=Trade(book.isin, terms),
            origin=terms.origin,
            previous=event.previous,
            held=event.held or event.held_by_depository,
        )
        drafts.begin(event.number, generated)
    elif drafts.advises_every_change:
        advice = drafts.advice(LiveInstruction(event.number, terms, event.on))
        advice.processing, advice.matching = _ACCEPTED, _UNMATCHED
    _allege("NEWM", event.number, terms, event.on, drafts)


def _allege(function: Any, number: int, terms: Terms, received_on: date, drafts: Drafts) -> None:
    # What was alleged is withdrawn, and only that, whatever the rules have since become.
    if terms.origin or not drafts.market.rules_on(received_on).advices.allegements:
        return
    allegement = f"AL{number:010}"
    # An instruction that matches on arrival was never alleged.
    if not drafts.withdraw(allegement):
        notice = Allegement(
            receiver=terms.counterparty_csd or terms.counterparty,
            subject=str(number),
            own_reference=allegement if function == "NEWM" else None,
            function=function,
            allegement=allegement,
            terms=terms,
            isin=drafts.stream,
        )
        drafts.add(notice)


def _rejected(event: InstructionRejected, book: BookState, drafts: Drafts) -> None:
    sent, status = event.instruction, Status("REJT", event.reasons)
    advice = StatusAdvice(
        receiver=sent.sender, subject=str(event.number), reference=sent.reference, processing=status
    )
    if shows_trades(drafts.market.rules):
        advice.trade = rejected_trade(sent, drafts.market)
    drafts.add(advice)


def _matched(event: InstructionsMatched, book: BookState, drafts: Drafts) -> None:
    is_advised = drafts.advises_every_change or event.origin
    for instruction in (book.unmatched[event.delivery], book.unmatched[event.receipt]):
        if is_advised:
            advice = drafts.advice(instruction)
            advice.matching, advice.match = _MATCHED, event.match
        _allege("REMO", instruction.number, instruction.terms, instruction.received_on, drafts)


def _reserved(event: SecuritiesReserved, book: BookState, drafts: Drafts) -> None:
    pair = book.pairs[event.match]
    if event.payment_reference is None:
        _condition(pair, True, drafts)
        terms, subject = pair.delivery.terms, str(pair.delivery.number)
        for stage in ("accepted", "made"):
            about: dict[str, Any] = {"terms": terms, "isin": book.isin, "match": pair.match, "stage": stage}
            drafts.add(ReservationAdvice(receiver=terms.sender, subject=subject, **about))
    pend(pair, event.obstacle, pair.failing, drafts)
    if event.payment_reference:
        drafts.advice(pair.receipt).settlement = because("PEND", "MONY", event.payment_reference)


def _condition(pair: Pair, held: bool, drafts: Drafts) -> None:
    for instruction in pair.instructions:
        drafts.end(instruction)
        about: dict[str, Any] = {"terms": instruction.terms, "match": pair.match, "held": held}
        drafts.add(
            ConditionAdvice(receiver=instruction.terms.sender, subject=str(instruction.number), **about)
        )


def _settled(event: Settled, book: BookState, drafts: Drafts) -> None:
    pair = book.pairs[event.match]
    if pair.cash_leg == "foreign-account" and pair.reserved:
        _condition(pair, False, drafts)
    parts = _parts(event, pair)
    for instruction in (pair.receipt, pair.delivery):
        drafts.end(instruction)
        confirmation = Confirmation(
            receiver=instruction.terms.sender,
            subject=str(instruction.number),
            terms=replace(instruction.terms, quantity=event.quantity) if parts else instruction.terms,
            parts=parts,
            isin=book.isin,
            on=event.on,
            amount=event.amount,
            match=event.match,
        )
        drafts.add(confirmation)
        for request in instruction.cancel_requests if type(event) is PairSettled else ():
            _answer(instruction, request, because("DEND", "DSET"), drafts)


def _parts(event: Settled, pair: Pair) -> Parts | None:
    if type(event) is PartSettled:
        return Parts(Share(pair.settled, pair.settled_amount), Share(event.remaining, event.remaining_amount))
    return Parts(Share(pair.settled, pair.settled_amount), Share(ZERO, None)) if pair.parts else None


def _answer(instruction: LiveInstruction, request: str, status: Status, drafts: Drafts) -> None:
    about: dict[str, Any] = {"request": request, "previous": instruction.terms.reference, "status": status}
    about["trade"] = drafts.rest(instruction)
    drafts.add(
        CancellationAdvice(receiver=instruction.terms.sender, subject=str(instruction.number), **about)
    )


def _cancellation_requested(event: CancellationRequested, book: BookState, drafts: Drafts) -> None:
    if not event.pending:
        return
    pair = book.pair_of[event.number]
    own, other = pair.instructions if pair.delivery.number == event.number else reversed(pair.instructions)
    _answer(own, event.request, because("CANP", "CONF"), drafts)
    if drafts.advises_every_change and not own.cancel_requests:
        drafts.advice(other).processing = Status("CPRC")


def _end(instruction: LiveInstruction, code: str, drafts: Drafts) -> None:
    drafts.end(instruction)
    if code == REQUESTED:
        for request in instruction.cancel_requests:
            _answer(instruction, request, because("CAND", code), drafts)
    else:
        text = "The seller cancelled before the payment came" if code == BY_SELLER else ""
        drafts.advice(instruction).processing = because("CAND", code, text)


def _instruction_cancelled(event: InstructionCancelled, book: BookState, drafts: Drafts) -> None:
    instruction = book.unmatched[event.number]
    _end(instruction, event.code, drafts)
    _allege("CANC", instruction.number, instruction.terms, instruction.received_on, drafts)


def _pair_cancelled(event: PairCancelled, book: BookState, drafts: Drafts) -> None:
    pair = book.pairs[event.match]
    _end(pair.delivery, event.sellers_code, drafts)
    _end(pair.receipt, event.buyers_code, drafts)


def _modified(event: HoldChanged | InstructionModified, book: BookState, drafts: Drafts) -> None:
    if event.request and (instruction := book.instruction(event.number)):
        made, rest = event if isinstance(event, InstructionModified) else None, book.rest_of(instruction)
        advice = ModificationAdvice(
            receiver=instruction.terms.sender,
            subject=str(instruction.number),
            request=event.request,
            previous=instruction.terms.reference,
            status=Status("MODC"),
            account=instruction.terms.account,
            held=event.held,
            modified=made,
            trade=drafts.trade(modified(rest, made) if made else rest),
        )
        drafts.add(advice)


def _refused(event: RequestRefused, book: BookState, drafts: Drafts) -> None:
    status = Status("DEND" if event.number else "REJT", event.reasons)
    if event.kind == "agent":
        drafts.add(StatusAdvice(receiver=event.sender, reference=event.reference, processing=status))
        return
    kind = ModificationAdvice if event.kind == "hold" else CancellationAdvice
    subject = str(event.number) if event.number else None
    drafts.add(
        kind(
            receiver=event.sender,
            subject=subject,
            request=event.reference,
            previous=event.previous,
            status=status,
            trade=drafts.trade(event.terms),
        )
    )


HANDLERS: dict[type, Callable[[Any, Any, Drafts], None]] = {
    InstructionAccepted: _accepted,
    InstructionRejected: _rejected,
    InstructionsMatched: _matched,
    SecuritiesReserved: _reserved,
    PairSettled: _settled,
    PartSettled: _settled,
    CancellationRequested: _cancellation_requested,
    InstructionCancelled: _instruction_cancelled,
    PairCancelled: _pair_cancelled,
    HoldChanged: _modified,
    InstructionModified: _modified,
    RequestRefused: _refused,
}
