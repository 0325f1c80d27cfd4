"""The class of every element of sese.023 (versions 07 to 12), sese.030 and the business header.

An element's class holds for all that is inside it, unless the table has rows for that place.
"""

from ledger.markets.editions import Rules
from ledger.messages import field_classes as why
from ledger.messages.field_classes import Row, Table, is_offered, judge
from ledger.messages.mx.codes import CASH_PARTIES, CHAINS, OTHER_AMOUNTS
from ledger.messages.mx.syntax import Element, local_name, text_at
from ledger.messages.reading import Faults

_PARTIES = " ".join(f"{chain}/Pty{number}" for chain in CHAINS for number in range(1, 6))
_CASH_PARTIES = " ".join(f"CshPties/{party}" for party in CASH_PARTIES)
_TYPE = "SttlmTpAndAddtlParams"

INSTRUCTION = Table(
    Row("honoured", "", "TxId FinInstrmId"),
    Row("harmless", "", "FinInstrmAttrbts OthrBizPties AddtlPhysOrRegnDtls"),
    Row("harmless", "", "StgSttlmInstrDtls SplmtryData", why.NOT_OFFERED),
    Row("harmless", "NbCounts NbCounts/TtlNb", "CurInstrNb TtlOfLkdInstrs=001"),
    Row("refused", "NbCounts/TtlNb", "TtlOfLkdInstrs", why.POOLS),
    Row("refused", "", "TwoLegTxDtls", why.SECOND_LEG),
    Row("refused", "", "DgtlNtwkFee", why.ONE_ACCOUNT),
    Row("honoured", _TYPE, "SctiesMvmntTp Pmt RcncltnInd"),
    Row("honoured", _TYPE, "CmonId", t2s=True),
    Row("harmless", _TYPE, "CorpActnEvtId ClntCollInstrId ClntCollTxId ClntTrptyCollTxId NonceId"),
    Row("harmless", _TYPE, "TrptyAgtSvcPrvdrCollTxId TrptyAgtSvcPrvdrCollInstrId"),
    Row("harmless", "Lnkgs", "MsgNb RefOwnr"),
    Row("harmless", "Lnkgs", "PrcgPos=INFO", why.INFORMS),
    Row("refused", "Lnkgs", "PrcgPos", why.LINKED, unless="links"),
    Row("refused", "Lnkgs", "LkdQty", why.PAIR_OFF),
    Row("harmless", "Lnkgs/Ref", "SctiesSttlmTxId IntraPosMvmntId IntraBalMvmntId AcctSvcrTxId"),
    Row("harmless", "Lnkgs/Ref", "MktInfrstrctrTxId OthrTxId"),
    Row("refused", "Lnkgs/Ref", "PoolId", why.POOLS),
    Row("honoured", "TradDtls", "TradDt SttlmDt SttlmInstrPrcgAddtlDtls"),
    Row("honoured", "TradDtls", "TradTxCond=CCPN TradTxCond=XCPN", t2s=True),
    Row("echoed", "TradDtls", "PlcOfTrad PlcOfClr"),
    Row("harmless", "TradDtls", "TradId UnqTxIdr CollTxId DealPric NbOfDaysAcrd OpngClsg Rptg TradTxCond"),
    Row("harmless", "TradDtls", "InvstrCpcty TradOrgtrRole TpOfPric AffirmSts FxAddtlDtls"),
    Row("harmless", "TradDtls", "MtchgSts", why.MATCHED_HERE),
    Row("refused", "TradDtls", "LateDlvryDt", why.LATE_DELIVERY),
    Row("refused", "TradDtls", "CcyToBuyOrSell", why.CONVERSION),
    Row("honoured", "QtyAndAcctDtls", "SttlmQty SfkpgAcct CshAcct"),
    Row("harmless", "QtyAndAcctDtls", "DnmtnChc AcctOwnr"),
    Row("harmless", "QtyAndAcctDtls", "SfkpgPlc", why.ONE_PLACE),
    Row("refused", "QtyAndAcctDtls", "QtyBrkdwn", why.LOTS),
    Row("refused", f"QtyAndAcctDtls {_PARTIES}", "BlckChainAdrOrWllt", why.WALLET),
    Row("honoured", "SttlmParams", "HldInd SctiesTxTp PrtlSttlmInd=NPAR SctiesSubBalTp=AWAS"),
    Row("honoured", "SttlmParams", "DlvrgSctiesSubBalTp=AWAS RcvgSctiesSubBalTp=AWAS"),
    Row("honoured", "SttlmParams", "SttlmTxCond=NOMC", t2s=True),
    Row("echoed", "SttlmParams", "SttlmTxCond BnfclOwnrsh"),
    Row("echoed", "SttlmParams", "PrtlSttlmInd", why.NO_PARTS, unless="partial"),
    Row("echoed", "SttlmParams", "SttlmTxCond=ADEA SttlmTxCond=DLWM", why.NOT_OFFERED),
    Row("harmless", "SttlmParams", "CCPElgblty DlvryRtrRsn XpsrTp FxStgInstr MktClntSd NetgElgblty Regn"),
    Row("harmless", "SttlmParams", "LglRstrctns SttlgCpcty TaxCpcty StmpDtyTaxBsis Trckg LttrOfGrnt RtrLeg"),
    Row("harmless", "SttlmParams", "ModCxlAllwd ElgblForColl SttlmSysMtd=NSET SctiesRTGS=true"),
    Row("harmless", "SttlmParams", "Prty", why.NO_PRIORITIES, unless="priorities"),
    Row("harmless", "SttlmParams", "SctiesRTGS CshClrSys BlckTrad AutomtcBrrwg", why.NOT_OFFERED),
    Row("refused", "SttlmParams", "SttlmTxCond=PHYS SttlmTxCond=SPDL SttlmTxCond=SPST", why.ELSEWHERE),
    Row("refused", "SttlmParams", "SttlmSysMtd", why.ELSEWHERE),
    Row("refused", "SttlmParams", "SttlmTxCond=PTYH", "a party hold is written as HldInd"),
    Row("refused", "SttlmParams", "SttlmTxCond=CSDH SttlmTxCond=CDEL SttlmTxCond=CVAL", why.OTHERS_HOLD),
    Row("refused", "SttlmParams", "SctiesSubBalTp DlvrgSctiesSubBalTp RcvgSctiesSubBalTp", why.SUB_BALANCE),
    Row("refused", "SttlmParams", "CshSubBalTp", why.SUB_BALANCE),
    Row("refused", "SttlmParams", "RpTp", why.SECOND_LEG),
    Row("honoured", " ".join(CHAINS), "Dpstry"),
    Row("honoured", _PARTIES, "Id SfkpgAcct"),
    Row("harmless", _PARTIES, "LEI AltrnId PrcgDt PrcgId AddtlInf"),
    Row("honoured", _CASH_PARTIES, "Id CshAcct"),
    Row("harmless", _CASH_PARTIES, "LEI AltrnId AddtlInf"),
    Row("harmless", _CASH_PARTIES, "ChrgsAcct ComssnAcct TaxAcct", why.ONE_ACCOUNT),
    Row("honoured", "SttlmAmt", "Amt CdtDbtInd ValDt"),
    Row(
        "harmless", "SttlmAmt", "AcrdIntrstInd StmpDtyInd BrkrgAmtInd RsrchFeeInd OrgnlCcyAndOrdrdAmt FXDtls"
    ),
    Row("echoed", "OthrAmts", " ".join(OTHER_AMOUNTS)),
    Row("harmless", "OthrAmts", "LclTaxCtrySpcfc RsrchFee NtwkFee"),
)

