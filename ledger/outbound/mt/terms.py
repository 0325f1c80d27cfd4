"""The fields that give an instruction's terms, in every MT message that has them."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache

from ledger.messages.mx.codes import CASH_PARTIES
from ledger.outbound.accounts import as_sent
from ledger.outbound.chains import REMEMBERED, Chain, Chains, without_gaps
from ledger.outbound.conditions import conditions_of
from ledger.outbound.mt.format import (
    block,
    indicator,
    link,
    narrative,
    number,
    one_line,
    signed,
)
from ledger.outbound.notices import (
    Envelope,
    Parts,
)
from ledger.schema.instructions import Details, Party, Terms
from ledger.values.identifiers import fits_mt

NO_DETAILS = Details()
MOST_OTHER_AMOUNTS = 30
_SCHEME = re.compile(r"[A-Z0-9]{1,8}")
_CASH_ROLES = frozenset(CASH_PARTIES.values())


def general_block(envelope: Envelope, function: str, *rest: str | None) -> str:
    head = f":16R:GENL\n:20C::SEME//{envelope.reference}\n:23G:{function}"
    return "\n".join((head, *filter(None, rest), ":16S:GENL"))


def direction(side: str, payment: str) -> str:
    return (
        f":22H::REDE//{'RECE' if side == 'receive' else 'DELI'}\n"
        f":22H::PAYM//{'APMT' if payment == 'against' else 'FREE'}"
    )


def common_link(details: Details) -> str | None:
    """The common reference, unless it is too long for MT: NONREF in its place would never match."""
    common = details.common_reference
    return link("COMM", common) if common and fits_mt(common) else None


def place_fields(details: Details) -> tuple[str | None, str | None]:
    return (
        details.place_of_clearing and f":94H::CLEA//{details.place_of_clearing}",
        details.place_of_trade and f":94B::TRAD//{one_line(details.place_of_trade)}",
    )


def position_block(
    qualifier: str, terms: Terms, account: str, cash_account: str | None = None, parts: Parts | None = None
) -> str:
    others = "".join(f"{field}\n" for field in _other_parts(terms, parts)) if parts else ""
    cash = f":97A::CASH//{cash_account}\n" if cash_account else ""
    return (
        ":16R:FIAC\n"
        f":36B::{qualifier}//{terms.quantity_type}/{number(terms.quantity)}\n{others}"
        f":97A::SAFE//{one_line(account)}\n{cash}"
        ":16S:FIAC"
    )


def _other_parts(terms: Terms, parts: Parts) -> Iterator[str]:
    shares = {"PSTT": parts.earlier, "RSTT": parts.remaining}.items()
    yield from (
        f":36B::{name}//{terms.quantity_type}/{number(each.quantity)}"
        for name, each in shares
        if each.quantity
    )
    yield from (
        f":19A::{name}//{terms.currency}{number(each.amount)}" for name, each in shares if each.amount
    )


def indicator_fields(terms: Terms, details: Details) -> tuple[str | None, ...]:
    return (
        indicator("SETR", terms.transaction_type),
        condition_fields(terms),
        details.beneficial_ownership and f":22F::BENE//{details.beneficial_ownership}",
    )


def condition_fields(terms: Terms) -> str | None:
    codes = conditions_of(terms)
    return "\n".join(indicator("STCO", code) for code in codes[:MOST_OTHER_AMOUNTS]) if codes else None


@lru_cache(maxsize=REMEMBERED)
def _chain_blocks(chain: Chain, is_faithful: bool) -> str:
    return "".join(
        block("SETPRTY", _identity(party, is_faithful), _account("SAFE", party.account)) + "\n"
        for party in (without_gaps(chain) if is_faithful else chain)
    )


def party_blocks(chains: Chains, place: str, is_faithful: bool) -> str:
    option = "C" if len(place) == 2 else "P"  # A translation's may be a country.
    return (
        f"{_chain_blocks(chains[0], is_faithful)}{_chain_blocks(chains[1], is_faithful)}"
        f":16R:SETPRTY\n:95{option}::PSET//{place}\n:16S:SETPRTY"
    )


def cash_party_blocks(details: Details, envelope: Envelope) -> list[str]:
    return [
        block(
            "CSHPRTY",
            _identity(party, envelope.is_faithful),
            f":97E::CASH//{party.iban}"
            if party.iban
            else _account("CASH", as_sent(party.account, envelope.rules)),
        )
        for party in details.parties
        if party.role in _CASH_ROLES
    ]


def _identity(party: Party, is_faithful: bool) -> str:
    scheme, _, code = (party.code or "").partition("/")
    if party.bic:
        return f":95P::{party.role}//{party.bic}"
    if code and _SCHEME.fullmatch(scheme):
        return f":95R::{party.role}/{scheme}/{one_line(code, 34)}"
    return f":95Q::{party.role}//{narrative(party.name or party.code or '', 4, is_faithful)}"


def _account(qualifier: str, account: str | None) -> str | None:
    return account and f":97A::{qualifier}//{one_line(account)}"


def amount_block(qualifier: str, currency: str | None, amount: Decimal | None) -> str | None:
    if not currency or amount is None:
        return None
    return f":16R:AMT\n:19A::{qualifier}//{signed(amount, currency)}\n:16S:AMT"
