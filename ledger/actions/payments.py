"""Paying a corporate action's cash: through a transfer account, direct, in euros, or without the service."""

from datetime import date
from decimal import Decimal

from ledger.actions import tax
from ledger.actions.accounts import agents_account, investors_account, is_dedicated
from ledger.actions.kinds import Redemption, kind_of
from ledger.actions.limits import is_oversize
from ledger.actions.references import asrf
from ledger.book.context import Context
from ledger.book.freezes import first_payday, value_date
from ledger.book.transfers import transfer
from ledger.book.work import Action, Entitlement
from ledger.cash.accounts import await_cash, debit
from ledger.desk.exceptions import clear, report
from ledger.markets.editions import Correction
from ledger.schema.actions import ActionCompleted, AgentDebited, EntitlementPaid
from ledger.schema.cash import CashCredited
from ledger.schema.reference import CashAccount
from ledger.schema.trades import Transfer, TransferInstructed
from ledger.values.money import MAX_DIGITS, ZERO, digits, in_words
from ledger.values.records import Events


def pay(action: Action, context: Context) -> Events:
    """As much of its cash as can move now."""
    is_due = context.today >= first_payday(action.terms, context.reference.calendar)
    if action.route == "none" and action.terms.pays:
        if not is_due:
            return
        if owing := list(action.entitlements.values()):
            yield _debited(action, asrf(action.terms), owing, context)
        for owed in owing:
            yield from _pay(action, owed, None, context)
    elif not is_dedicated(action, context.rules):
        yield from _instruct_transfers(action, context)
    elif is_due:
        yield from _pay_dedicated(action, context)
    yield from _complete(action)


def pay_nothing(action: Action, context: Context) -> Events:
    """Ends the entitlements that have no cash, which need wait for nobody."""
    for owed in [owed for owed in action.entitlements.values() if not owed.amount and not owed.paid]:
        yield from _pay(action, owed, None, context)


def confirm(action: Action, confirmed: Transfer, context: Context) -> Events:
    if confirmed == action.funding:
        everyone = list(action.entitlements.values())
        yield _debited(action, confirmed.reference, everyone, context, confirmed.payer, confirmed.payee)
        yield from pay(action, context)
        return
    owed = action.entitlements[confirmed.reference]
    if action.route == "direct":
        yield _debited(action, owed.asrf, [owed], context, confirmed.payer, confirmed.payee)
    yield from _pay(action, owed, confirmed.payee, context)
    yield from _complete(action)


def _instruct_transfers(action: Action, context: Context) -> Events:
    reference = context.reference
    unpaid = [owed for owed in action.entitlements.values() if not owed.paid and not owed.transfer]
    total = sum((owed.amount for owed in unpaid), ZERO)
    agents = agents_account(action, "fca", reference)
    payer = agents if action.route == "direct" else agents_account(action, "dta", reference)
    if action.route == "transfer-account" and total and not action.funded:
        if agents and payer and not action.funding:
            yield from _instruct(action, asrf(action.terms), agents, payer, total, context)
        return
    for owed in unpaid:
        payee = investors_account(action, owed.account, "fca", reference)
        if not owed.amount:
            yield from _pay(action, owed, None, context)
        elif payer and payee and is_oversize(owed.amount, context.rules):
            yield from _refuse(action, owed.asrf, owed.amount, context)
        elif payer and payee and payer.cash_account == payee.cash_account:
            yield _debited(action, owed.asrf, [owed], context, payer.cash_account, payee.cash_account)
            yield from _pay(action, owed, payee.cash_account, context)
        elif payer and payee:
            yield from _instruct(action, owed.asrf, payer, payee, owed.amount, context)


