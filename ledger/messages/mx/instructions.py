"""Reads sese.023 and sese.020."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ledger.book.validation import keeps_schemes
from ledger.markets.editions import Rules
from ledger.messages import field_classes
from ledger.messages.mx import classes
from ledger.messages.mx.codes import CASH_PARTIES, CHAINS, OTHER_AMOUNTS, PARTIAL_SETTLEMENT, QUANTITY_TYPES
from ledger.messages.mx.elements import Node
from ledger.messages.reading import (
    NotTaken,
    checked_indicator,
    counterpartys_account,
    details_of,
    link_of,
    named_instruction,
    reads_other_forms,
    refuse_named_agent,
    t2s_details,
)
from ledger.schema.instructions import (
    Cancellation,
    Instruction,
    OtherAmount,
    Party,
    Side,
)
from ledger.schema.requests import Request
from ledger.values.identifiers import is_bic

# The children that the first release knew. Its days are judged by these lists, so they never change.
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
_ELSEWHERE = field_classes.Row("refused", "", "", "the sender's own side settles in this depository")
_LONGEST_REFERENCE = 35
LINKED_BY = "Lnkgs/Ref/SctiesSttlmTxId"


def read_instruction(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    body, is_checked = body_of(document, "SctiesSttlmTxInstr"), field_classes.are_checked(rules)
    if not is_checked:
        body.having(_INSTRUCTION)
    body.text("TxId", required="NARR")
    kind = body.one("SttlmTpAndAddtlParams").having(_TYPE)
    if is_checked and (mark := kind.one("RcncltnInd")) and mark.value not in ("false", "0"):
        raise NotTaken("it is for reconciliation only (RcncltnInd)")
    trade, position = body.one("TradDtls").having(_TRADE), body.one("QtyAndAcctDtls").having(_POSITION)
    parameters = body.one("SttlmParams").having(_PARAMETERS)
    receives = kind.choice("SctiesMvmntTp", "RECE", "DELI") == "RECE"
    against = kind.choice("Pmt", "APMT", "FREE") == "APMT"

    theirs, ours = CHAINS if receives else reversed(CHAINS)
    parties: dict[str, Party] = {
        party.role: party for name in CHAINS for party in _chain(body.one(name).having(_CHAIN), name)
    }
    body.one(f"{theirs}/Pty1", required="ICAG")
    agent, own = parties.get(CHAINS[theirs][0]), parties.get(CHAINS[ours][0])
    if agent and agent.name and not (agent.bic or agent.code) and body.every(f"{theirs}/Pty1/Id/NmAndAdr"):
        refuse_named_agent(agent.name, body.faults, rules)
    place = body.text(f"{theirs}/Dpstry/Id/AnyBIC", f"{theirs}/Dpstry/Id/Ctry", required="DEPT")
    cash = body.one("CshPties").having(" ".join(CASH_PARTIES))
    cash_parties = [_party(role, node) for name, role in CASH_PARTIES.items() if (node := cash.one(name))]
    quantity_type, quantity = _settlement_quantity(position, rules)
    t2s = rules.matching.t2s_fields
    currency, amount = _amount(body, receives, against) if against or t2s else (None, None)
    more = _t2s_fields(body, kind, trade, parameters, rules) if t2s else {}
    if t2s:
        more["other_amounts"] = _other_amounts(body.one("OthrAmts").having(_OTHER_AMOUNTS), receives)
    if is_checked:
        classes.check(body.element, classes.INSTRUCTION, rules, body.faults, lenient=not t2s)
        _check_timing(body, trade, lenient=not t2s)
        own_place = body.text(f"{ours}/Dpstry/Id/AnyBIC")
        if own_place and own_place.ljust(11, "X") not in (rules.csd.bic, head["sender"]):
            field_classes.judge(_ELSEWHERE, f"{ours}/Dpstry {own_place}", body.faults, lenient=not t2s)
        if position.every("SfkpgAcct/Tp"):
            body.faults.note(f"SfkpgAcct/Tp has no effect: {field_classes.ONE_PLACE}")
        if not (t2s or against) and body.every("SttlmAmt"):
            body.faults.note("SttlmAmt is ignored: the instruction is free of payment")
    names_cash = against or (is_checked and amount is not None)
    side: Side = "receive" if receives else "deliver"
    return Instruction(
        **head,
        side=side,
        payment="against" if against else "free",
        isin=body.text("FinInstrmId/ISIN", required="DSEC"),
        quantity=quantity,
        quantity_type=quantity_type,
        trade_date=trade.date("TradDt/Dt", "DTRD"),
        settlement_date=trade.date("SttlmDt/Dt", "DDAT"),
        account=position.text("SfkpgAcct/Id", required="SAFE"),
        counterparty=agent.bic or agent.code or agent.name if agent else None,
        counterparty_account=counterpartys_account({r: p.account for r, p in parties.items()}, side, rules),
        amount=amount,
        currency=currency,
        transaction_type=_transaction_type(parameters, rules),
        place_of_settlement=None if place == rules.csd.bic[4:6] else place,
        agent=own.bic if own else None,
        cash_account=position.within("CshAcct", "Prtry", "IBAN") if names_cash else None,
        hold=bool(parameters.one("HldInd").flag("Ind")),
        details=details_of(
            [*parties.values(), *cash_parties], processing=trade.text("SttlmInstrPrcgAddtlDtls"), **more
        ),
        **_settlement_fields(body, parameters, head["sender"], rules),
    )


def _settlement_fields(body: Node, parameters: Node, sender: str, rules: Rules) -> dict[str, Any]:
    """The partial indicator, the priority and the links, each where the market has them."""
    offered, given = rules.settlement, dict[str, Any]()
    if offered.partial:
        given["partial"] = checked_indicator(parameters.text("PrtlSttlmInd"), body.faults)
    if offered.priorities:
        given["priority"] = priority_in(parameters)
    if offered.links:
        linked = ((kind, other) for kind, other in links_in(body, sender) if kind is not None)
        given["links"] = tuple(
            link for kind, other in linked for link in link_of(kind, other, LINKED_BY, body.faults)
        )
    return given


def priority_in(parent: Node) -> str | None:
    return parent.within("Prty", "Nmrc")


def links_in(parent: Node, sender: str) -> Iterator[tuple[str | None, str | None]]:
    """Each linkage's kind, and the instruction that it names."""
    for linkage in parent.every("Lnkgs"):
        owner = linkage.one("RefOwnr")
        kind, reference = linkage.within("PrcgPos", "Cd"), linkage.text("Ref/SctiesSttlmTxId")
        is_binding = kind != "INFO" and (kind or parent.every("Lkg"))
        if owner and is_binding and (owner.text("AnyBIC") or "").ljust(11, "X") != sender:
            parent.faults.add(
                "INVL", f"{owner.path} is not the sender, who can link only its own instructions"
            )
        yield kind, reference


