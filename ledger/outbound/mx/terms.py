"""The elements that give an instruction's terms, in every XML message that has them."""

import re
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from ledger.messages.mx.codes import CASH_PARTIES, CHAINS, OTHER_AMOUNTS, PARTIAL_SETTLEMENT
from ledger.outbound.accounts import as_sent
from ledger.outbound.chains import REMEMBERED, Chain, Chains
from ledger.outbound.conditions import conditions_of
from ledger.outbound.mx.format import (
    TRANSACTION_TYPES,
    cash_account,
    code,
    debit_or_credit,
    leaf,
    money,
    node,
)
from ledger.outbound.notices import (
    NO_REFERENCE,
    Envelope,
)
from ledger.schema.instructions import Details, Instruction, Party, Terms
from ledger.values.identifiers import fits_xml

NO_DETAILS = Details()
_MARKETS = ("EXCH", "OTCO", "PRIM", "SECM", "VARI")
_CONDITIONS = frozenset(
    """ADEA ASGN BUTC CLEN DIRT DLWM DRAW EXER EXPI FRCL KNOC NACT NOMC PENS PHYS RESI
    RHYP RPTO SHOR SPDL SPST TRAN TRIP UNEX""".split()  # noqa: SIM905
)
_ALLEGED_CONDITIONS = frozenset(("CLEN", "DIRT", "DLWM", "NOMC", "PHYS", "SPDL", "SPST"))
_INSTRUCTED_TYPES = TRANSACTION_TYPES | {"FCTA", "INSP", "RODE", "SBRE", "SLRE", "TBAC"}
_LONGEST_CHAIN = 5
_CASH_ROLES = frozenset(CASH_PARTIES.values())


def trade_elements(terms: Terms, details: Details, envelope: Envelope) -> str:
    places = details.place_of_trade, details.place_of_clearing
    return _places(*places, envelope.rules.csd.bic) + dates(terms.trade_date, terms.settlement_date)


@lru_cache(maxsize=256)
def _places(of_trade: str | None, of_clearing: str | None, csd: str) -> str:
    kind, _, name = (of_trade or "").partition("/")
    # Over the counter, the name is that of a system, however much it looks like a MIC.
    market = leaf("Id/MktIdrCd" if kind != "OTCO" and re.fullmatch("[A-Z0-9]{4}", name) else "Id/Desc", name)
    trade = node("PlcOfTrad/MktTpAndId", market, code("Tp", kind, _MARKETS, csd)) if kind else ""
    return trade + leaf("PlcOfClr/Id", of_clearing if of_clearing and fits_xml(of_clearing) else None)


def dates(trade: date, settlement: date) -> str:
    return day("TradDt", trade) + day("SttlmDt", settlement)


@lru_cache(maxsize=256)
def day(name: str, value: date) -> str:
    return leaf(f"{name}/Dt/Dt", value)


def settlement_parameters(
    terms: Terms, envelope: Envelope, schema: Literal["023", "024", "025", "028", "032"], first: str = ""
) -> str:
    """The schemas differ in their order and their conditions. `first` is a hold or a priority."""
    known = _ALLEGED_CONDITIONS if schema == "028" and envelope.is_faithful else _CONDITIONS
    ownership = terms.details.beneficial_ownership if terms.details else None
    given = terms.transaction_type, conditions_of(terms), ownership
    return _parameters(schema, known, envelope.rules.csd.bic, first, *given)


@lru_cache(maxsize=1024)
def _parameters(
    schema: str,
    known: frozenset[str],
    csd: str,
    first: str,
    transaction_type: str,
    given: tuple[str, ...],
    beneficial_ownership: str | None,
) -> str:
    known = known - {"NACT"} if schema == "032" else known
    types = _INSTRUCTED_TYPES if schema == "023" else TRANSACTION_TYPES
    kind = code("SctiesTxTp", transaction_type, types, csd)
    conditions = "".join(code("SttlmTxCond", c, known, csd) for c in given if c not in PARTIAL_SETTLEMENT)
    partial = leaf("PrtlSttlmInd", next((c for c in given if c in PARTIAL_SETTLEMENT), None))
    ownership = beneficial_ownership and leaf("BnfclOwnrsh/Ind", beneficial_ownership == "YBEN")
    if schema == "024":
        return node("SttlmParams", conditions, kind, ownership, partial)
    return node("SttlmParams", first, kind, conditions, partial, ownership)


