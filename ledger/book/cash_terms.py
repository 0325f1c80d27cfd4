"""Checks the cash side of an instruction, and finds the accounts that it would use."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.book.context import Context
from ledger.markets.editions import Correction, Rules
from ledger.markets.market import Market
from ledger.reference.data import Direction, ReferenceData, allows
from ledger.schema.instructions import CashLeg, Details, Instruction, Party, Terms
from ledger.schema.reference import Account, CashAccount
from ledger.values.identifiers import iban_length_problem, is_iban
from ledger.values.money import MINOR_UNITS, amount_problem
from ledger.values.reasons import Reason

INTERNAL_LEGS = ("free", "dedicated-account")
"""Those whose cash, if they have any, moves in the ledger itself."""

_DIRECTIONS: dict[str, Direction] = {"receive": "debit", "deliver": "credit"}
_OWN_ROLES = {"receive": ("DEBT", "PAYE"), "deliver": ("BENM", "ACCW")}


class CashTerms(NamedTuple):
    amount: Decimal | None = None
    currency: str | None = None
    account: str | None = None


_NO_CASH = CashTerms()


class Payout(NamedTuple):
    """Where a seller's money goes."""

    bank: str
    iban: str
    name: str


def cash_leg_of(terms: Terms | Instruction, rules: Rules) -> CashLeg:
    if (terms.payment if isinstance(terms, Terms) else terms.payment_type) == "against":
        return rules.cash.leg
    return "foreign-account" if terms.currency in rules.cash.foreign_currencies else "free"


def cash_account_of(terms: Terms | Instruction, kind: str, market: Market) -> CashAccount | None:
    """The account that one side of a trade pays from, or is paid to. None if it may use none."""
    reference = market.reference
    if terms.cash_account and (named := reference.cash_account(terms.cash_account)) and named.kind == kind:
        is_barred = _checks_rights(market.rules) and not _may_use(named.cash_account, terms, reference)
        return None if is_barred else named
    currency, direction = terms.currency or "", _DIRECTIONS[terms.side]
    return reference.cash_account_for(terms.sender, terms.account, currency, kind, direction, "trades")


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
    reasons += _iban_faults(parties, rules)
    if instruction.details and rules.matching.t2s_fields:
        reasons += _other_amount_faults(instruction.details, rules)
    if not against and (amount is None or not rules.matching.t2s_fields):
        return _NO_CASH
    known = currency if _is_currency(currency, rules) else None
    if problem := "the amount is missing" if amount is None else amount_problem(amount, known):
        reasons.append(Reason("DMON", problem))
    is_allowed = takes_currency(currency, against, rules)
    if amount is not None and not is_allowed:
        reasons.append(Reason("NCRR", f"the currency {currency or '(none)'} is not allowed"))
    if against and rules.cash.leg == "incoming-payment":
        account = context.reference.accounts.get(instruction.account or "")
        if instruction.side == "deliver" and account and payout_of(parties, account) is None:
            reasons.append(Reason("CASH", "a payout needs a bank (ACCW) and a beneficiary's IBAN (BENM)"))
    elif against and is_allowed:
        return CashTerms(amount, currency, _named_account(instruction, "dca", context, reasons))
    elif not against and currency in rules.cash.foreign_currencies and _checks_rights(rules):
        return CashTerms(amount, currency, _named_account(instruction, "fca", context, reasons))
    return CashTerms(amount, currency)


def _iban_faults(parties: tuple[Party, ...], rules: Rules) -> Iterator[Reason]:
    for party in parties:
        # A beneficiary's IBAN may come as a plain account, and is paid all the same.
        number = party.iban or (party.account if party.role == "BENM" else None)
        if not (number and is_iban(number)):
            if party.iban:
                yield Reason("CASH", f"{party.iban} is no IBAN")
        elif rules.corrects(Correction.IBAN_LENGTHS) and (problem := iban_length_problem(number)):
            yield Reason("CASH", f"{number} is no IBAN: {problem}")


def _other_amount_faults(details: Details, rules: Rules) -> Iterator[Reason]:
    """They are only echoed, so they may be zero or negative, but a confirmation must be able to hold them."""
    for other in details.other_amounts:
        if not _is_currency(other.currency, rules):
            yield Reason("NARR", f"the amount {other.qualifier}: {other.currency} is no currency")
        elif other.amount and (problem := amount_problem(other.amount.copy_abs(), other.currency)):
            yield Reason("NARR", f"the amount {other.qualifier}: {problem}")


def takes_currency(currency: str | None, against: bool, rules: Rules) -> bool:
    allowed = rules.cash.currencies
    if allowed is None:
        return _is_currency(currency, rules)
    return currency in allowed or (not against and currency in rules.cash.foreign_currencies)


def _is_currency(code: str | None, rules: Rules) -> bool:
    return code in MINOR_UNITS and (code != "XAD" or rules.corrects(Correction.ARAB_DINAR))


def _named_account(
    instruction: Instruction, kind: str, context: Context, reasons: list[Reason]
) -> str | None:
    """The account that the instruction names, if it names one."""
    reference, sender, currency = context.reference, instruction.sender, instruction.currency
    checks_rights = _checks_rights(context.rules)

    def as_loaded(printed: str | None) -> str | None:
        return reference.cash_account_name(printed) if printed and checks_rights else printed

    def is_usable(name: str | None) -> bool:
        return any(
            sender in (row.owner, row.user) and (row.kind, row.currency) == (kind, currency)
            for row in reference.cash_accounts.get(name or "", ())
        )

    named = as_loaded(instruction.cash_account)
    for party in instruction.details.parties if instruction.details else ():
        if party.role in ("DEBT", "PAYE", "BENM", "ACCW"):
            # An IBAN may be an account at some bank, which is only echoed. So may any foreign account.
            name = as_loaded(party.account or party.iban)
            if name not in reference.cash_accounts and (kind == "fca" or not party.account):
                continue
            is_own = party.role in _OWN_ROLES[instruction.side]
            if named is None and (is_own or party.bic == sender or is_usable(name)):
                named = name
            elif checks_rights and is_own and name != named and name in reference.cash_accounts:
                reasons.append(Reason("CASH", f"it names two cash accounts, {named} and {name}"))
    if named and not is_usable(named):
        reasons.append(Reason("CASH", f"{named} is no {currency} cash account of {sender}"))
    elif named and checks_rights and not _may_use(named, instruction, reference):
        use = f"{_DIRECTIONS[instruction.side]} for the trades of account {instruction.account}"
        reasons.append(Reason("CASH", f"no row of {named} allows {sender} a {use}"))
    elif not named and kind == "dca" and cash_account_of(instruction, kind, context.market) is None:
        reasons.append(Reason("CASH", f"{sender} has no dedicated cash account in {currency}"))
    return named


def _checks_rights(rules: Rules) -> bool:
    return rules.corrects(Correction.CASH_RIGHTS)


def _may_use(name: str, terms: Terms | Instruction, reference: ReferenceData) -> bool:
    """An owner that has no row of its own is held to what it allows its users."""
    rows = reference.cash_accounts[name]
    own = [row for row in rows if row.settler == terms.sender]
    return any(
        allows(row, _DIRECTIONS[terms.side], "trades") and (not own or row.account in (None, terms.account))
        for row in own or (row for row in rows if row.owner == terms.sender)
    )