def _pay_dedicated(action: Action, context: Context) -> Events:
    """All or nothing, for the investors that have an account."""
    yield from pay_nothing(action, context)
    payable = [
        (owed, payee)
        for owed in action.entitlements.values()
        if not owed.paid and (payee := investors_account(action, owed.account, "dca", context.reference))
    ]
    if not payable:
        return
    total = sum((owed.amount for owed, _ in payable), ZERO)
    if (payer := agents_account(action, "dca", context.reference)) is None:
        yield from _report_shortfall(action, total, f"it has no {action.currency} cash account", context)
        return
    position = context.cash(payer.cash_account)
    if is_oversize(total, context.rules):
        yield from _refuse(action, asrf(action.terms), total, context)
        return
    if position.balance < total:
        yield from await_cash(position, action.task, total)
        yield from _report_shortfall(action, total, f"{payer.cash_account} does not hold that", context)
        return
    yield from clear(context.desk, f"{action.reference}/cash", "the agent has provided the cash")
    yield from debit(position, action.currency, total, action.reference)
    if action.funded and context.rules.corrects(Correction.LATE_COUPON_REFERENCE):
        # The agent's own ASRF is spent on the positions that were paid first.
        for owed, _ in payable:
            yield _debited(action, owed.asrf, [owed], context, payer.cash_account)
    else:
        yield _debited(action, asrf(action.terms), [owed for owed, _ in payable], context, payer.cash_account)
    for owed, payee in payable:
        yield CashCredited(
            account=payee.cash_account, currency=action.currency, amount=owed.amount, cause=owed.asrf
        )
        yield from _pay(action, owed, payee.cash_account, context)


def _report_shortfall(action: Action, total: Decimal, lack: str, context: Context) -> Events:
    if context.rules.corrects(Correction.AGENT_SHORT):
        isin, owed = action.terms.isin, in_words(action.currency, total)
        agent = context.reference.securities[isin].agent
        detail = f"{action.terms.event} {action.reference} waits for {owed} from " + (
            f"its paying agent {agent}, and {lack}" if agent else f"a paying agent, and {isin} has none"
        )
        yield from report(context.desk, "agent-cash", detail, isin, f"{action.reference}/cash")


def _instruct(
    action: Action, reference: str, payer: CashAccount, payee: CashAccount, amount: Decimal, context: Context
) -> Events:
    if digits(amount) > MAX_DIGITS:
        yield from _refuse(action, reference, amount, context)
        return
    order = transfer(reference, payer, payee, amount, _valued(action, None, context), context)
    yield TransferInstructed(transfer=order, action=action.reference)


def _refuse(action: Action, reference: str, amount: Decimal, context: Context) -> Events:
    # Cut to fit, a message would give another sum than the one that is owed.
    detail = f"{reference} is not instructed: no message can carry {in_words(action.currency, amount)}"
    yield from report(context.desk, "corporate-action", detail, action.terms.isin, f"{reference}/amount")


def _valued(action: Action, sent: Transfer | None, context: Context) -> date:
    """A payment that has had to wait is never valued in the past."""
    return sent.value_date if sent else max(value_date(action, context.reference), context.today)


def _debited(
    action: Action,
    reference: str,
    positions: list[Entitlement],
    context: Context,
    account: str | None = None,
    paid_to: str | None = None,
) -> AgentDebited:
    sent = action.entitlements[reference].transfer if reference in action.entitlements else action.funding
    return AgentDebited(
        action=action.reference,
        asrf=reference,
        face=sum((owed.face for owed in positions), ZERO),
        amount=sum((owed.amount for owed in positions), ZERO),
        currency=action.currency,
        on=context.today,
        value_date=_valued(action, sent, context),
        cash_account=account,
        paid_to=paid_to,
        uetr=sent.uetr if sent else None,
    )


def _pay(action: Action, owed: Entitlement, cash_account: str | None, context: Context) -> Events:
    rate, amount = tax.assess(action, owed, context.market) if owed.taxed else (None, None)
    yield EntitlementPaid(
        action=action.reference,
        asrf=owed.asrf,
        account=owed.account,
        face=owed.face,
        amount=owed.amount,
        currency=action.currency,
        on=context.today,
        value_date=_valued(action, owed.transfer, context),
        redeems=isinstance(kind_of(action.terms), Redemption),
        cash_account=cash_account,
        uetr=owed.transfer.uetr if owed.transfer else None,
        taxed=owed.taxed,
        tax=amount,
        eur_rate=rate,
    )
    if owed.taxed:
        context.retry(tax.task_of(action, owed))


def _complete(action: Action) -> Events:
    if not action.entitlements:
        yield ActionCompleted(action=action.reference)
