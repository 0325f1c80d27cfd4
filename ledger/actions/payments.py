"""Paying a corporate action: through a transfer account, direct, in euros, or without the service."""

from datetime import date
from decimal import Decimal

from ledger.actions import tax
from ledger.actions.accounts import agents_account, investors_account, is_dedicated
from ledger.actions.announcement import notify_later_holders
from ledger.actions.entitlements import entitlement, per_unit
from ledger.actions.limits import is_oversize
from ledger.actions.references import MAX_POSITIONS, asrf
from ledger.book.context import Context
from ledger.book.freezes import value_date
from ledger.book.positions import RESERVED
from ledger.book.state import BookState
from ledger.book.transfers import transfer
from ledger.book.work import Action, Entitlement
from ledger.cash.accounts import await_cash, debit
from ledger.desk.exceptions import clear, report
from ledger.markets.editions import Correction
from ledger.schema.actions import ActionCompleted, AgentDebited, EntitlementFixed, EntitlementPaid
from ledger.schema.cash import CashCredited
from ledger.schema.reference import CashAccount
from ledger.schema.trades import Transfer, TransferInstructed
from ledger.values.money import MAX_DIGITS, ZERO, digits, in_words
from ledger.values.records import Events


def advance(book: BookState, reference: str, context: Context) -> Events:
    """Takes an action past its record date as far as it can go now."""
    action = book.actions.get(reference)
    if action is None or action.stage == "announced":
        return
    if action.stage == "recorded" and action.terms.pays:
        if action.terms.event == "REDM" and book.pairs:
            detail = f"the redemption waits for {', '.join(book.pairs)}, whose cash is already instructed"
            yield from report(context.desk, "redemption", detail, book.isin, topic=reference)
            return
        yield from clear(context.desk, reference, "the last pair has settled")
        yield from _fix_entitlements(book, action, context)

    today = context.today
    is_due = today > action.terms.record_date and today >= value_date(action, context.reference)
    if action.route == "none" and action.terms.pays:
        if not is_due:
            return
        if redeemed := list(action.entitlements.values()):
            yield _debited(action, asrf(action.terms), redeemed, context)
        for owed in redeemed:
            yield from _pay(action, owed, None, context)
    elif not is_dedicated(action, context.rules):
        yield from _instruct_transfers(action, context)
    elif is_due:
        yield from _pay_dedicated(action, context)
    yield from _complete(action)


def confirm(book: BookState, reference: str, confirmed: Transfer, context: Context) -> Events:
    """Acts on the provider's advice for one of an action's transfers."""
    action = book.actions[reference]
    if confirmed == action.funding:
        everyone = list(action.entitlements.values())
        yield _debited(action, confirmed.reference, everyone, context, confirmed.payer, confirmed.payee)
        yield from advance(book, reference, context)
        return
    owed = action.entitlements[confirmed.reference]
    if action.route == "direct":
        yield _debited(action, owed.asrf, [owed], context, confirmed.payer, confirmed.payee)
    yield from _pay(action, owed, confirmed.payee, context)
    yield from _complete(action)


def _fix_entitlements(book: BookState, action: Action, context: Context) -> Events:
    terms, accounts = action.terms, sorted(book.positions.accounts)
    redeems, unit = terms.event == "REDM", per_unit(terms, action.factor)
    if not redeems and (action.route == "none" or not unit):
        return
    if len(accounts) > MAX_POSITIONS:
        detail = f"{action.reference} is not paid: its references cannot number {len(accounts):,} holders"
        yield from report(context.desk, "corporate-action", detail, book.isin)
        return
    # A pair that the purge spared may have brought a new holder.
    yield from notify_later_holders(book, action)
    for position, account in enumerate(accounts, 1):
        pockets = book.positions.accounts[account]
        face, is_n = sum(pockets.values(), ZERO), context.reference.accounts[account].tax == "N"
        yield EntitlementFixed(
            action=action.reference,
            asrf=asrf(terms, position, is_n),
            account=account,
            face=face,
            amount=entitlement(face, unit, action.currency),
            currency=action.currency,
            taxed=is_n and terms.event == "INTR" and context.rules.corporate_actions.withholding_tax > 0,
            reserves=tuple(item for item in pockets.items() if redeems and item[0] != RESERVED),
        )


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
    for owed in [owed for owed in action.entitlements.values() if not owed.amount and not owed.paid]:
        yield from _pay(action, owed, None, context)
    payable = [
        (owed, payee)
        for owed in action.entitlements.values()
        if not owed.paid and (payee := investors_account(action, owed.account, "dca", context.reference))
    ]
    if not payable or (payer := agents_account(action, "dca", context.reference)) is None:
        return
    position, total = context.cash(payer.cash_account), sum((owed.amount for owed, _ in payable), ZERO)
    if is_oversize(total, context.rules):
        yield from _refuse(action, asrf(action.terms), total, context)
        return
    if position.balance < total:
        yield from await_cash(position, action.task, total)
        return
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
        redeems=action.terms.event == "REDM",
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
