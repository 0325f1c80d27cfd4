"""Routes payments and providers' advices to what awaits them. Whatever does not fit goes to suspense."""

from collections.abc import Sequence

from ledger.book.actions import payments
from ledger.book.cash_legs import incoming
from ledger.book.state import Book
from ledger.book.transfers import assess
from ledger.book.work import Pair
from ledger.cash.accounts import ProviderStatement
from ledger.cash.suspense import suspended
from ledger.desk.exceptions import clear, report
from ledger.intake.context import Intake
from ledger.intake.routing import Routed
from ledger.schema.cash import BalanceReported, SuspenseApplied, SuspenseReturned
from ledger.schema.requests import Advice, CashAdvices, Payment
from ledger.schema.trades import TransferConfirmed, TransferInstructed
from ledger.store.keys import payment_key, transfer_key
from ledger.values.errors import Refused
from ledger.values.money import amount_problem, digits
from ledger.values.reasons import Reason
from ledger.values.verdicts import ACCEPTED, Verdict

_MOST_XML_DIGITS = 18


def take_payment(engine: Intake, payment: Payment, faults: Sequence[Reason], *, is_reused: bool) -> Routed:
    banks = engine.rules.cash.paying_banks
    if is_reused:
        found: tuple[Book, Pair] | str = f"its reference {payment.reference} was used before with other text"
    elif banks is not None and payment.sender not in banks:
        found = f"{payment.sender} is not among the rule book's paying banks"
    else:
        found = faults[0].text if faults else _awaiting(engine, payment.payment_reference, payment)
    if isinstance(found, str):
        engine.run([suspended(engine.suspense, payment, found)])
        return Verdict("suspended", detail=found), None
    book, pair = found
    engine.run(incoming.credit(book, pair, payment, engine), book)
    return ACCEPTED, book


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
    if not item.advice and item.payment.amount and (problem := amount_problem(item.payment.amount, None)):
        raise Refused(f"item {id_} cannot be sent back: {problem}")
    engine.run([SuspenseReturned(item=item, sent=send)])
    engine.run(clear(engine.desk, f"suspense/{id_}", "the advice is dismissed"))


def _awaiting(engine: Intake, payment_reference: str | None, payment: Payment) -> tuple[Book, Pair] | str:
    """The pair that a payment settles, or why there is none."""
    if not payment_reference:
        return "it quotes no payment reference after /RFB/"
    key = engine.keys[payment_key(payment_reference)].get("given")
    if key is None or (book := engine.book(key.stream)) is None:
        return f"the payment reference {payment_reference} is unknown"
    if (pair := book.awaiting_payment.get(payment_reference)) is None:
        return f"the pair with the payment reference {payment_reference} has settled or was cancelled"
    return incoming.objection(pair, payment, engine) or (book, pair)


def take_advices(engine: Intake, message: CashAdvices, faults: Sequence[Reason]) -> Routed:
    """The message's outcome is the gravest of its advices'."""
    routed = [_take_advice(engine, message, advice, faults) for advice in message.advices]
    gravity = ("suspended", "accepted", "ignored")
    return min(routed, key=lambda each: gravity.index(each[0].outcome), default=(ACCEPTED, None))


def _take_advice(engine: Intake, message: CashAdvices, advice: Advice, faults: Sequence[Reason]) -> Routed:
    key = engine.keys[transfer_key(advice.related or "")].get("instructed")
    event, book = (engine.keys.event_of(key), engine.book(key.stream)) if key else (None, None)
    if faults or book is None or not isinstance(event, TransferInstructed):
        unknown = f"no transfer has the reference {advice.related or '(none)'}"
        return _suspend(engine, message, advice, faults[0].text if faults else unknown, book)
    sent = event.transfer
    finding, text = assess(sent, message.sender, advice)
    if finding == "echoes":
        return Verdict("ignored", detail=text), book
    if finding == "misfits":
        return _suspend(engine, message, advice, text, book)
    if not _is_awaited(book, event):
        return _suspend(engine, message, advice, f"{sent.reference} is already confirmed", book)

    engine.run([TransferConfirmed(reference=sent.reference, action=event.action)], book)
    if event.action:
        engine.run(payments.confirm(book, event.action, sent, engine), book)
    else:
        engine.retry(book.pairs[sent.reference].task)
    return ACCEPTED, book


def _is_awaited(book: Book, instructed: TransferInstructed) -> bool:
    reference = instructed.transfer.reference
    if instructed.action is None:
        return reference in book.pairs and not book.pairs[reference].paid
    if (action := book.actions.get(instructed.action)) is None:
        return False
    if action.funding and action.funding.reference == reference:
        return not action.funded
    return reference in action.entitlements and not action.entitlements[reference].paid


def _suspend(engine: Intake, message: CashAdvices, advice: Advice, reason: str, book: Book | None) -> Routed:
    payment = Payment(
        sender=message.sender,
        reference=message.reference,
        payment_reference=advice.related,
        amount=advice.amount,
        currency=advice.currency,
    )
    event = suspended(engine.suspense, payment, reason, advice=True)
    detail = (
        f"the {advice.direction} advice {message.reference} from {message.sender} moved nothing: {reason}"
    )
    engine.run([event])
    engine.run(
        report(engine.desk, "cash-advice", detail, book.isin if book else None, f"suspense/{event.item.id}")
    )
    return Verdict("suspended", detail=reason), book


def take_statement(engine: Intake, statement: ProviderStatement) -> Verdict:
    for balance in statement.balances:
        row = engine.reference.cash_account(balance.account)
        if row is None or (row.provider, row.currency) != (statement.sender, balance.currency):
            detail = f"{statement.sender} provides no {balance.currency} account {balance.account}"
            return Verdict("ignored", detail=detail)
        if digits(balance.balance) > _MOST_XML_DIGITS:
            return Verdict("ignored", detail=f"no camt.052 can carry the balance of {balance.account}")
    engine.run(BalanceReported(account=b.account, balance=b.balance, on=b.date) for b in statement.balances)
    return ACCEPTED
