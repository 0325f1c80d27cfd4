"""Good inputs for the fuzzer to spoil, and the reference data under which they are accepted."""

import datetime
import io
from functools import cache

import openpyxl

from ledger import CashAccount, Participant, Security
from tests.depot import BANK, BOND, BUYER, CSD, IBAN, SELLER, SHARE, THIRD, standard_rows

AGENT = "AGNTSI22XXX"


def rows():
    """The third member reads XML, so that odd text reaches both writers."""
    changed = [
        Participant(bic=THIRD, name="Member CHAR", format="mx", member_code="CHAR"),
        Participant(bic=AGENT, name="Agent"),
        Security(
            isin=BOND,
            name="Bond",
            cfi="DBFTFR",
            currency="EUR",
            agent=AGENT,
            issuance_account="ISSUE",
            common_code="012345678",
        ),
        *(
            CashAccount(cash_account=f"USD-{bic[:4]}", owner=bic, currency="USD", kind="fca", provider=BANK)
            for bic in (SELLER, BUYER, THIRD)
        ),
    ]
    return list({(row.table, row.key): row for row in standard_rows(dedicated_cash=True) + changed}.values())


def fin(kind, sender, *fields):
    """A field of one word opens a sequence, and a full stop closes it."""
    lines, path = [], []
    for field in filter(None, "|".join(fields).split("|")):
        if field == ".":
            lines.append(f":16S:{path.pop()}")
        elif field.isalpha():
            path.append(field)
            lines.append(f":16R:{field}")
        else:
            lines.append(f":{field}")
    head = f"{{1:F01{sender[:8]}AXXX0000000000}}{{2:I{kind}{CSD[:8]}XXXXN}}{{4:"
    return "\n".join((head, *lines, "-}")).replace("\n", "\r\n")


def mt_instruction(kind, reference, *, other=None, amount="", function="NEWM", link="", more=""):
    receives = kind in (540, 541)
    accounts = {SELLER: "1001", BUYER: "2001", THIRD: "3001"}
    own, other = (BUYER, SELLER) if receives else (SELLER, other or BUYER)
    agent, client = ("DEAG", "SELL") if receives else ("REAG", "BUYR")
    return fin(
        kind,
        own,
        f"GENL|20C::SEME//{reference}|23G:{function}|{link and f'LINK|20C::{link}|.'}|.",
        f"TRADDET|94B::TRAD//EXCH/XLJU|98A::SETT//20240301|98C::TRAD//20240301093000|35B:ISIN {SHARE}\nShare",
        f"{more}|.|FIAC|36B::SETT//UNIT/10,|97A::SAFE//{accounts[own]}|.",
        "SETDET|22F::SETR//TRAD|22F::STCO//NPAR|22F::BENE//YBEN",
        f"SETPRTY|95P::{agent}//{other}|.",
        f"SETPRTY|95Q::{client}//A Client\nHigh Street 1|97A::SAFE//{accounts[other]}|.",
        f"SETPRTY|95P::PSET//{CSD}|.",
        f"CSHPRTY|95P::ACCW//{BANK}|.|CSHPRTY|95Q::BENM//A Client|97E::CASH//{IBAN}|." * (kind == 543),
        amount and f"AMT|19A::SETT//{amount}|.|AMT|19A::DEAL//{amount}|.",
        ".",
    )


def _confirmation(kind, reference, function="NEWM", previous=""):
    setr, customer = ("MKUP", "BUYR") if kind == 544 else ("MKDW", "SELL")
    return fin(
        kind,
        AGENT,
        f"GENL|20C::SEME//{reference}|23G:{function}|LINK|20C::RELA//NONREF|.",
        previous and f"LINK|20C::PREV//{previous}|.",
        ".|TRADDET|98A::ESET//20240301|35B:/LU/012345678|.|FIAC|36B::ESTT//FAMT/500,|97A::SAFE//ISSUE|.",
        f"SETDET|22F::SETR//{setr}|SETPRTY|95Q::{customer}//A Client|97A::SAFE//3001|.|.",
    )


def _agents_statement(kind, dated, instrument):
    general = f"GENL|28E:1/ONLY|13A::STAT//001|20C::SEME//S{kind}|23G:NEWM|{dated}|97A::SAFE//ISSUE|."
    return fin(kind, AGENT, general, f"SUBSAFE|FIN|35B:ISIN {BOND}|{instrument}|.|.")


