"""Routes providers' advices to the transfers that await them. Whatever does not fit goes to suspense."""

from collections.abc import Sequence

from ledger.actions import turns
from ledger.book.state import BookState
from ledger.book.transfers import assess
from ledger.cash.accounts import ProviderStatement
from ledger.cash.suspense import suspended
from ledger.desk.exceptions import report
from ledger.intake.context import Intake
from ledger.intake.routing import Routed
from ledger.intake.transactions import gravest, passed_over
from ledger.markets.editions import Correction
from ledger.messages.cash import Notification, Posting
from ledger.schema.cash import BalanceReported
from ledger.schema.requests import Advice, CashAdvices, Payment, Request
from ledger.schema.trades import TransferConfirmed, TransferInstructed
from ledger.store.keys import transfer_key
from ledger.values.money import MAX_XML_DIGITS, digits
from ledger.values.reasons import Reason
from ledger.values.verdicts import ACCEPTED, Verdict


def take_advices(engine: Intake, message: CashAdvices | Notification, faults: Sequence[Reason]) -> Routed:
    unread: Sequence[str]
    if isinstance(message, CashAdvices):
        postings, unread = tuple(Posting(advice=a, quoted=(a.related or "",)) for a in message.advices), ()
    else:
        postings, unread = message.postings, message.unread
    fault = faults[0].text if faults else None
    routed = [_take(engine, message, each.advice, each.quoted, fault or each.objection) for each in postings]
    return gravest(*routed, *passed_over(engine, message, "unreadable", unread))


def _take(
    engine: Intake, message: Request, advice: Advice, quoted: Sequence[str], objection: str | None
) -> Routed:
    found = (engine.keys.find(transfer_key(reference), "instructed") for reference in quoted)
    # A transfer's reference and its UETR lead to the same event.
    keys = list({key.position: key for key in found if key}.values())
    event, book = (engine.keys.event_of(keys[0]), engine.book(keys[0].stream)) if keys else (None, None)
    if len(keys) > 1:
        objection = objection or "it quotes the references of several transfers"
    if objection or book is None or not isinstance(event, TransferInstructed):
        unknown = f"no transfer has the reference {advice.related or '(none)'}"
        return _suspend(engine, message, advice, objection or unknown, book)
    sent = event.transfer
    if advice.account not in (None, sent.payer, sent.payee):
        account = _account(engine, advice.account or "", message.sender, advice.currency)
        advice = advice.model_copy(update={"account": account})
    finding, text = assess(sent, message.sender, advice)
    if finding == "echoes":
        return Verdict("ignored", detail=text), book
    if finding == "misfits":
        return _suspend(engine, message, advice, text, book)
    if not _is_awaited(book, event):
        return _suspend(engine, message, advice, f"{sent.reference} is already confirmed", book)

    engine.run([TransferConfirmed(reference=sent.reference, action=event.action)], book)
    if event.action:
        engine.run(turns.confirm(book, event.action, sent, engine), book)
    else:
        engine.retry(book.pairs[sent.reference].task)
    return ACCEPTED, book


def _is_awaited(book: BookState, instructed: TransferInstructed) -> bool:
    reference = instructed.transfer.reference
    if instructed.action is None:
        return reference in book.pairs and not book.pairs[reference].paid
    if (action := book.actions.get(instructed.action)) is None:
        return False
    if action.funding and action.funding.reference == reference:
        return not action.funded
    return reference in action.entitlements and not action.entitlements[reference].paid


def _suspend(engine: Intake, message: Request, advice: Advice, reason: str, book: BookState | None) -> Routed:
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
    reports = []
    for balance in statement.balances:
        account = _account(engine, balance.account, statement.sender, balance.currency)
        row = engine.reference.cash_account(account)
        if row is None or (row.provider, row.currency) != (statement.sender, balance.currency):
            return Verdict(
                "ignored", detail=f"{statement.sender} provides no {balance.currency} account {account}"
            )
        if digits(balance.balance) > MAX_XML_DIGITS:
            return Verdict("ignored", detail=f"no camt.052 can carry the balance of {account}")
        reports.append(BalanceReported(account=account, balance=balance.balance, on=balance.date))
    engine.run(reports)
    return ACCEPTED


def _account(engine: Intake, printed: str, provider: str, currency: str) -> str:
    """The table's name for an account. A bank may print its BIC before the number, and the currency after."""
    if not engine.rules.corrects(Correction.PRINTED_ACCOUNTS):
        return printed
    bank, _, rest = printed.partition("/")
    number = rest if bank.strip().ljust(11, "X") == provider else printed
    forms = (printed, number, number.removesuffix(currency).rstrip("/ "))
    names = map(engine.reference.cash_account_name, forms)
    return next((name for name in names if name in engine.reference.cash_accounts), printed)
