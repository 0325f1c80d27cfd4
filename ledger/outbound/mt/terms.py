"""The fields that give an instruction's terms, in every MT message that has them."""

import re
from collections.abc import Iterator
from decimal import Decimal

from ledger.messages.mx.codes import CHAINS
from ledger.outbound import chains
from ledger.outbound.accounts import as_sent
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
_CHAIN_ORDER: list[str] = [role for chain in CHAINS.values() for role in chain]


def general_block(envelope: Envelope, function: str, *rest: str | None) -> str:
    return block("GENL", f":20C::SEME//{envelope.reference}", f":23G:{function}", *rest)


def direction(side: str, payment: str) -> tuple[str, str]:
    return (
        f":22H::REDE//{'RECE' if side == 'receive' else 'DELI'}",
        f":22H::PAYM//{'APMT' if payment == 'against' else 'FREE'}",
    )


def common_link(details: Details) -> str | None:
    """The common reference, unless it is too long for MT: NONREF in its place would never match."""
    return link("COMM", details.common_reference) if fits_mt(details.common_reference or "") else None


def place_fields(details: Details) -> Iterator[str]:
    if details.place_of_clearing:
        yield f":94H::CLEA//{details.place_of_clearing}"
    if details.place_of_trade:
        yield f":94B::TRAD//{one_line(details.place_of_trade)}"


def position_block(
    qualifier: str, terms: Terms, account: str, cash_account: str | None = None, parts: Parts | None = None
) -> str:
    quantity = f":36B::{qualifier}//{terms.quantity_type}/{number(terms.quantity)}"
    others = _other_parts(terms, parts) if parts else ()
    return block(
        "FIAC",
        quantity,
        *others,
        f":97A::SAFE//{one_line(account)}",
        cash_account and f":97A::CASH//{cash_account}",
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


def indicator_fields(terms: Terms, details: Details) -> Iterator[str]:
    yield indicator("SETR", terms.transaction_type)
    yield from condition_fields(terms)
    if details.beneficial_ownership:
        yield f":22F::BENE//{details.beneficial_ownership}"


def condition_fields(terms: Terms) -> list[str]:
    return [indicator("STCO", code) for code in conditions_of(terms)[:MOST_OTHER_AMOUNTS]]


def party_blocks(parties: list[Party], place: str, envelope: Envelope) -> Iterator[str]:
    shown = chains.without_gaps(parties) if envelope.is_faithful else parties
    for party in sorted(shown, key=lambda party: _CHAIN_ORDER.index(party.role)):
        yield party_block("SETPRTY", "SAFE", party, envelope)
    option = "C" if len(place) == 2 else "P"  # A translation's may be a country.
    yield f":16R:SETPRTY\n:95{option}::PSET//{place}\n:16S:SETPRTY"


def party_block(sequence: str, qualifier: str, party: Party, envelope: Envelope) -> str:
    scheme, _, code = (party.code or "").partition("/")
    if party.bic:
        name = f":95P::{party.role}//{party.bic}"
    elif code and _SCHEME.fullmatch(scheme):
        name = f":95R::{party.role}/{scheme}/{one_line(code, 34)}"
    else:
        name = f":95Q::{party.role}//{narrative(party.name or party.code or '', 4, envelope)}"
    if party.iban and qualifier == "CASH":
        return block(sequence, name, f":97E::CASH//{party.iban}")
    account = as_sent(party.account, envelope.rules) if qualifier == "CASH" else party.account
    return block(sequence, name, account and f":97A::{qualifier}//{one_line(account)}")


def amount_block(qualifier: str, currency: str | None, amount: Decimal | None) -> str | None:
    return (
        block("AMT", f":19A::{qualifier}//{signed(amount, currency)}")
        if currency and amount is not None
        else None
    )