def _payment(reference, quoted):
    return fin(
        103,
        BANK,
        f"20:{reference}|23B:CRED|32A:240301EUR50,|50K:/{IBAN}\nA Payer\nLjubljana|59:/{IBAN}\nThe CSD",
        f"70:/RFB/{quoted}|71A:SHA",
    )


def _with_user_header(text, tags):
    return text.replace("{4:", f"{{3:{tags}}}{{4:")


def _bare(text):
    return text[text.index("{4:") + 5 : -1]


UETR = "3b1f0c52-7d4e-4a6b-9c11-5e2f8a90d7c4"
_TRANSFER = f"21:240301-00000001|32A:240301EUR50,|52A:{BANK}|58A:/{IBAN}\n{CSD}|72:/BNF/240301-00000001"
_POSTING = "TRAN|TRANSDET|36B::PSTA//FAMT/500,|22H::REDE//RECE|98A::ESET//20240301|.|."
_ADVICE = "21:M00000000001|25:USD-BRAV|32A:240301USD70,"
MT_STORIES = [
    [
        mt_instruction(543, "D1", amount="EUR50,"),
        mt_instruction(541, "R1", amount="EUR51,"),
        _payment("P0", "NONE"),
        mt_instruction(541, "R2", amount="EUR50,", link="COMM//TRADE2"),
        mt_instruction(541, "C2", amount="EUR50,", function="CANC", link="PREV//R2"),
    ],
    [
        mt_instruction(543, "D3", amount="EUR50,"),
        mt_instruction(541, "R3", amount="EUR50,"),
        _payment("P1", "240301-00000001"),
    ],
    [
        mt_instruction(542, "D4", amount="USD70,", more="22F::TTCO//CCPN"),
        mt_instruction(540, "R4", amount="USD70,", more="22F::TTCO//CCPN"),
        fin(900, BANK, "20:A1", _ADVICE),
        fin(910, BANK, "20:A2", _ADVICE),
        fin(950, BANK, "20:A3|25:USD-BRAV|28C:1/1|60F:C240301USD0,|62F:D240301USD70,"),
    ],
    [
        mt_instruction(542, "D5", function="PREA"),
        mt_instruction(540, "R5"),
        fin(
            530, SELLER, "GENL|20C::SEME//H1|23G:NEWM|97A::SAFE//1001|.|REQD|20C::PREV//D5|22F::SETT//YPRE|."
        ),
        mt_instruction(542, "D6", other=THIRD, more="70E::SPRO//EXEPL/2/1234"),
        mt_instruction(542, "D7", other=THIRD),
    ],
    [
        _confirmation(544, "U1"),
        _confirmation(544, "U2"),
        _confirmation(544, "U3", "RVSL", "U2"),
        _confirmation(546, "U4"),
        fin(
            548, AGENT, "GENL|20C::SEME//U5|23G:INST|LINK|20C::RELA//MD0000000005|.|STAT|25D::IPRC//REJT|.|."
        ),
        fin(599, AGENT, "20:U6|21:MD0000000005|79:We are looking\ninto it"),
        _agents_statement(535, "98A::STAT//20240301", "93B::AGGR//FAMT/100500,"),
        _agents_statement(536, "69A::STAT//20240301/20240301", _POSTING),
    ],
    [
        mt_instruction(543, "D8", amount="EUR50,"),
        mt_instruction(541, "R8", amount="EUR50,"),
        _with_user_header(fin(202, BANK, "20:B1", _TRANSFER, "50K:A Payer|59:The CSD"), "{119:COV}"),
        _with_user_header(fin(202, BANK, "20:B2", _TRANSFER), f"{{121:{UETR}}}"),
        _with_user_header(_payment("P2", "240301-\n00000001"), f"{{119:STP}}{{121:{UETR}}}"),
    ],
    [
        mt_instruction(542, "L1", link="PREV//D1").replace(":16R:LINK", ":16R:LINK\r\n:22F::LINK//WITH"),
        mt_instruction(542, "L2", link="PREV//D1").replace(":16R:LINK", ":16R:LINK\r\n:22F::LINK//INFO"),
        mt_instruction(542, "L3", function="PREA").replace("STCO//NPAR", "STCO//PART\r\n:22F::SSBT//RSTR"),
        mt_instruction(542, "L4", function="PREA", more="22F::PRIR//0003"),
        mt_instruction(542, "L5", link="PREA//L4").replace("SETR//TRAD", "SETR/CEDE/ABCD"),
        fin(
            530,
            SELLER,
            "GENL|20C::SEME//H2|23G:NEWM|97A::SAFE//1001|.",
            "REQD|20C::PREV//L4|22F::SETT//YPRE|22F::PRIR//0003|.",
            f"ADDINFO|35B:ISIN {SHARE}|36B::SETT//UNIT/5,|.",
        ),
    ],
]
ODD_FRAMES = [
    "\r\n".join(_bare(mt_instruction(541, f"B{n}", amount="EUR50,")) for n in (1, 2)).encode(),
    f"{_bare(mt_instruction(541, 'B3', amount='EUR5,'))}\r\nrubbish {{1:F01{{1:F01$".encode(),
    f"\x01{{1:F21{BANK[:8]}AXXX0000000000}}{{4:{{177:2403010900}}{{451:0}}}}".encode()
    + f"{_payment('P3', 'X')}{{5:{{CHK:0}}}}\x03".encode(),
]
OPEN_WORK = [
    mt_instruction(542, "W1", amount="USD70,"),
    mt_instruction(540, "W2", amount="USD70,"),
    mt_instruction(543, "W3", amount="EUR50,"),
    mt_instruction(541, "W4", amount="EUR50,"),
    mt_instruction(542, "D5", function="PREA", other=THIRD),
]
"""What a lone payment, advice or release may be about."""


