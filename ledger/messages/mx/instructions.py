"""Reads sese.023, sese.020 and sese.030."""

import re
from decimal import Decimal
from typing import Any

from ledger.markets.editions import Rules
from ledger.messages.mx.codes import CASH_PARTIES, CHAINS, OTHER_AMOUNTS, QUANTITY_TYPES
from ledger.messages.mx.elements import Node
from ledger.messages.reading import details_of, t2s_details
from ledger.schema.instructions import Cancellation, HoldChange, HoldRequest, Instruction, OtherAmount, Party
from ledger.schema.requests import Request
from ledger.values.identifiers import is_bic

# The children that the standard gives each element that we read, in any version.
_INSTRUCTION = """TxId SttlmTpAndAddtlParams NbCounts Lnkgs TradDtls FinInstrmId FinInstrmAttrbts
    QtyAndAcctDtls SttlmParams StgSttlmInstrDtls DlvrgSttlmPties RcvgSttlmPties CshPties SttlmAmt OthrAmts
    DgtlNtwkFee OthrBizPties AddtlPhysOrRegnDtls SplmtryData"""
_TYPE = """SctiesMvmntTp Pmt CmonId CorpActnEvtId RcncltnInd ClntCollInstrId ClntCollTxId ClntTrptyCollTxId
    TrptyAgtSvcPrvdrCollTxId TrptyAgtSvcPrvdrCollInstrId NonceId"""
_TRADE = """TradId UnqTxIdr CollTxId PlcOfTrad PlcOfClr TradDt SttlmDt LateDlvryDt DealPric NbOfDaysAcrd
    OpngClsg Rptg TradTxCond InvstrCpcty TradOrgtrRole TpOfPric CcyToBuyOrSell MtchgSts AffirmSts
    FxAddtlDtls SttlmInstrPrcgAddtlDtls"""
_POSITION = "SttlmQty DnmtnChc AcctOwnr SfkpgAcct BlckChainAdrOrWllt CshAcct SfkpgPlc QtyBrkdwn"
_PARAMETERS = """HldInd Prty SctiesTxTp SttlmTxCond PrtlSttlmInd BnfclOwnrsh BlckTrad CCPElgblty DlvryRtrRsn
    CshClrSys XpsrTp FxStgInstr MktClntSd NetgElgblty Regn RpTp LglRstrctns SctiesRTGS SttlgCpcty SttlmSysMtd
    TaxCpcty StmpDtyTaxBsis Trckg AutomtcBrrwg LttrOfGrnt RtrLeg ModCxlAllwd ElgblForColl SctiesSubBalTp
    DlvrgSctiesSubBalTp RcvgSctiesSubBalTp CshSubBalTp"""
_PARTY = """Id LEI AltrnId SfkpgAcct BlckChainAdrOrWllt PrcgDt PrcgId AddtlInf CshAcct ChrgsAcct ComssnAcct
    TaxAcct"""
_AMOUNT = "AcrdIntrstInd StmpDtyInd BrkrgAmtInd RsrchFeeInd Amt CdtDbtInd OrgnlCcyAndOrdrdAmt FXDtls ValDt"
_CHAIN = "Dpstry Pty1 Pty2 Pty3 Pty4 Pty5"
_OTHER_AMOUNTS = " ".join((*OTHER_AMOUNTS, "LclTaxCtrySpcfc RsrchFee NtwkFee"))
_CANCELLATION = """AcctOwnrTxId AcctSvcrTxId MktInfrstrctrTxId PrcrTxId AcctOwnr SfkpgAcct TxDtls
    BlckChainAdrOrWllt CxlRsn FxCxl SplmtryData"""
_HOLD_REQUEST = "AcctOwnr SfkpgAcct BlckChainAdrOrWllt ReqDtls AddtlInf SplmtryData"
_OTHER_CHANGES = "AutomtcBrrwg RtnInd Lkg Prty OthrPrcg PrtlSttlmInd SctiesRTGS MtchgDnl UnltrlSplt Lnkgs"

_LONGEST_REFERENCE = 35