MODIFICATION_REQUEST = Table(
    Row("harmless", "", "AcctOwnr SfkpgAcct BlckChainAdrOrWllt"),
    Row("harmless", "", "SplmtryData", why.NOT_OFFERED),
    Row(
        "refused", "ReqDtls", "AutomtcBrrwg RtnInd OthrPrcg SctiesRTGS MtchgDnl UnltrlSplt", why.UNCHANGEABLE
    ),
    Row("refused", "ReqDtls", "Lkg Lnkgs", why.LINKED, unless="links"),
    Row("refused", "ReqDtls", "Prty", why.NO_PRIORITIES, unless="priorities"),
    Row("refused", "ReqDtls", "PrtlSttlmInd", why.NO_PARTS, unless="partial"),
    Row("honoured", "ReqDtls/Ref", "AcctOwnrTxId AcctSvcrTxId MktInfrstrctrTxId"),
    Row("harmless", "ReqDtls/Ref", "PrcrTxId CmonId TradId UnqTxIdr"),
    Row("refused", "ReqDtls/Ref", "PoolId", why.POOLS),
    Row("honoured", "ReqDtls/HldInd", "Ind Rsn=PTYH"),
    Row("refused", "ReqDtls/HldInd", "Rsn", why.OTHERS_HOLD),
    Row("honoured", "AddtlInf", "AcctOwnrTxId Qty"),
    Row("harmless", "AddtlInf", "ClssfctnTp SfkpgAcct BlckChainAdrOrWllt FinInstrmId Invstr"),
    Row("harmless", "AddtlInf", "DlvrgPty1 RcvgPty1"),
    Row("refused", "AddtlInf", "FctvDt XpryDt CutOffDt", why.AT_ONCE),
)

HEADER = Table(
    Row("honoured", "AppHdr", "Fr To BizMsgIdr MsgDefIdr CpyDplct"),
    Row("harmless", "AppHdr", "CharSet BizSvc MktPrctc CreDt PssblDplct Prty Sgntr Rltd"),
    Row("harmless", "AppHdr", "BizPrcgDt", "a message is processed when it arrives"),
)


def check(
    parent: Element | None, table: Table, rules: Rules, faults: Faults, *, lenient: bool, place: str = ""
) -> None:
    """Holds each element beneath a parent to its class. A misspelt one must not pass as absent."""
    rows = table.places.get(place, {})
    for element in () if parent is None else parent:
        name = local_name(element)
        path = f"{place}/{name}".lstrip("/")
        if (
            name == "PoolId"
            and text_at(next(element.iterancestors("{*}Lnkgs"), None), "PrcgPos/Cd") == "INFO"
        ):
            continue
        if name in table.by_value and (row := rows.get(f"{name}={(code := _code_in(element))}")):
            judge(row, f"{path} {code}", faults, lenient=lenient)
        elif row := rows.get(name):
            if not is_offered(row, rules):
                judge(row, path, faults, lenient=lenient)
        elif any(known == path or known.startswith(f"{path}/") for known in table.places):
            check(element, table, rules, faults, lenient=lenient, place=path)
        else:
            faults.add("NARR", f"{path} is not a known element")


def _code_in(element: Element) -> str:
    """The first text at any depth, which is the code whether it stands in Cd, Id or Ind."""
    return next((text for each in element.iter() if (text := (each.text or "").strip())), "")