def at(path, *content):
    names = path.split("/")
    return "".join((*(f"<{n}>" for n in names), *content, *(f"</{n}>" for n in reversed(names)), "\n"))


def mx(kind, sender, reference, body):
    space = "urn:iso:std:iso:20022:tech:xsd:"
    header = at("Fr/FIId/FinInstnId/BICFI", sender) + at("To/FIId/FinInstnId/BICFI", CSD)
    header += at("BizMsgIdr", reference) + at("MsgDefIdr", kind) + at("CreDt", "2024-03-01T08:00:00Z")
    return (
        f'<Body><AppHdr xmlns="{space}head.001.001.01">\n{header}</AppHdr>'
        f'<Document xmlns="{space}{kind}">\n{body}</Document></Body>'
    )


def _amount(currency, side):
    return f'<Amt Ccy="{currency}">50.00</Amt>\n' + at("CdtDbtInd", side)


def mx_instruction(side, reference, payment="APMT", currency="EUR", held="false"):
    own, other = ((THIRD, "3001"), (SELLER, "1001"))[:: 1 if side == "RECE" else -1]
    body = (
        at("TxId", reference),
        at("SttlmTpAndAddtlParams", at("SctiesMvmntTp", side), at("Pmt", payment), at("CmonId", "TRADE")),
        at(
            "TradDtls",
            at("PlcOfTrad/MktTpAndId", at("Id/MktIdrCd", "XLJU"), at("Tp/Cd", "EXCH")),
            *(at(f"{name}/Dt/Dt", "2024-03-01") for name in ("TradDt", "SttlmDt")),
        ),
        at("FinInstrmId/ISIN", SHARE),
        at("QtyAndAcctDtls", at("SttlmQty/Qty/Unit", "10"), at("SfkpgAcct/Id", own[1])),
        at("SttlmParams", at("HldInd/Ind", held), at("SctiesTxTp/Cd", "TRAD"), at("SttlmTxCond/Cd", "NOMC")),
        at(
            "DlvrgSttlmPties" if side == "RECE" else "RcvgSttlmPties",
            at("Dpstry/Id/AnyBIC", CSD),
            at("Pty1", at("Id/AnyBIC", other[0]), at("SfkpgAcct/Id", other[1])),
            at("Pty2/Id/PrtryId", at("Id", "77"), at("Issr", "KDDS")),
            at("Pty3/Id/NmAndAdr/Nm", "A Client"),
        ),
        at(
            "CshPties",
            at("Cdtr", at("Id/NmAndAdr/Nm", "A Client"), at("CshAcct/IBAN", IBAN)),
            at("CdtrAgt/Id/BICFI", BANK),
        ),
        at("SttlmAmt", _amount(currency, "DBIT" if side == "RECE" else "CRDT")),
        at("OthrAmts/TradAmt", _amount(currency, "CRDT")),
    )
    return mx("sese.023.001.07", own[0], reference, at("SctiesSttlmTxInstr", *body))


