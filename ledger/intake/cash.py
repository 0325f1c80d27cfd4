"""Routes money that reached the depository to the pair that awaits it. The rest goes to suspense."""

from collections.abc import Iterator, Sequence

from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.cash.suspense import suspended
from ledger.desk.exceptions import clear, report
from ledger.intake.context import Intake
from ledger.intake.routing import Routed
from ledger.intake.transactions import gravest, passed_over
from ledger.markets.editions import Correction
from ledger.messages.cash import IS_COVER, Credits
from ledger.schema.cash import CashSuspended, SuspenseApplied, SuspenseReturned
from ledger.schema.requests import Payment
from ledger.schema.trades import PaymentCredited
from ledger.settlement.cash_legs import incoming
from ledger.store.keys import Key, payment_key, uetr_key
from ledger.values.errors import BrokenInvariant, Refused
from ledger.values.money import MINOR_UNITS, amount_problem, in_words
from ledger.values.reasons import Reason
from ledger.values.verdicts import ACCEPTED, Verdict


def keys_wanted(message: Payment | Credits) -> Iterator[tuple[str, str]]:
    for payment in [message] if isinstance(message, Payment) else [c.payment for c in message.credits]:
        if payment.uetr:
            yield uetr_key(payment.uetr), "received"
        if payment.payment_reference:
            yield payment_key(payment.payment_reference), "given"


def take_payments(
    engine: Intake, message: Payment | Credits, faults: Sequence[Reason], *, is_reused: bool
) -> Routed:
    if is_reused:
        objection: str | None = f"its reference {message.reference} was used before with other text"
    elif not _is_paying_bank(engine, message.sender):
        objection = f"{message.sender} is not among the rule book's paying banks"
    else:
        objection = faults[0].text if faults else None
    if isinstance(message, Payment):
        return _take(engine, message, (), objection)
    routed = [_take(engine, c.payment, c.quoted, objection or c.objection) for c in message.credits]
    covers = [f"{place}: {IS_COVER}" for place in message.covers]
    return gravest(
        *routed,
        *passed_over(engine, message, "unreadable", message.unread),
        *passed_over(engine, message, "ignored", covers),
    )


def _take(engine: Intake, payment: Payment, quoted: Sequence[str], objection: str | None) -> Routed:
    if payment.uetr and (first := engine.keys.find(uetr_key(payment.uetr), "received")):
        return _repeated(engine, payment, first), None
    if payment.uetr and not _is_paying_bank(engine, payment.sender):
        # Its word must not make a duplicate of the payment that a paying bank then brings.
        payment = payment.model_copy(update={"uetr": None})
    if len(known := [each for each in quoted if engine.keys.find(payment_key(each), "given")]) > 1:
        objection = objection or f"it quotes the payment references of several pairs: {known[0]}, {known[1]}"
    elif known and known[0] != payment.payment_reference:
        payment = payment.model_copy(update={"payment_reference": known[0]})
    if isinstance(found := objection or _awaiting(engine, payment.payment_reference, payment), str):
        engine.run([suspended(engine.suspense, payment, found)])
        return Verdict("suspended", detail=found), None
    book, pair = found
    engine.run(incoming.credit(book, pair, payment, engine), book)
    return ACCEPTED, book


def _is_paying_bank(engine: Intake, sender: str) -> bool:
    banks = engine.rules.cash.paying_banks
    return banks is None or sender in banks


def _repeated(engine: Intake, payment: Payment, first: Key) -> Verdict:
    """A UETR names one payment in every syntax. If its amount has changed, a person should ask why."""
    match engine.keys.event_of(first):
        case PaymentCredited(payment=earlier):
            pass
        case CashSuspended(item=item):
            earlier = item.payment
        case _:
            raise BrokenInvariant(f"{first.key} names no payment")
    if (earlier.currency, earlier.amount) != (payment.currency, payment.amount):
        now, then = (in_words(each.currency, each.amount) for each in (payment, earlier))
        detail = (
            f"{now} from {payment.sender} ({payment.reference}) was not booked: "
            f"its UETR {payment.uetr} came in input {first.input}, with {then}"
        )
        engine.run(report(engine.desk, "repeated-uetr", detail))
    return Verdict("duplicate", detail=f"the UETR {payment.uetr} came before; nothing is booked or sent")


def _awaiting(
    engine: Intake, payment_reference: str | None, payment: Payment
) -> tuple[BookState, Pair] | str:
    """The pair that a payment settles, or why there is none."""
    if not payment_reference:
        return "it quotes no payment reference, which an MT103 has after /RFB/"
    key = engine.keys.find(payment_key(payment_reference), "given")
    if key is None or (book := engine.book(key.stream)) is None:
        return f"the payment reference {payment_reference} is unknown"
    if (pair := book.awaiting_payment.get(payment_reference)) is None:
        return f"the pair with the payment reference {payment_reference} has settled or was cancelled"
    return incoming.objection(pair, payment, engine) or (book, pair)


def apply_suspense(engine: Intake, id_: int, payment_reference: str) -> None:
    item = engine.suspense.item(id_)
    if item.advice:
        raise Refused(
            f"item {id_} is an advice, and only a fitting advice from the provider settles a transfer"
        )
    if isinstance(found := _awaiting(engine, payment_reference, item.payment), str):
        raise Refused(f"item {id_} cannot be applied: {found}")
    book, pair = found
    engine.run([SuspenseApplied(item=item, payment_reference=payment_reference)])
    engine.run(incoming.credit(book, pair, item.payment, engine, suspense=id_), book)


def return_suspense(engine: Intake, id_: int, *, send: bool = True) -> None:
    item = engine.suspense.item(id_)
    if send and not item.advice:
        amount, currency = item.payment.amount, item.payment.currency
        if engine.rules.corrects(Correction.POSSIBLE_RETURNS):
            problem = (
                amount_problem(amount, currency) if currency in MINOR_UNITS else f"{currency} is no currency"
            )
            send = amount > 0
        else:
            problem = amount_problem(amount, None)
        if amount and problem:
            raise Refused(
                f"item {id_} cannot be sent back: {problem}; settle it with {item.payment.sender}, "
                f"then record that with `settle cash return {id_} --no-message`"
            )
    engine.run([SuspenseReturned(item=item, sent=send)])
    engine.run(clear(engine.desk, f"suspense/{id_}", "the advice is dismissed"))
