"""The outline of the ISO 20022 messages that the ledger reads, in the notation of `layout`.

It names every top-level element, and beneath them the mandatory ones. It is no substitute for a schema.
"""

from ledger.messages.inspection.layout import Layout, layout

HEADER = """
    CharSet? Fr(OrgId|FIId) To(OrgId|FIId) BizMsgIdr MsgDefIdr BizSvc? MktPrctc? CreDt BizPrcgDt?
    CpyDplct? PssblDplct? Prty? Sgntr? Rltd*
"""

STRICT_BICS = ("head.001.001.01", "sese.020.001.05", "sese.023.001.07", "sese.030.001.07")
"""Schemas that keep the BIC pattern from before 2014."""

_ACCOUNT = "SfkpgAcct(Id ...)"
_ACCOUNT_OR_WALLET = "SfkpgAcct?(Id ...) BlckChainAdrOrWllt?"
_QUANTITY = "SttlmQty(Qty|OrgnlAndCurFace)"
_SUPPLEMENTS = "SplmtryData*(PlcAndNm? Envlp)"


def _instruction(account: str, fee: str = "") -> str:
    return f"""SctiesSttlmTxInstr(
        TxId SttlmTpAndAddtlParams(SctiesMvmntTp Pmt ...) NbCounts? Lnkgs*(Ref ...)
        TradDtls(TradDt?(Dt|DtCd) SttlmDt(Dt|DtCd) ...) FinInstrmId FinInstrmAttrbts?
        QtyAndAcctDtls({_QUANTITY} {account} ...) SttlmParams(SctiesTxTp(Cd|Prtry) ...)
        StgSttlmInstrDtls?(SttlmStgInstrDB CtrPty ...) DlvrgSttlmPties? RcvgSttlmPties? CshPties?
        SttlmAmt?(Amt CdtDbtInd ...) OthrAmts? {fee} OthrBizPties? AddtlPhysOrRegnDtls? {_SUPPLEMENTS})
    """


def _cancellation(account: str) -> str:
    return f"""SctiesTxCxlReq(
        AcctOwnrTxId(SctiesSttlmTxId|SctiesFincgTxId|IntraPosMvmntId|OthrTxId) AcctSvcrTxId?
        MktInfrstrctrTxId? PrcrTxId? AcctOwnr? {account} TxDtls?(FinInstrmId SttlmDt(Dt|DtCd) {_QUANTITY} ...)
        CxlRsn? FxCxl? {_SUPPLEMENTS})
    """


def _modification(account: str) -> str:
    return f"SctiesSttlmCondsModReq(AcctOwnr? {account} ReqDtls+(Ref ...) AddtlInf* {_SUPPLEMENTS})"


def _cash_reports(root: str, report: str, balances: str = "") -> dict[int, str]:
    entries = "Ntry*(Amt CdtDbtInd Sts BkTxCd ...)"
    return {
        since: f"{name}(GrpHdr(MsgId CreDtTm ...) {report}+(Id Acct({account} ...) {balances} {entries} ...)"
        f" {_SUPPLEMENTS})"
        for since, name, account in (
            (1, f"{root}V01", "Id(IBAN|BBAN|UPIC|PrtryAcct)"),
            (2, root, "Id(IBAN|Othr)"),
            (9, root, "Id?(IBAN|Othr)"),
        )
    }


def _credit_transfer(root: str, parties: str) -> str:
    return f"""{root}(
        GrpHdr(MsgId CreDtTm NbOfTxs SttlmInf(SttlmMtd ...) ...)
        CdtTrfTxInf+(PmtId(InstrId? EndToEndId ...) IntrBkSttlmAmt {parties} ...)
        {_SUPPLEMENTS})
    """


# By the first version to which each applies. Versions that we could not compare admit other elements.
_OUTLINES = {
    "camt.053": _cash_reports("BkToCstmrStmt", "Stmt", "Bal+(Tp Amt CdtDbtInd Dt(Dt|DtTm) ...)"),
    "camt.054": _cash_reports("BkToCstmrDbtCdtNtfctn", "Ntfctn"),
    "pacs.008": {2: _credit_transfer("FIToFICstmrCdtTrf", "ChrgBr Dbtr DbtrAgt CdtrAgt Cdtr")},
    "pacs.009": {2: _credit_transfer("FICdtTrf|FinInstnCdtTrf", "Dbtr Cdtr")},
    "sese.020": {
        1: "SctiesTxCxlReq(AcctOwnrTxId ...)",
        5: _cancellation(_ACCOUNT),
        6: _cancellation(f"{_ACCOUNT_OR_WALLET} ..."),
    },
    "sese.023": {
        1: "SctiesSttlmTxInstr(SttlmTpAndAddtlParams TradDtls FinInstrmId QtyAndAcctDtls SttlmParams ...)",
        2: _instruction(_ACCOUNT),
        11: _instruction(_ACCOUNT_OR_WALLET),
        12: _instruction(_ACCOUNT_OR_WALLET, fee="DgtlNtwkFee?"),
    },
    "sese.030": {
        1: "SctiesSttlmCondsModReq(ReqDtls+ ...)",
        7: _modification(_ACCOUNT),
        8: _modification(f"{_ACCOUNT_OR_WALLET} ..."),
    },
}


def outline(type: str) -> Layout | None:
    """What the Document of a type such as sese.023.001.07 holds, if we know."""
    area, number, _, version = type.split(".")
    outlines = _OUTLINES.get(f"{area}.{number}", {})
    since = max((first for first in outlines if first <= int(version)), default=None)
    return None if since is None else layout(outlines[since])
