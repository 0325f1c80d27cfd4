"""sese.025, sese.028, sese.029, semt.014 and semt.015."""

from collections.abc import Iterator

from ledger.outbound import chains
from ledger.outbound.accounts import as_sent
from ledger.outbound.mt.format import Written
from ledger.outbound.mx.format import (
    cash_account,
    direction,
    leaf,
    message,
    node,
    quantity,
)
from ledger.outbound.mx.terms import (
    NO_DETAILS,
    cash_parties,
    dates,
    day,
    other_amounts,
    party_chains,
    settlement_parameters,
    signed_amount,
    trade_elements,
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
from ledger.schema.instructions import Details, Terms

_AVAILABLE = leaf("Cd", "AWAS")


def confirmation(notice: Confirmation, envelope: Envelope) -> Written:
    terms, details = notice.terms, notice.terms.details or NO_DETAILS
    parties, csd = chains.echoed(terms, terms.side == "receive", envelope.is_faithful), envelope.rules.csd.bic
    return message(
        "sese.025.001.07",
        envelope,
        "SctiesSttlmTxConf",
        _identification(terms, details, notice.match),
        leaf("AddtlParams/PrtlSttlm", notice.parts.code) if notice.parts else None,
        node(
            "TradDtls",
            trade_elements(terms, details, envelope),
            day("FctvSttlmDt", notice.on),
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
        settlement_parameters(terms, envelope, "025"),
        *party_chains(parties, terms, csd, terms.counterparty_csd or csd),
        cash_parties(terms, envelope),
        signed_amount("SttldAmt", terms, notice.amount),
        other_amounts(terms),
    )


def _other_parts(terms: Terms, parts: Parts) -> Iterator[str]:
    shares = {"PrevslySttld": parts.earlier, "RmngToBeSttld": parts.remaining}.items()
    yield from (
        quantity(f"{name}Qty", terms.quantity_type, each.quantity) for name, each in shares if each.quantity
    )
    yield from (signed_amount(f"{name}Amt", terms, each.amount) for name, each in shares if each.amount)


def allegement(notice: Allegement, envelope: Envelope) -> Written:
    terms, details, csd = notice.terms, notice.terms.details or NO_DETAILS, envelope.rules.csd.bic
    account = leaf("SfkpgAcct/Id", terms.counterparty_account or NO_REFERENCE)
    security, amount = leaf("FinInstrmId/ISIN", notice.isin), signed_amount("SttlmAmt", terms, terms.amount)
    if notice.function != "NEWM":
        size = quantity("SttlmQty/Qty", terms.quantity_type, terms.quantity)
        return message(
            "sese.029.001.04",
            envelope,
            "SctiesSttlmAllgmtRmvlAdvc",
            node("AcctSvcrTxId", leaf("TxId", notice.allegement), direction(terms.side, terms.payment)),
            account,
            node("TxDtls", security, dates(terms.trade_date, terms.settlement_date), size, amount),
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
        node("TradDtls", trade_elements(terms, details, envelope), leaf("TradTxCond/Cd", details.cum_ex)),
        security,
        node("QtyAndAcctDtls", quantity("SttlmQty", terms.quantity_type, terms.quantity), account),
        settlement_parameters(terms, envelope, "028"),
        *party_chains(
            chains.alleging(terms), terms, terms.sender if terms.agent else csd, terms.counterparty_csd or csd
        ),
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
    """An instruction's terms, as a sese.024 has them."""
    if trade is None:
        return ""
    isin, terms = trade
    csd = envelope.rules.csd.bic
    delivering, receiving = party_chains(chains.agents(terms), terms, csd, terms.counterparty_csd or csd)
    return node(
        "TxDtls",
        _event(terms),
        leaf("SfkpgAcct/Id", terms.account),
        leaf("FinInstrmId/ISIN", isin),
        quantity("SttlmQty/Qty", terms.quantity_type, terms.quantity),
        signed_amount("SttlmAmt", terms, terms.amount),
        day("SttlmDt", terms.settlement_date),
        day("TradDt", terms.trade_date),
        direction(terms.side, terms.payment),
        settlement_parameters(terms, envelope, "024"),
        receiving,
        delivering,
    )


def generated_details(advice: GenerationAdvice, envelope: Envelope) -> tuple[str, ...]:
    """The terms of an instruction that the ledger made, as a sese.032 has them before its reason."""
    (isin, terms), csd = advice.made, envelope.rules.csd.bic
    details = terms.details or NO_DETAILS
    underlying = leaf("SctiesSttlmTxId", advice.previous), leaf("MktInfrstrctrTxId", advice.origin.underlying)
    return (
        _identification(terms, details, advice.match),
        *(node("Lnkgs", leaf("PrcgPos/Cd", "INFO"), node("Ref", each)) for each in underlying if each),
        node("TradDtls", trade_elements(terms, details, envelope), leaf("TradTxCond/Cd", details.cum_ex)),
        leaf("FinInstrmId/ISIN", isin),
        node(
            "QtyAndAcctDtls",
            quantity("SttlmQty/Qty", terms.quantity_type, terms.quantity),
            leaf("SfkpgAcct/Id", terms.account),
            cash_account("CshAcct", as_sent(terms.cash_account, envelope.rules)),
        ),
        settlement_parameters(terms, envelope, "032", leaf("HldInd/Ind", advice.held)),
        *party_chains(chains.agents(terms), terms, csd, terms.counterparty_csd or csd),
        signed_amount("SttlmAmt", terms, terms.amount),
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