_ACCOUNT = at("Acct/Id/Othr/Id", "USD-CHAR")
_ENTRY = _amount("USD", "DBIT") + at("Sts/Cd", "BOOK") + at("NtryDtls/TxDtls/Refs/EndToEndId", "M00000000001")
_BALANCE = at("Tp/CdOrPrtry/Cd", "CLBD") + _amount("USD", "CRDT") + at("Dt/Dt", "2024-03-01")
_CANCELLED = at("AcctOwnrTxId/SctiesSttlmTxId/TxId", "R1")
_RELEASE = at("Ref/AcctOwnrTxId", "R1") + at("HldInd/Ind", "false")


def _transaction(side, amount):
    return at(
        "TxDtls", at("Refs", at("InstrId", "M00000000001"), at("UETR", UETR)), amount, at("CdtDbtInd", side)
    )


def _credit_transfer(kind, root, reference, *more):
    body = (
        at("GrpHdr", at("MsgId", reference), at("NbOfTxs", "1"), at("SttlmInf/SttlmMtd", "CLRG")),
        at(
            "CdtTrfTxInf",
            at("PmtId", at("InstrId", reference), at("EndToEndId", "240301-00000001"), at("UETR", UETR)),
            '<IntrBkSttlmAmt Ccy="EUR">50.00</IntrBkSttlmAmt>',
            at("IntrBkSttlmDt", "2024-03-01"),
            *more,
            at("RmtInf/Ustrd", "/RFB/240301-00000001"),
        ),
    )
    return mx(kind, BANK, reference, at(root, *body))


_BULK = at(
    "Ntry",
    '<Amt Ccy="USD">50.00</Amt>' + at("CdtDbtInd", "DBIT") + at("RvslInd", "false") + at("Sts/Cd", "BOOK"),
    at(
        "NtryDtls",
        _transaction("DBIT", at("AmtDtls/TxAmt", '<Amt Ccy="USD">70.00</Amt>')),
        _transaction("CRDT", '<Amt Ccy="USD">20.00</Amt>'),
    ),
)
_LINK = at("Lnkgs", at("PrcgPos/Cd", "INFO"), at("Ref/SctiesSttlmTxId", "R1"))
_PART = at("AddtlInf", at("FinInstrmId/ISIN", SHARE), at("Qty/Unit", "5"))
XML_STORIES = [
    [
        mx_instruction("RECE", "R1", held="true"),
        mx_instruction("DELI", "D1"),
        mx("sese.030.001.07", THIRD, "H1", at("SctiesSttlmCondsModReq/ReqDtls", _RELEASE)),
        mx("sese.020.001.05", THIRD, "C1", at("SctiesTxCxlReq", _CANCELLED)),
    ],
    [
        mx_instruction("RECE", "R2", "FREE", "USD"),
        mx_instruction("DELI", "D2", "FREE", "USD"),
        mx("camt.054.001.08", BANK, "A1", at("BkToCstmrDbtCdtNtfctn/Ntfctn", _ACCOUNT, at("Ntry", _ENTRY))),
        mx("camt.053.001.08", BANK, "A2", at("BkToCstmrStmt/Stmt", _ACCOUNT, at("Bal", _BALANCE))),
    ],
    [mx_instruction("DELI", "D3"), mx_instruction("RECE", "R3"), _payment("P1", "240301-00000001")],
    [mx_instruction("RECE", "R1"), mx("sese.020.001.05", THIRD, "C1", at("SctiesTxCxlReq", _CANCELLED))],
    [
        mx_instruction("DELI", "D4"),
        mx_instruction("RECE", "R4"),
        _credit_transfer(
            "pacs.008.001.08",
            "FIToFICstmrCdtTrf",
            "P8",
            at("Dbtr/Nm", "A Payer"),
            at("DbtrAcct/Id/IBAN", IBAN),
        ),
    ],
    [
        mx_instruction("DELI", "D5"),
        mx_instruction("RECE", "R5"),
        _credit_transfer("pacs.009.001.08", "FICdtTrf", "P9", at("Dbtr/FinInstnId/BICFI", BANK)),
        mx(
            "camt.054.001.08",
            BANK,
            "A3",
            at("BkToCstmrDbtCdtNtfctn/Ntfctn", at("Acct/Id/Othr/Id", "USD-BRAV"), _BULK),
        ),
    ],
    [
        mx_instruction("RECE", "R1", held="true").replace("<TradDtls>", f"{_LINK}<TradDtls>"),
        mx("sese.030.001.07", THIRD, "H2", at("SctiesSttlmCondsModReq", at("ReqDtls", _RELEASE), _PART)),
        mx_instruction("DELI", "D6").replace("</CreDt>", "</CreDt><CpyDplct>COPY</CpyDplct>"),
    ],
]