def party_chains(chains: Chains, terms: Terms | Instruction, own_csd: str, their_csd: str) -> tuple[str, str]:
    """The delivering side's, and the receiving side's."""
    delivering, receiving = (own_csd, their_csd) if terms.side == "deliver" else (their_csd, own_csd)
    return (
        _chain("DlvrgSttlmPties", chains[0], delivering, terms.sender),
        _chain("RcvgSttlmPties", chains[1], receiving, terms.sender),
    )


def _chain(name: str, chain: Chain, csd: str, sender: str) -> str:
    if not chain:
        return ""
    agent = CHAINS[name][0]  # Pty1 is always the agent.
    return _numbered(name, chain if chain[0].role == agent else (Party(agent, bic=sender), *chain), csd)


@lru_cache(maxsize=REMEMBERED)
def _numbered(name: str, given: Chain, csd: str) -> str:
    chain = [*{party.role: party for party in given}.values()]
    # MT has room for six parties and XML for five, so the last intermediary gives way.
    chain = chain if len(chain) <= _LONGEST_CHAIN else [*chain[:3], *chain[-2:]]
    depository = leaf("Dpstry/Id/AnyBIC", csd) if fits_xml(csd) else leaf("Dpstry/Id/Ctry", csd[4:6] or csd)
    links = (node(f"Pty{n}", _identity(p), leaf("SfkpgAcct/Id", p.account)) for n, p in enumerate(chain, 1))
    return node(name, depository, *links)


def _identity(party: Party, bic_element: str = "AnyBIC") -> str:
    scheme, _, identifier = (party.code or "").partition("/")
    if party.bic and fits_xml(party.bic):
        return leaf(f"Id/{bic_element}", party.bic)
    if identifier:
        return node("Id/PrtryId", leaf("Id", identifier), leaf("Issr", scheme))
    return leaf("Id/NmAndAdr/Nm", party.name or party.bic or NO_REFERENCE, 350)


def cash_parties(terms: Terms, envelope: Envelope, *, as_given: bool = False) -> str:
    """With `as_given` an account stays one although it is an IBAN, since a reader tells the two apart."""
    if not terms.details or _CASH_ROLES.isdisjoint([party.role for party in terms.details.parties]):
        return ""
    given = ((name, terms.party(role)) for name, role in CASH_PARTIES.items())
    return node("CshPties", *(_cash_party(name, party, envelope, as_given) for name, party in given if party))


def _cash_party(name: str, party: Party, envelope: Envelope, as_given: bool) -> str:
    identity = _identity(party, "AnyBIC" if name in ("Dbtr", "Cdtr") else "BICFI")
    account = as_sent(party.iban or party.account, envelope.rules)
    is_plain = as_given and not party.iban
    return node(
        name, identity, leaf("CshAcct/Prtry", account, 34) if is_plain else cash_account("CshAcct", account)
    )


def signed_amount(name: str, terms: Terms | Instruction, amount: Decimal | None) -> str:
    if amount is None or terms.currency is None:
        return ""
    return node(name, money("Amt", terms.currency, amount), debit_or_credit(terms.side == "receive"))


def other_amounts(terms: Terms) -> str:
    """The amounts that are only echoed. A negative one runs against the settlement amount."""
    if not terms.details or not terms.details.other_amounts:
        return ""
    given = {each.qualifier: each for each in terms.details.other_amounts}
    against = debit_or_credit(terms.side != "receive")
    amounts = (
        node(name, money("Amt", each.currency, each.amount), against if each.amount < 0 else None)
        for name, qualifier in OTHER_AMOUNTS.items()
        if (each := given.get(qualifier))
    )
    return node("OthrAmts", *amounts)
