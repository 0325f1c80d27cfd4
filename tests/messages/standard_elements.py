"""The names of the elements that ISO 20022 gives each place: sese.023 in versions 07, 11 and 12,
sese.030 in 07, and the business header in 01 and 02. One party stands for those that are like it.
"""

SESE_023 = {
    "": """TxId SttlmTpAndAddtlParams NbCounts Lnkgs TradDtls FinInstrmId FinInstrmAttrbts QtyAndAcctDtls
        SttlmParams StgSttlmInstrDtls DlvrgSttlmPties RcvgSttlmPties CshPties SttlmAmt OthrAmts
        OthrBizPties AddtlPhysOrRegnDtls SplmtryData DgtlNtwkFee""",
    "SttlmTpAndAddtlParams": """SctiesMvmntTp Pmt CmonId CorpActnEvtId RcncltnInd ClntCollInstrId
        ClntCollTxId TrptyAgtSvcPrvdrCollTxId TrptyAgtSvcPrvdrCollInstrId ClntTrptyCollTxId NonceId""",
    "Lnkgs": """PrcgPos MsgNb Ref LkdQty RefOwnr""",
    "Lnkgs/Ref": """SctiesSttlmTxId IntraPosMvmntId IntraBalMvmntId AcctSvcrTxId MktInfrstrctrTxId PoolId
        OthrTxId""",
    "TradDtls": """TradId CollTxId PlcOfTrad PlcOfClr TradDt SttlmDt LateDlvryDt DealPric NbOfDaysAcrd
        OpngClsg Rptg TradTxCond InvstrCpcty TradOrgtrRole TpOfPric CcyToBuyOrSell MtchgSts AffirmSts
        FxAddtlDtls SttlmInstrPrcgAddtlDtls UnqTxIdr""",
    "QtyAndAcctDtls": """SttlmQty DnmtnChc AcctOwnr SfkpgAcct CshAcct SfkpgPlc QtyBrkdwn
        BlckChainAdrOrWllt""",
    "SttlmParams": """HldInd Prty SctiesTxTp SttlmTxCond PrtlSttlmInd BnfclOwnrsh BlckTrad CCPElgblty
        DlvryRtrRsn CshClrSys XpsrTp FxStgInstr MktClntSd NetgElgblty Regn RpTp LglRstrctns SctiesRTGS
        SttlgCpcty SttlmSysMtd TaxCpcty StmpDtyTaxBsis Trckg AutomtcBrrwg LttrOfGrnt RtrLeg ModCxlAllwd
        ElgblForColl SctiesSubBalTp CshSubBalTp DlvrgSctiesSubBalTp RcvgSctiesSubBalTp""",
    "DlvrgSttlmPties": """Dpstry Pty1 Pty2 Pty3 Pty4 Pty5""",
    "RcvgSttlmPties/Pty1": """Id LEI AltrnId SfkpgAcct PrcgDt PrcgId AddtlInf BlckChainAdrOrWllt""",
    "CshPties": """Dbtr DbtrAgt Cdtr CdtrAgt Intrmy""",
    "CshPties/Dbtr": """Id LEI AltrnId CshAcct ChrgsAcct ComssnAcct TaxAcct AddtlInf""",
    "SttlmAmt": """AcrdIntrstInd StmpDtyInd BrkrgAmtInd Amt CdtDbtInd OrgnlCcyAndOrdrdAmt FXDtls ValDt
        RsrchFeeInd""",
    "OthrAmts": """AcrdIntrstAmt ChrgsFees CtryNtlFdrlTax TradAmt ExctgBrkrAmt IsseDscntAllwnc PmtLevyTax
        LclTax LclTaxCtrySpcfc LclBrkrComssn Mrgn Othr RgltryAmt ShppgAmt SpclCncssn StmpDty StockXchgTax
        TrfTax TxTax ValAddedTax WhldgTax NetGnLoss CsmptnTax AcrdCptlstnAmt RsrchFee NtwkFee""",
}

SESE_030 = {
    "": """AcctOwnr SfkpgAcct ReqDtls AddtlInf SplmtryData""",
    "ReqDtls": """Ref AutomtcBrrwg RtnInd Lkg Prty OthrPrcg PrtlSttlmInd SctiesRTGS HldInd MtchgDnl
        UnltrlSplt Lnkgs""",
    "ReqDtls/Ref": """AcctOwnrTxId AcctSvcrTxId MktInfrstrctrTxId PrcrTxId PoolId CmonId TradId""",
    "ReqDtls/HldInd": """Ind Rsn""",
    "AddtlInf": """AcctOwnrTxId ClssfctnTp SfkpgAcct FinInstrmId Qty FctvDt XpryDt CutOffDt Invstr
        DlvrgPty1 RcvgPty1""",
}

HEADER = {
    "AppHdr": """CharSet Fr To BizMsgIdr MsgDefIdr BizSvc CreDt CpyDplct PssblDplct Prty Sgntr Rltd
        MktPrctc BizPrcgDt""",
}
