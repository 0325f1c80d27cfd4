"""Checks the cash side of an instruction, and finds the accounts that it would use."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.book.context import Context
from ledger.markets.editions import Rules
from ledger.reference.data import ReferenceData
from ledger.schema.instructions import CashLeg, Details, Instruction, Party, Terms
from ledger.schema.reference import Account, CashAccount
from ledger.values.identifiers import is_iban
from ledger.values.money import MINOR_UNITS, amount_problem
from ledger.values.reasons import Reason

_OWN_ROLES = {"receive": ("DEBT", "PAYE"), "deliver": ("BENM", "ACCW")}


class CashTerms(NamedTuple):
    amount: Decimal | None = None
    currency: str | None = None
    account: str | None = None


class Payout(NamedTuple):
    """Where a seller's money goes."""

    bank: str
    iban: str
    name: str


def cash_leg_of(terms: Terms, rules: Rules) -> CashLeg:
    if terms.payment == "against":
        return rules.cash.leg
    return "foreign-account" if terms.currency in rules.cash.foreign_currencies else "free"


def cash_account_of(terms: Terms | Instruction, kind: str, reference: ReferenceData) -> CashAccount | None:
    """The account that one side of a trade pays from, or is paid to."""
    if terms.cash_account and kind == "dca":
        return reference.cash_account(terms.cash_account)
    side, currency = terms.side, terms.currency or ""
    return reference.cash_account_for(
        terms.sender, terms.account, currency, kind, "debit" if side == "receive" else "credit", "trades"
    )


def payout_of(parties: tuple[Party, ...], account: Account | None) -> Payout | None:
    """An instruction's cash parties beat the account's standing ones, and are never mixed with them."""
    if account is None:
        return None
    named = {party.role: party for party in parties if party.role in ("ACCW", "BENM")}
    holder = account.holder or account.account
    if not named:
        bank, iban = account.payout_bank, account.payout_iban
        return Payout(bank, iban, holder) if bank and iban else None
    if len(named) < 2:
        return None
    beneficiary = named["BENM"]
    bank, iban = named["ACCW"].bic, beneficiary.iban or beneficiary.account
    return Payout(bank, iban, beneficiary.name or holder) if bank and iban and is_iban(iban) else None


def cash_terms(instruction: Instruction, context: Context, reasons: list[Reason]) -> CashTerms:
    """The cash fields that the market keeps. Whatever is wrong with them joins `reasons`."""
    rules, amount, currency = context.rules, instruction.amount, instruction.currency
    parties = instruction.details.parties if instruction.details else ()
    against = instruction.payment_type == "against"
    reasons += (Reason("CASH", f"{p.iban} is no IBAN") for p in parties if p.iban and not is_iban(p.iban))
    if instruction.details and rules.matching.t2s_fields:
        reasons += _other_amount_faults(instruction.details)
    if not against and (amount is None or not rules.matching.t2s_fields):
        return CashTerms()
    if problem := "the amount is missing" if amount is None else amount_problem(amount, currency):
        reasons.append(Reason("DMON", problem))
    is_allowed = takes_currency(currency, against, rules)
    if amount is not None and not is_allowed:
        reasons.append(Reason("NCRR", f"the currency {currency or '(none)'} is not allowed"))
    if against and rules.cash.leg == "incoming-payment":
        account = context.reference.accounts.get(instruction.account or "")
        if instruction.side == "deliver" and account and payout_of(parties, account) is None:
            reasons.append(Reason("CASH", "a payout needs a bank (ACCW) and a beneficiary's IBAN (BENM)"))
    elif against and is_allowed:
        return CashTerms(amount, currency, _dedicated_account(instruction, parties, context, reasons))
    return CashTerms(amount, currency)


def _other_amount_faults(details: Details) -> Iterator[Reason]:
    """They are only echoed, so they may be zero or negative, but a confirmation must be able to hold them."""
    for other in details.other_amounts:
        if other.currency not in MINOR_UNITS:
            yield Reason("NARR", f"the amount {other.qualifier}: {other.currency} is no currency")
        elif other.amount and (problem := amount_problem(other.amount.copy_abs(), other.currency)):
            yield Reason("NARR", f"the amount {other.qualifier}: {problem}")


def takes_currency(currency: str | None, against: bool, rules: Rules) -> bool:
    allowed = rules.cash.currencies
    if allowed is None:
        return currency in MINOR_UNITS
    return currency in allowed or (not against and currency in rules.cash.foreign_currencies)


def _dedicated_account(
    instruction: Instruction, parties: tuple[Party, ...], context: Context, reasons: list[Reason]
) -> str | None:
    """The account that the instruction names, if it names one."""
    reference, sender = context.reference, instruction.sender

    def is_usable(name: str | None) -> bool:
        return any(
            sender in (row.owner, row.user) and (row.kind, row.currency) == ("dca", instruction.currency)
            for row in reference.cash_accounts.get(name or "", ())
        )

    named = instruction.cash_account
    for party in parties:
        if named is None and party.role in ("DEBT", "PAYE", "BENM", "ACCW"):
            # An IBAN may be an account at some bank, which is only echoed.
            name = party.account or (party.iban if party.iban in reference.cash_accounts else None)
            if party.role in _OWN_ROLES[instruction.side] or party.bic == sender or is_usable(name):
                named = name
    if named and not is_usable(named):
        reasons.append(Reason("CASH", f"{named} is no {instruction.currency} cash account of {sender}"))
    elif not named and cash_account_of(instruction, "dca", reference) is None:
        reasons.append(Reason("CASH", f"{sender} has no dedicated cash account in {instruction.currency}"))
    return named
