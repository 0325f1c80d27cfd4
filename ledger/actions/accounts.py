"""The cash accounts that a corporate action pays from and to."""

from ledger.book.work import Action
from ledger.markets.editions import Rules
from ledger.reference.data import ReferenceData
from ledger.schema.reference import CashAccount


def is_dedicated(action: Action, rules: Rules) -> bool:
    """Whether it is paid between dedicated cash accounts, and not through providers."""
    return action.currency in rules.corporate_actions.dedicated_currencies


def agents_account(action: Action, kind: str, reference: ReferenceData) -> CashAccount | None:
    security = reference.securities[action.terms.isin]
    if security.agent is None:
        return None
    # The manual allows a debit account for corporate actions at participant level alone.
    return reference.cash_account_for(security.agent, None, action.currency, kind, "debit", "corporate")


def investors_account(
    action: Action, account: str, kind: str, reference: ReferenceData
) -> CashAccount | None:
    operator = reference.accounts[account].operator
    return reference.cash_account_for(operator, account, action.currency, kind, "credit", "corporate")


def tax_account(account: str, reference: ReferenceData) -> CashAccount | None:
    operator = reference.accounts[account].operator
    return reference.cash_account_for(operator, account, "EUR", "dca", "debit", "corporate")