def read_cancellation(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    paths = ("AcctOwnrTxId/SctiesSttlmTxId/TxId", "AcctOwnrTxId/OthrTxId/Id", "AcctOwnrTxId/OthrTxId")
    body = body_of(document, "SctiesTxCxlReq").having(_CANCELLATION)
    return Cancellation(**head, **named_by(body, "", paths, rules))


def copy_in(body: Node, head: dict[str, Any], rules: Rules) -> Instruction:
    """As much as a cancellation repeats of its instruction. The ledger itself does not look at that."""
    named, copy = body.one("AcctOwnrTxId/SctiesSttlmTxId"), body.one("TxDtls")
    receives, against = named.text("SctiesMvmntTp") == "RECE", named.text("Pmt") == "APMT"
    (quantity_type, quantity), (currency, amount) = (
        _settlement_quantity(copy, rules),
        _amount(copy, receives, against),
    )
    theirs, _ = CHAINS if receives else reversed(CHAINS)
    return Instruction(
        **head,
        side="receive" if receives else "deliver",
        payment="against" if against else "free",
        isin=copy.text("FinInstrmId/ISIN"),
        quantity=quantity,
        quantity_type=quantity_type,
        trade_date=copy.date("TradDt/Dt", "DTRD"),
        settlement_date=copy.date("SttlmDt/Dt", "DDAT"),
        account=body.text("SfkpgAcct/Id"),
        counterparty=None,
        amount=amount,
        currency=currency,
        place_of_settlement=copy.text(f"{theirs}/Dpstry/Id/AnyBIC"),
        details=details_of([party for name in CHAINS for party in _chain(copy.one(name), name)]),
    )


def named_by(request: Node, place: str, paths: tuple[str, ...], rules: Rules) -> dict[str, Any]:
    """The instruction that a request names: by its sender's reference at a path, or by the depository's."""

    def depositorys() -> str | None:
        return request.text(f"{place}MktInfrstrctrTxId", f"{place}AcctSvcrTxId")

    if not any((named := named_instruction(request.text(*paths), depositorys, rules)).values()):
        request.text(*paths, required="NRGN")
    return named


def body_of(document: Node, name: str) -> Node:
    return Node(document.having(name).one(name, required="NARR").element, document.faults)


def _check_timing(body: Node, trade: Node, *, lenient: bool) -> None:
    if trade.every("SttlmDt/Dt/DtTm"):
        body.faults.note(f"the time in TradDtls/SttlmDt has no effect: {field_classes.NO_TIME}")
    if body.every("SttlmAmt/ValDt"):
        valued, due = body.date("SttlmAmt/ValDt", "NARR"), trade.date("SttlmDt/Dt", "DDAT")
        field_classes.check_value_date(valued, due, body.faults, lenient=lenient)


def _transaction_type(parameters: Node, rules: Rules) -> str | None:
    code = parameters.text("SctiesTxTp/Cd", "SctiesTxTp/Prtry/Id", required="SETR")
    return code and _with_scheme(code, parameters.every("SctiesTxTp/Prtry"), rules)


def _with_scheme(code: str, proprietary: list[Node], rules: Rules) -> str:
    """The depository writes an ISO code that a schema lacks under its own BIC, and reads it so too."""
    issuer = proprietary[0].text("Issr") if proprietary and keeps_schemes(rules) else None
    if issuer is None or issuer.ljust(11, "X") == rules.csd.bic:
        return code
    return f"{' '.join(issuer.replace('/', '-').split())[:35]}/{code}"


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


def _settlement_quantity(position: Node, rules: Rules) -> tuple[str | None, Decimal | None]:
    both = position.every("SttlmQty/OrgnlAndCurFace")
    if len(both) == 1 and not position.every("SttlmQty/Qty") and reads_other_forms(rules):
        return "FAMT", both[0].having("FaceAmt AmtsdVal").one("FaceAmt", required="DQUA").number("DQUA")
    return quantity_in(position.one("SttlmQty/Qty", required="DQUA"))


def quantity_in(quantity: Node) -> tuple[str | None, Decimal | None]:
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
    """An amount that runs against the settlement amount is negative, as MT has it."""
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
    details = t2s_details(
        body.faults,
        rules,
        place_of_trade="/".join(filter(None, place)) or None,
        place_of_clearing=trade.one("PlcOfClr").having("Id LEI").text("Id"),
        trade_conditions=codes(trade, "TradTxCond"),
        conditions=[*codes(parameters, "SttlmTxCond"), *filter(None, [parameters.text("PrtlSttlmInd")])],
        proprietary_conditions=(own := _proprietary_conditions(parameters, rules)).values(),
        beneficial_ownership=[] if changes_owner is None else ["YBEN" if changes_owner else "NBEN"],
    )
    conditions = tuple(code for code in details["conditions"] if code not in own)
    return details | {"common_reference": common, "conditions": conditions}


def _proprietary_conditions(parameters: Node, rules: Rules) -> dict[str, str]:
    """The proprietary codes, each with its scheme. One that the ledger acts on keeps its ISO meaning."""
    found = {}
    for node in parameters.every("SttlmTxCond/Prtry") if keeps_schemes(rules) else ():
        if (code := node.text("Id")) and code not in ("NOMC", "BPSS", *PARTIAL_SETTLEMENT):
            found[code] = _with_scheme(code, [node], rules)
    return {code: full for code, full in found.items() if full != code}
