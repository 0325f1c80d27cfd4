"""sese.025, sese.028, sese.029, semt.014 and semt.015."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal

from ledger.messages.mx.codes import CASH_PARTIES, CHAINS, OTHER_AMOUNTS, PARTIAL_SETTLEMENT
from ledger.outbound import chains
from ledger.outbound.accounts import as_sent
from ledger.outbound.conditions import conditions_of
from ledger.outbound.mt.format import Written
from ledger.outbound.mx.format import (
    TRANSACTION_TYPES,
    cash_account,
    code,
    debit_or_credit,
    direction,
    leaf,
    message,
    money,
    node,
    quantity,
)
from ledger.outbound.notices import (
    NO_REFERENCE,
    Allegement,
    BlockAdvice,
    Confirmation,
    Envelope,
    GenerationAdvice,
    Parts,
    ReservationAdvice,
    Trade,
)
from ledger.schema.instructions import Details, Party, Terms
from ledger.values.identifiers import fits_xml

_NO_DETAILS = Details()
_MARKETS = ("EXCH", "OTCO", "PRIM", "SECM", "VARI")
_CONDITIONS = frozenset(
    """ADEA ASGN BUTC CLEN DIRT DLWM DRAW EXER EXPI FRCL KNOC NACT NOMC PENS PHYS RESI
    RHYP RPTO SHOR SPDL SPST TRAN TRIP UNEX""".split()  # noqa: SIM905
)
_ALLEGED_CONDITIONS = frozenset(("CLEN", "DIRT", "DLWM", "NOMC", "PHYS", "SPDL", "SPST"))
_LONGEST_CHAIN = 5
_AVAILABLE = leaf("Cd", "AWAS")


def confirmation(notice: Confirmation, envelope: Envelope) -> Written:
    terms, details = notice.terms, notice.terms.details or _NO_DETAILS
    receives, csd = terms.side == "receive", envelope.rules.csd.bic
    others = {amount.qualifier: amount for amount in details.other_amounts}
    return message(
        "sese.025.001.07",
        envelope,
        "SctiesSttlmTxConf",
        _identification(terms, details, notice.match),
        leaf("AddtlParams/PrtlSttlm", notice.parts.code) if notice.parts else None,
        node(
            "TradDtls",
            _trade(terms, details, envelope),
            leaf("FctvSttlmDt/Dt/Dt", notice.on),
            leaf("TradTxCond/Cd", details.cum_ex),
            leaf("SttlmInstrPrcgAddtlDtls", terms.operation or details.processing, 350),
        ),
        leaf("FinInstrmId/ISIN", notice.isin),
        node(
            "QtyAndAcctDtls",
            quantity("SttldQty/Qty", terms.quantity_type, terms.quantity),
            *(_other_parts(terms, notice.parts) if notice.parts else ()),
            leaf("SfkpgAcct/Id", terms.account),
            cash_account("CshAcct", as_sent(terms.cash_account, envelope.rules)),
        ),
        _parameters(terms, envelope, "025"),
        *_chains(chains.echoed(terms, receives, envelope), terms, csd, terms.counterparty_csd or csd),
        node(
            "CshPties",
            *(_cash_party(name, terms.party(role), envelope) for name, role in CASH_PARTIES.items()),
        ),
        _amount("SttldAmt", terms, notice.amount),
        node(
            "OthrAmts",
            *(
                node(
                    name,
                    money("Amt", a.currency, a.amount),
                    debit_or_credit(not receives) if a.amount < 0 else None,
                )
                for name, q in OTHER_AMOUNTS.items()
                if (a := others.get(q))
            ),
        ),
    )


def _other_parts(terms: Terms, parts: Parts) -> Iterator[str]:
    shares = {"PrevslySttld": parts.earlier, "RmngToBeSttld": parts.remaining}.items()
    yield from (
        quantity(f"{name}Qty", terms.quantity_type, each.quantity) for name, each in shares if each.quantity
    )
    yield from (_amount(f"{name}Amt", terms, each.amount) for name, each in shares if each.amount)


def allegement(notice: Allegement, envelope: Envelope) -> Written:
    terms, details, csd = notice.terms, notice.terms.details or _NO_DETAILS, envelope.rules.csd.bic
    account = leaf("SfkpgAcct/Id", terms.counterparty_account or NO_REFERENCE)
    parties = _chains(
        chains.alleging(terms), terms, terms.sender if terms.agent else csd, terms.counterparty_csd or csd
    )
    security, amount = leaf("FinInstrmId/ISIN", notice.isin), _amount("SttlmAmt", terms, terms.amount)
    if notice.function != "NEWM":
        dates = leaf("TradDt/Dt/Dt", terms.trade_date), leaf("SttlmDt/Dt/Dt", terms.settlement_date)
        size = quantity("SttlmQty/Qty", terms.quantity_type, terms.quantity)
        return message(
            "sese.029.001.04",
            envelope,
            "SctiesSttlmAllgmtRmvlAdvc",
            node("AcctSvcrTxId", leaf("TxId", notice.allegement), direction(terms.side, terms.payment)),
            account,
            node("TxDtls", security, *dates, size, amount),
        )
    return message(
        "sese.028.001.06",
        envelope,
        "SctiesSttlmTxAllgmtNtfctn",
        leaf("TxId", notice.allegement),
        node(
            "SttlmTpAndAddtlParams",
            direction(terms.side, terms.payment),
            leaf("CmonId", details.common_reference),
        ),
        node("TradDtls", _trade(terms, details, envelope), leaf("TradTxCond/Cd", details.cum_ex)),
        security,
        node("QtyAndAcctDtls", quantity("SttlmQty", terms.quantity_type, terms.quantity), account),
        _parameters(terms, envelope, "028"),
        *parties,
        amount,
    )


def reservation_advice(notice: ReservationAdvice, envelope: Envelope) -> Written:
    terms, today = notice.terms, leaf("SttlmDt/Dt", envelope.created.date())
    references = leaf("AcctOwnrTxId", terms.reference) + leaf("MktInfrstrctrTxId", notice.match)
    position = leaf("SfkpgAcct/Id", terms.account) + leaf("FinInstrmId/ISIN", notice.isin)
    # T2S's balance type for conditional securities delivery.
    reserved = node("Prtry", leaf("Id", "COSP"), leaf("Issr", "T2S"), leaf("SchmeNm", "RT"))
    if notice.stage == "accepted":
        size = quantity("SttlmQty", terms.quantity_type, terms.quantity)
        return message(
            "semt.014.001.05",
            envelope,
            "IntraPosMvmntStsAdvc",
            node("TxId", references),
            leaf("PrcgSts/AckdAccptd/NoSpcfdRsn", "NORE"),
            node("TxDtls", position, size, today, leaf("BalFr/Cd", "AWAS"), node("BalTo", reserved)),
        )
    size = quantity("SttldQty", terms.quantity_type, terms.quantity)
    return _position_moved(envelope, references, position, size, _AVAILABLE, reserved)


def block_advice(notice: BlockAdvice, envelope: Envelope) -> Written:
    position = leaf("SfkpgAcct/Id", notice.account) + leaf("FinInstrmId/ISIN", notice.security.isin)
    size = quantity("SttldQty", notice.security.quantity_type, notice.quantity)
    block = leaf("Cd", "PLED" if notice.block.kind == "pledge" else "BLOK")
    source, target = (_AVAILABLE, block) if notice.blocked else (block, _AVAILABLE)
    return _position_moved(
        envelope, leaf("AcctSvcrTxId", notice.correction), position, size, source, target, notice.terms
    )


def _position_moved(
    envelope: Envelope,
    references: str,
    position: str,
    size: str,
    source: str,
    target: str,
    words: str | None = None,
) -> Written:
    today, pockets = (
        leaf("SttlmDt/Dt", envelope.created.date()),
        node("BalFr/Tp", source) + node("BalTo/Tp", target),
    )
    return message(
        "semt.015.001.06",
        envelope,
        "IntraPosMvmntConf",
        node("AddtlParams", references),
        position,
        node("IntraPosDtls", size, today, pockets, leaf("InstrPrcgAddtlDtls", words, 350)),
    )


def trade_details(trade: Trade | None, envelope: Envelope) -> str:
    """As a sese.024 has them."""
    if trade is None:
        return ""
    isin, terms = trade
    csd = envelope.rules.csd.bic
    delivering, receiving = _chains(chains.agents(terms), terms, csd, terms.counterparty_csd or csd)
    return node(
        "TxDtls",
        _event(terms),
        leaf("SfkpgAcct/Id", terms.account),
        leaf("FinInstrmId/ISIN", isin),
        quantity("SttlmQty/Qty", terms.quantity_type, terms.quantity),
        _amount("SttlmAmt", terms, terms.amount),
        leaf("SttlmDt/Dt/Dt", terms.settlement_date),
        leaf("TradDt/Dt/Dt", terms.trade_date),
        direction(terms.side, terms.payment),
        _parameters(terms, envelope, "024"),
        receiving,
        delivering,
    )


def generated_details(advice: GenerationAdvice, envelope: Envelope) -> tuple[str, ...]:
    """As a sese.032 has them, up to its reason."""
    (isin, terms), csd = advice.made, envelope.rules.csd.bic
    details = terms.details or _NO_DETAILS
    underlying = leaf("SctiesSttlmTxId", advice.previous), leaf("MktInfrstrctrTxId", advice.origin.underlying)
    return (
        _identification(terms, details, advice.match),
        *(node("Lnkgs", leaf("PrcgPos/Cd", "INFO"), node("Ref", each)) for each in underlying if each),
        node("TradDtls", _trade(terms, details, envelope), leaf("TradTxCond/Cd", details.cum_ex)),
        leaf("FinInstrmId/ISIN", isin),
        node(
            "QtyAndAcctDtls",
            quantity("SttlmQty/Qty", terms.quantity_type, terms.quantity),
            leaf("SfkpgAcct/Id", terms.account),
            cash_account("CshAcct", as_sent(terms.cash_account, envelope.rules)),
        ),
        _parameters(terms, envelope, "032", leaf("HldInd/Ind", advice.held)),
        *_chains(chains.agents(terms), terms, csd, terms.counterparty_csd or csd),
        _amount("SttlmAmt", terms, terms.amount),
    )


def _identification(terms: Terms, details: Details, match: str | None) -> str:
    return node(
        "TxIdDtls",
        leaf("AcctOwnrTxId", terms.reference),
        leaf("MktInfrstrctrTxId", match),
        direction(terms.side, terms.payment),
        leaf("CmonId", details.common_reference),
        _event(terms),
    )


def _event(terms: Terms) -> str:
    """The corporate action for which the ledger made an instruction."""
    return leaf("CorpActnEvtId", terms.origin.action) if terms.origin else ""


def _trade(terms: Terms, details: Details, envelope: Envelope) -> str:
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


def _parameters(
    terms: Terms, envelope: Envelope, schema: Literal["024", "025", "028", "032"], hold: str = ""
) -> str:
    """The schemas differ in their order, and in the conditions that they know."""
    details = terms.details or _NO_DETAILS
    known = _ALLEGED_CONDITIONS if schema == "028" and envelope.is_faithful else _CONDITIONS
    known = known - {"NACT"} if schema == "032" else known
    given = conditions_of(terms)
    codes = (c for c in given if c not in PARTIAL_SETTLEMENT)
    kind = code("SctiesTxTp", terms.transaction_type, TRANSACTION_TYPES, envelope)
    conditions = "".join(code("SttlmTxCond", c, known, envelope) for c in codes)
    partial = leaf("PrtlSttlmInd", next((c for c in given if c in PARTIAL_SETTLEMENT), None))
    ownership = details.beneficial_ownership and leaf(
        "BnfclOwnrsh/Ind", details.beneficial_ownership == "YBEN"
    )
    if schema == "024":
        return node("SttlmParams", conditions, kind, ownership, partial)
    return node("SttlmParams", hold, kind, conditions, partial, ownership)


def _chains(parties: list[Party], terms: Terms, own_csd: str, their_csd: str) -> Iterator[str]:
    by_role = {party.role: party for party in parties}
    for (name, roles), side in zip(CHAINS.items(), ("deliver", "receive"), strict=True):
        chain = [by_role[role] for role in roles if role in by_role]
        if chain and chain[0].role != roles[0]:
            chain.insert(0, Party(roles[0], bic=terms.sender))  # Pty1 is always the agent.
        # MT has room for six parties and XML for five, so the last intermediary gives way.
        chain = chain if len(chain) <= _LONGEST_CHAIN else [*chain[:3], *chain[-2:]]
        csd = own_csd if side == terms.side else their_csd
        depository = leaf("Dpstry/Id/AnyBIC", csd) if fits_xml(csd) else leaf("Dpstry/Id/Ctry", csd[4:6])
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


def _cash_party(name: str, party: Party | None, envelope: Envelope) -> str:
    if party is None:
        return ""
    identity = _identity(party, "AnyBIC" if name in ("Dbtr", "Cdtr") else "BICFI")
    return node(name, identity, cash_account("CshAcct", as_sent(party.iban or party.account, envelope.rules)))


def _amount(name: str, terms: Terms, amount: Decimal | None) -> str:
    if amount is None or terms.currency is None:
        return ""
    return node(name, money("Amt", terms.currency, amount), debit_or_credit(terms.side == "receive"))
