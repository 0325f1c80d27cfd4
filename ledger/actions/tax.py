"""Withholding tax: an N-account's income is paid gross, and its operator owes the tax in euros."""

from decimal import Decimal
from fractions import Fraction

from ledger.actions.accounts import tax_account
from ledger.actions.limits import is_oversize
from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import Action, Entitlement
from ledger.cash.accounts import await_cash, debit
from ledger.desk.exceptions import clear, report
from ledger.markets.market import Market
from ledger.schema.actions import ActionCompleted, TaxCollected
from ledger.values.money import rounded
from ledger.values.records import Events
from ledger.values.waitlist import Rank, Task


def task_of(action: Action, owed: Entitlement) -> Task:
    return action.task.ranked(Rank.TAX)._replace(reference=owed.asrf)


def withholding_tax(gross: Decimal, percentage: Decimal, eur_rate: Decimal) -> Decimal:
    """In euros, rounded once."""
    return rounded(Fraction(gross) * Fraction(percentage) / 100 * Fraction(eur_rate), "EUR")


def assess(action: Action, owed: Entitlement, market: Market) -> tuple[Decimal | None, Decimal | None]:
    """The record date's exchange rate, if it is loaded; and the tax, if that gives one that can be paid."""
    if (rate := market.reference.eur_rate(action.currency, action.terms.record_date)) is None:
        return None, None
    amount = withholding_tax(owed.amount, market.rules.corporate_actions.withholding_tax, rate)
    return rate, None if is_oversize(amount, market.rules) else amount


def collect(book: BookState, asrf: str, context: Context) -> Events:
    action = next((action for action in book.actions.values() if asrf in action.entitlements), None)
    if action is None:
        return
    owed, record_date = action.entitlements[asrf], action.terms.record_date
    topic = f"{action.reference}/rate"
    rate, amount = assess(action, owed, context.market) if owed.tax is None else (None, owed.tax)
    if amount is None and rate is None:
        detail = f"the tax on {action.reference} needs the {action.currency} rate of {record_date}"
        yield from report(context.desk, "exchange-rate", detail, book.isin, topic)
        return
    yield from clear(context.desk, topic, "the rate is loaded")
    if amount is None:
        detail = f"the tax on {asrf} is too large; check the {action.currency} rate of {record_date}"
        yield from report(context.desk, "corporate-action", detail, book.isin, f"{asrf}/tax")
        return
    yield from clear(context.desk, f"{asrf}/tax", "the tax can be collected")

    payer = tax_account(owed.account, context.reference) if amount else None
    if amount:
        if payer is None:
            return
        if (position := context.cash(payer.cash_account)).balance < amount:
            yield from await_cash(position, task_of(action, owed), amount)
            return
        yield from debit(position, "EUR", amount, asrf)
    yield TaxCollected(
        action=action.reference,
        asrf=asrf,
        account=owed.account,
        amount=amount,
        eur_rate=rate,
        cash_account=payer.cash_account if payer else None,
        on=context.today,
    )
    if not action.entitlements:
        yield ActionCompleted(action=action.reference)
