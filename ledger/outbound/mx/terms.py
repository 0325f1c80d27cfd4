"""The elements that give an instruction's terms, in every XML message that has them."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal

from ledger.messages.mx.codes import CASH_PARTIES, CHAINS, OTHER_AMOUNTS, PARTIAL_SETTLEMENT
from ledger.outbound.accounts import as_sent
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


def trade_elements(terms: Terms, details: Details, envelope: Envelope) -> str:
    kind, _, name = (details.place_of_trade or "").partition("/")
    # Over the counter, the name is that of a system, however much it looks like a MIC.
    market = leaf("Id/MktIdrCd" if kind != "OTCO" and re.fullmatch("[A-Z0-9]{4}", name) else "Id/Desc", name)
    clearing = details.place_of_clearing
    return "".join(
        (
            node("PlcOfTrad/MktTpAndId", market, code("Tp", kind, _MARKETS, envelope)) if kind else "",
            leaf("PlcOfClr/Id", clearing if clearing and fits_xml(clearing) else None),
            leaf("TradDt/Dt/Dt", terms.trade_date),
            leaf("SttlmDt/Dt/Dt", terms.settlement_date),
        )
    )


def settlement_parameters(
    terms: Terms, envelope: Envelope, schema: Literal["023", "024", "025", "028", "032"], first: str = ""
) -> str:
    """The schemas differ in their order and their conditions. `first` is a hold or a priority."""
    details = terms.details or NO_DETAILS
    known = _ALLEGED_CONDITIONS if schema == "028" and envelope.is_faithful else _CONDITIONS
    known = known - {"NACT"} if schema == "032" else known
    given = conditions_of(terms)
    codes = (c for c in given if c not in PARTIAL_SETTLEMENT)
    kind = code(
        "SctiesTxTp",
        terms.transaction_type,
        _INSTRUCTED_TYPES if schema == "023" else TRANSACTION_TYPES,
        envelope,
    )
    conditions = "".join(code("SttlmTxCond", c, known, envelope) for c in codes)
    partial = leaf("PrtlSttlmInd", next((c for c in given if c in PARTIAL_SETTLEMENT), None))
    ownership = details.beneficial_ownership and leaf(
        "BnfclOwnrsh/Ind", details.beneficial_ownership == "YBEN"
    )
    if schema == "024":
        return node("SttlmParams", conditions, kind, ownership, partial)
    return node("SttlmParams", first, kind, conditions, partial, ownership)


def party_chains(
    parties: list[Party], terms: Terms | Instruction, own_csd: str, their_csd: str
) -> Iterator[str]:
    by_role = {party.role: party for party in parties}
    for (name, roles), side in zip(CHAINS.items(), ("deliver", "receive"), strict=True):
        chain = [by_role[role] for role in roles if role in by_role]
        if chain and chain[0].role != roles[0]:
            chain.insert(0, Party(roles[0], bic=terms.sender))  # Pty1 is always the agent.
        # MT has room for six parties and XML for five, so the last intermediary gives way.
        chain = chain if len(chain) <= _LONGEST_CHAIN else [*chain[:3], *chain[-2:]]
        csd = own_csd if side == terms.side else their_csd
        depository = (
            leaf("Dpstry/Id/AnyBIC", csd) if fits_xml(csd) else leaf("Dpstry/Id/Ctry", csd[4:6] or csd)
        )
        links = (
            node(f"Pty{n}", _identity(p), leaf("SfkpgAcct/Id", p.account)) for n, p in enumerate(chain, 1)
        )
        yield node(name, depository, *links) if chain else ""


def _identity(party: Party, bic_element: str = "AnyBIC") -> str:
    scheme, _, identifier = (party.code or "").partition("/")
    if party.bic and fits_xml(party.bic):
        return leaf(f"Id/{bic_element}", party.bic)
    if identifier:
        return node("Id/PrtryId", leaf("Id", identifier), leaf("Issr", scheme))
    return leaf("Id/NmAndAdr/Nm", party.name or party.bic or NO_REFERENCE, 350)


def cash_parties(terms: Terms, envelope: Envelope, *, as_given: bool = False) -> str:
    """With `as_given` an account stays one although it is an IBAN, since a reader tells the two apart."""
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
    given = {each.qualifier: each for each in (terms.details or NO_DETAILS).other_amounts}
    against = debit_or_credit(terms.side != "receive")
    amounts = (
        node(name, money("Amt", each.currency, each.amount), against if each.amount < 0 else None)
        for name, qualifier in OTHER_AMOUNTS.items()
        if (each := given.get(qualifier))
    )
    return node("OthrAmts", *amounts)