def read_instruction(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    body = _body(document, "SctiesSttlmTxInstr").having(_INSTRUCTION)
    body.text("TxId", required="NARR")
    kind = body.one("SttlmTpAndAddtlParams").having(_TYPE)
    trade, position = body.one("TradDtls").having(_TRADE), body.one("QtyAndAcctDtls").having(_POSITION)
    parameters = body.one("SttlmParams").having(_PARAMETERS)
    receives = kind.choice("SctiesMvmntTp", "RECE", "DELI") == "RECE"
    against = kind.choice("Pmt", "APMT", "FREE") == "APMT"

    theirs, ours = CHAINS if receives else reversed(CHAINS)
    parties: dict[str, Party] = {
        party.role: party for name in CHAINS for party in _chain(body.one(name).having(_CHAIN), name)
    }
    body.one(f"{theirs}/Pty1", required="ICAG")
    agent, own, client = (
        parties.get(role) for role in (CHAINS[theirs][0], CHAINS[ours][0], CHAINS[theirs][-1])
    )
    place = body.text(f"{theirs}/Dpstry/Id/AnyBIC", f"{theirs}/Dpstry/Id/Ctry", required="DEPT")
    cash = body.one("CshPties").having(" ".join(CASH_PARTIES))
    cash_parties = [_party(role, node) for name, role in CASH_PARTIES.items() if (node := cash.one(name))]
    quantity_type, quantity = _quantity(position.one("SttlmQty/Qty", required="DQUA"))
    t2s = rules.matching.t2s_fields
    currency, amount = _amount(body, receives, against) if against or t2s else (None, None)
    more = _t2s_fields(body, kind, trade, parameters, rules) if t2s else {}
    if t2s:
        more["other_amounts"] = _other_amounts(body.one("OthrAmts").having(_OTHER_AMOUNTS), receives)
    return Instruction(
        **head,
        side="receive" if receives else "deliver",
        payment="against" if against else "free",
        isin=body.text("FinInstrmId/ISIN", required="DSEC"),
        quantity=quantity,
        quantity_type=quantity_type,
        trade_date=trade.date("TradDt/Dt", "DTRD"),
        settlement_date=trade.date("SttlmDt/Dt", "DDAT"),
        account=position.text("SfkpgAcct/Id", required="SAFE"),
        counterparty=agent.bic or agent.code or agent.name if agent else None,
        counterparty_account=next(
            (party.account for party in (agent, client) if party and party.account), None
        ),
        amount=amount,
        currency=currency,
        transaction_type=parameters.text("SctiesTxTp/Cd", "SctiesTxTp/Prtry/Id", required="SETR"),
        place_of_settlement=None if place == rules.csd.bic[4:6] else place,
        agent=own.bic if own else None,
        cash_account=position.within("CshAcct", "Prtry", "IBAN") if against else None,
        hold=bool(parameters.one("HldInd").flag("Ind")),
        details=details_of(
            [*parties.values(), *cash_parties], processing=trade.text("SttlmInstrPrcgAddtlDtls"), **more
        ),
    )


def read_cancellation(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    paths = ("AcctOwnrTxId/SctiesSttlmTxId/TxId", "AcctOwnrTxId/OthrTxId/Id", "AcctOwnrTxId/OthrTxId")
    body = _body(document, "SctiesTxCxlReq").having(_CANCELLATION)
    return Cancellation(**head, previous=body.text(*paths, required="NRGN"))


def read_hold_request(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    requests = _body(document, "SctiesSttlmCondsModReq").having(_HOLD_REQUEST).every("ReqDtls")
    if not requests:
        document.faults.add("NARR", "ReqDtls is missing")
    for request in requests:
        request.having(f"Ref HldInd {_OTHER_CHANGES}")
        # Cmpltd would tell the sender that these were changed too.
        for name in filter(request.every, _OTHER_CHANGES.split()):
            document.faults.add("NARR", f"ReqDtls/{name} cannot be changed; only HldInd can")
    changes = (
        HoldChange(
            previous=request.text("Ref/AcctOwnrTxId", required="NRGN"),
            hold=bool(request.one("HldInd", required="NARR").flag("Ind")),
        )
        for request in requests
    )
    return HoldRequest(**head, changes=tuple(changes))


def _body(document: Node, name: str) -> Node:
    return Node(document.having(name).one(name, required="NARR").element, document.faults)


def _chain(chain: Node, name: str) -> list[Party]:
    """Pty1 is the agent and the last is its client. The one before that is the client's custodian."""
    nodes = [node for n in range(1, 6) if (node := chain.one(f"Pty{n}"))]
    agent, *intermediaries, custodian, client = CHAINS[name]
    beyond = len(nodes) - 1
    roles = [agent, *intermediaries[: max(beyond - 2, 0)], *[custodian, client][max(2 - beyond, 0) :]]
    return [_party(role, node) for role, node in zip(roles, nodes, strict=False)]


def _party(role: Any, party: Node) -> Party:
    party.having(_PARTY)
    bic, name = party.text("Id/AnyBIC", "Id/BICFI"), party.text("Id/NmAndAdr/Nm")
    scheme, code = party.text("Id/PrtryId/Issr"), party.text("Id/PrtryId/Id")
    if not (bic or name or (scheme and code)):
        party.faults.add("NARR", f"{party.path}/Id is missing")
    if role not in ("DEAG", "REAG"):
        party.faults.bic(bic, f"{party.path}/Id")
    party.within("CshAcct", "Prtry", "IBAN")
    return Party(
        role,
        bic=bic if bic and is_bic(bic) else None,
        name=name or (bic if bic and not is_bic(bic) else None),
        code=" ".join(f"{scheme.replace('/', '-')}/{code}".split()) if scheme and code else None,
        account=party.within("SfkpgAcct", "Id") or party.text("CshAcct/Prtry"),
        iban=party.text("CshAcct/IBAN"),
    )


def _quantity(quantity: Node) -> tuple[str | None, Decimal | None]:
    quantity.having(" ".join(QUANTITY_TYPES))
    given = [(kind, node) for name, kind in QUANTITY_TYPES.items() if (node := quantity.one(name))]
    if len(given) > 1:
        quantity.faults.add("NARR", f"{quantity.path} holds more than one quantity")
    return (given[0][0], given[0][1].number("DQUA")) if given else (None, None)


def _amount(body: Node, receives: bool, against: bool) -> tuple[str | None, Decimal | None]:
    if not (settlement := body.one("SttlmAmt", required="DMON" if against else None).having(_AMOUNT)):
        return None, None
    direction, usual = settlement.choice("CdtDbtInd", "DBIT", "CRDT"), "DBIT" if receives else "CRDT"
    if direction in ("DBIT", "CRDT") and direction != usual:
        body.faults.add("DMON", f"SttlmAmt/CdtDbtInd must be {usual}: cash moves against the securities")
    amount = settlement.one("Amt", required="DMON")
    return amount.currency(), amount.number("DMON")


def _other_amounts(amounts: Node, receives: bool) -> tuple[OtherAmount, ...]:
    """One that runs against the settlement amount is negative, as MT has it."""
    others = []
    for name, qualifier in OTHER_AMOUNTS.items() if amounts else ():
        if not (other := amounts.one(name)):
            continue
        node = other.having("Amt CdtDbtInd OrgnlCcyAndOrdrdAmt FXDtls").one("Amt", required="NARR")
        amount, currency = node.number("NARR"), node.currency() or ""
        if amount is None:
            continue
        if amount < 0 or not re.fullmatch("[A-Z]{3}", currency):
            amounts.faults.add("NARR", f"{node.path} is negative or has no Ccy")
            continue
        opposes = other.text("CdtDbtInd") == ("CRDT" if receives else "DBIT")
        others.append(OtherAmount(qualifier, currency, amount.copy_negate() if opposes else amount))
    return tuple(others)


def _t2s_fields(body: Node, kind: Node, trade: Node, parameters: Node, rules: Rules) -> dict[str, Any]:
    def codes(parent: Node, name: str) -> list[str]:
        found = (node.text("Cd", "Prtry/Id", required="NARR") for node in parent.every(name))
        return list(filter(None, found))

    if (common := kind.text("CmonId")) and len(common) > _LONGEST_REFERENCE:
        body.faults.add("NARR", f"{kind.path}/CmonId is over {_LONGEST_REFERENCE} characters")
    where = trade.one("PlcOfTrad").having("MktTpAndId LEI")
    market = where.one("MktTpAndId").having("Id Tp")
    place = (where.within("MktTpAndId", "Tp/Cd", "Tp/Prtry/Id"), market.within("Id", "MktIdrCd", "Desc"))
    changes_owner = parameters.one("BnfclOwnrsh").flag("Ind")
    return {"common_reference": common} | t2s_details(
        body.faults,
        rules,
        place_of_trade="/".join(filter(None, place)) or None,
        place_of_clearing=trade.one("PlcOfClr").having("Id LEI").text("Id"),
        trade_conditions=codes(trade, "TradTxCond"),
        conditions=[*codes(parameters, "SttlmTxCond"), *filter(None, [parameters.text("PrtlSttlmInd")])],
        beneficial_ownership=[] if changes_owner is None else ["YBEN" if changes_owner else "NBEN"],
    )