TABLES = [
    "bic,name,member_code,format\nDELTSI22,Delta Bank,DELT,mx\n",
    f'Accounts\n\nAccount;Operator;Holder;Tax;Payout IBAN\n4001;{BUYER};"Fund; One";N;{IBAN}\n',
    f"isin\tname\tcfi\tcurrency\tagent\n{BOND}\tBond 2030\tDBFTFR\tEUR\t{AGENT}\n",
    f"isin,account,quantity,subaccount,block,order\n{SHARE},1001,1000,,,\n{SHARE},2001,0,2,pledge,1234\n",
    f"cash_account,owner,currency,kind,provider,user\nGBP-1,{BUYER},GBP,fca,{BANK},{THIRD}\n",
    "isin,event,record_date,payment_date,number,rate,period_start,period_end,day_count,factor\n"
    f"{BOND},INTR,2024-03-01,2024-03-04,1,2.5,2023-03-04,2024-03-04,ACT/ACT,\n"
    f"{BOND},PRED,2024-03-01,2024-03-04,2,,,,,0.75\n",
    f"isin,event,record_date,payment_date,rate\n{BOND},REDM,1.3.2024,14.3.2024,100\n",
    "date;currency;eur_rate\n01 Mar 2024;USD;0,92\n",
    "currency,threshold,below,above\nUSD,100000,2,25\n",
    f"date,isin,price\n2024-03-01,{SHARE},12.50\n2024-03-01,{BOND},99.875\n",
    "closing_day,name\n2024-03-04,Spring holiday\n",
    f',ISIN Code,Account No,Qty,Remarks\n0,{SHARE},2001,"1,500",seen\n1,{SHARE},3001,200,\n,Total,,1700,\n',
    "Date,Name\n12-Jun-24,Midsummer\n45460,A serial\n28/06/2024,Last\n",
    "account,operator,holder\n1001,ALFASI22,Čebelarstvo Žiga\n",
    "isin,event,record_date,payment_date,rate,period_start,period_end,day_count,frequency\n"
    f"{BOND},INTR,01/03/2024,04/03/2024,4%,28/08/2023,04/03/2024,ACT/ACT ICMA,2\n",
    "ISIN;Name;CFI;Ccy;unit_multiple\nSI0000000040;Fund;CIOGEU;EUR;0,0001\n",
]


@cache
def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["date", "isin", "price"], [datetime.date(2024, 3, 1), SHARE, 12.5]):
        book.active.append(row)
    accounts = book.create_sheet("Accounts")
    for row in (["Accounts"], ["account", "operator", "holder"], [4001, BUYER, "Fund One"]):
        accounts.append(row)
    book.save(saved)
    return saved.getvalue()


@cache
def back_office_workbook():
    """With an account in a number format, a row of totals and a sheet of notes."""
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["ISIN Code", "Account No", "Qty", "Remarks"],
        [SHARE, 2001, 15, "checked"],
        ["Total", None, 15],
    ):
        book.active.append(row)
    book.active["B2"].number_format = "0000"
    book.create_sheet("Notes").append(["Sent by the back office on", datetime.date(2024, 3, 1)])
    book.save(saved)
    return saved.getvalue()


def tables():
    texts = [text.encode(encoding) for text in TABLES for encoding in ("utf-8", "cp1250")]
    return [*dict.fromkeys(texts), workbook(), back_office_workbook()]
