"""sese.023, sese.020 and sese.030."""

from ledger.outbound.accounts import as_sent
from ledger.outbound.chains import by_side, without_gaps
from ledger.outbound.mt.format import Written
from ledger.outbound.mx.format import cash_account, direction, leaf, message, node, quantity
from ledger.outbound.mx.terms import (
    NO_DETAILS,
    cash_parties,
    other_amounts,
    party_chains,
    settlement_parameters,
    signed_amount,
    trade_elements,
)
from ledger.outbound.notices import NO_REFERENCE, Envelope
from ledger.outbound.requests import Asking, Cancelling, Instructing, chain_of, place_of, terms_of
from ledger.schema.instructions import Instruction, Modification


def write(asking: Asking, envelope: Envelope) -> Written:
    if isinstance(asking, Instructing):
        return _instruction(asking, envelope)
    if isinstance(asking, Cancelling):
        return _cancellation(asking, envelope)
    changes = asking.request.changes
    return message(
        "sese.030.001.07",
        envelope,
        "SctiesSttlmCondsModReq",
        leaf("SfkpgAcct/Id", asking.account or NO_REFERENCE),
        *map(_change, changes),
        *map(_quantity, changes),
    )


def _instruction(asking: Instructing, envelope: Envelope) -> Written:
    sent, terms = asking.request, terms_of(asking.request)
    details = terms.details or NO_DETAILS
    first = leaf("HldInd/Ind", sent.hold or None) + leaf("Prty/Nmrc", terms.priority)
    return message(
        "sese.023.001.07",
        envelope,
        "SctiesSttlmTxInstr",
        leaf("TxId", terms.reference),
        node(
            "SttlmTpAndAddtlParams",
            direction(terms.side, terms.payment),
            leaf("CmonId", details.common_reference),
        ),
        *(_link(each.kind, each.reference) for each in terms.links),
        node(
            "TradDtls",
            trade_elements(terms, details, envelope),
            leaf("TradTxCond/Cd", details.cum_ex),
            leaf("SttlmInstrPrcgAddtlDtls", details.processing, 350),
        ),
        node("FinInstrmId", leaf("ISIN", sent.isin), leaf("Desc", asking.description, 140)),
        node(
            "QtyAndAcctDtls",
            quantity("SttlmQty/Qty", terms.quantity_type, terms.quantity),
            leaf("SfkpgAcct/Id", terms.account),
            cash_account("CshAcct", as_sent(terms.cash_account, envelope.rules)),
        ),
        settlement_parameters(terms, envelope, "023", first),
        _chains(sent, envelope),
        cash_parties(terms, envelope, as_given=True),
        signed_amount("SttlmAmt", terms, terms.amount),
        other_amounts(terms),
    )


def _cancellation(asking: Cancelling, envelope: Envelope) -> Written:
    request, copy = asking
    details = ""
    if copy.isin and copy.settlement_date and copy.quantity is not None:
        details = node(
            "TxDtls",
            leaf("FinInstrmId/ISIN", copy.isin),
            leaf("TradDt/Dt/Dt", copy.trade_date),
            leaf("SttlmDt/Dt/Dt", copy.settlement_date),
            quantity("SttlmQty/Qty", copy.quantity_type or "UNIT", copy.quantity),
            signed_amount("SttlmAmt", copy, copy.amount),
            _chains(copy, envelope),
        )
    return message(
        "sese.020.001.05",
        envelope,
        "SctiesTxCxlReq",
        node(
            "AcctOwnrTxId/SctiesSttlmTxId",
            leaf("TxId", request.previous or NO_REFERENCE),
            direction(copy.side, copy.payment_type),
        ),
        leaf("MktInfrstrctrTxId", request.match_reference),
        leaf("SfkpgAcct/Id", copy.account or NO_REFERENCE),
        details,
    )


def _chains(sent: Instruction, envelope: Envelope) -> str:
    """XML tells a party's role by its place, so a gap before the client is filled."""
    own, (delivering, receiving) = envelope.receiver, map(without_gaps, by_side(chain_of(sent)))
    return "".join(party_chains((delivering, receiving), sent, own, place_of(sent, own)))


def _change(change: Modification) -> str:
    return node(
        "ReqDtls",
        node("Ref", leaf("AcctOwnrTxId", change.previous), leaf("MktInfrstrctrTxId", change.match_reference)),
        leaf("Lkg/Cd", "LINK" if change.link else "UNLK" if change.unlink else None),
        leaf("Prty/Nmrc", change.priority),
        leaf("PrtlSttlmInd", change.partial),
        leaf("HldInd/Ind", change.hold),
        *(_link(each.kind, each.reference) for each in change.link),
        *(_link(None, other) for other in change.unlink),
    )


def _quantity(change: Modification) -> str:
    if change.quantity is None:
        return ""
    size = quantity("Qty", change.quantity_type or "UNIT", change.quantity)
    return node("AddtlInf", leaf("AcctOwnrTxId", change.previous), size)


def _link(kind: str | None, other: str) -> str:
    return node("Lnkgs", leaf("PrcgPos/Cd", kind), leaf("Ref/SctiesSttlmTxId", other))
