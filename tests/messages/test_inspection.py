"""Each breach of the standard is one fault on its own line, and a sound message has none."""

import io
import re

import pytest

from ledger.messages.framing import Frame, frames
from ledger.messages.inspection import inspect_frame
from ledger.messages.inspection.layout import layout
from ledger.messages.inspection.mt_formats import FORMATS, value_faults
from ledger.messages.inspection.mt_layouts import LAYOUTS

MT541 = """{1:F01RERESI22AXXX0001000001}{2:I541KDDSSI22XXXXN}{4:
:16R:GENL
:20C::SEME//R1
:23G:NEWM
:16S:GENL
:16R:TRADDET
:98A::SETT//20100903
:98C::TRAD//20100901101500
:35B:ISIN SI1234567895
A SHARE
:16S:TRADDET
:16R:FIAC
:36B::SETT//UNIT/123,
:97A::SAFE//1001
:16S:FIAC
:16R:SETDET
:22F::SETR//TRAD
:16R:SETPRTY
:95R::DEAG/KDDS/77
:16S:SETPRTY
:16R:SETPRTY
:95P::PSET//KDDSSI22
:16S:SETPRTY
:16R:AMT
:19A::SETT//EUR100,
:16S:AMT
:16S:SETDET
-}"""

SESE023 = """<Body>
<AppHdr xmlns="urn:iso:std:iso:20022:tech:xsd:head.001.001.01">
<Fr><FIId><FinInstnId><BICFI>RERESI22</BICFI></FinInstnId></FIId></Fr>
<To><FIId><FinInstnId><BICFI>KDDSSI22</BICFI></FinInstnId></FIId></To>
<BizMsgIdr>R1</BizMsgIdr><MsgDefIdr>sese.023.001.07</MsgDefIdr><CreDt>2019-10-16T09:00:00Z</CreDt>
</AppHdr>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:sese.023.001.07">
<SctiesSttlmTxInstr>
<TxId>R1</TxId>
<SttlmTpAndAddtlParams><SctiesMvmntTp>RECE</SctiesMvmntTp><Pmt>APMT</Pmt></SttlmTpAndAddtlParams>
<TradDtls><SttlmDt><Dt><Dt>2019-10-18</Dt></Dt></SttlmDt></TradDtls>
<FinInstrmId><ISIN>SI1234567895</ISIN></FinInstrmId>
<QtyAndAcctDtls><SttlmQty><Qty><FaceAmt>500</FaceAmt></Qty></SttlmQty>
<SfkpgAcct><Id>1001</Id></SfkpgAcct></QtyAndAcctDtls>
<SttlmParams><SctiesTxTp><Cd>TRAD</Cd></SctiesTxTp></SttlmParams>
<SttlmAmt><Amt Ccy="EUR">100.50</Amt><CdtDbtInd>DBIT</CdtDbtInd></SttlmAmt>
</SctiesSttlmTxInstr>
</Document></Body>"""


def faults(text, **stand_ins):
    return list(inspect_frame(Frame(text), **stand_ins).faults)


def assert_one_fault(text, line, words):
    (fault,) = faults(text)
    assert fault.startswith(f"line {line}: ")
    assert words in fault


def test_an_mt_shows_its_heading_and_its_fields_in_order():
    found = inspect_frame(Frame(MT541, line=40), "in.fin")
    assert (found.file, found.line, found.type) == ("in.fin", 40, "MT541")
    assert (found.sender, found.receiver, found.faults) == ("RERESI22XXX", "KDDSSI22XXX", ())
    assert " ".join(field.tag for field in found.fields) == "20C 23G 98A 98C 35B 36B 97A 22F 95R 95P 19A"
    assert found.fields[4] == ("TRADDET", "35B", "ISIN SI1234567895\nA SHARE")
    assert found.fields[9] == ("SETDET/SETPRTY", "95P", ":PSET//KDDSSI22")


@pytest.mark.parametrize(
    "text",
    [
        MT541.replace("\n", "  \r\n    "),
        MT541.replace("\n", "\r"),
        "{1:F21RERESI22AXXX0001000001}{4:{177:1009030900}{451:0}}" + MT541,
        MT541.replace("{4:", "{3:{108:REF}}{4:") + "{5:{CHK:0123456789AB}}{S:{COP:P}}",
        MT541.replace("SI1234567895", "SI1234567890"),
        MT541.replace("EUR100,", "NOK100,25"),
        MT541.replace("EUR100,", "NNOK100,25"),
        MT541.replace(":35B:", ":90B::DEAL//ACTU/EUR1,23456\n:35B:"),
    ],
)
def test_what_is_no_fault(text):
    assert faults(text) == []


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("20100903", "2010093", 7, "field 98A: ':SETT//2010093' does not fit :4!c//8!n"),
        ("20100903", "20100231", 7, "'20100231' is no date"),
        ("101500", "241500", 8, "'241500' is no time of day"),
        ("//R1", "//R1234567890123456", 3, "does not fit :4!c//16x"),
        ("//R1", "//R//1", 3, "holds two together"),
        ("//R1", "//R1/", 3, "ends with a slash"),
        ("PSET//KDDSSI22", "PSET//KDDSS122", 22, "does not fit"),
        ("EUR100,", "EUR100.50", 25, "decimal comma"),
        ("EUR100,", "EUR 100,", 25, "does not fit"),
        ("EUR100,", "JPY100,5", 25, "JPY has 0 decimals, not 1"),
        ("EUR100,", "CHY100,", 25, "'CHY' is no ISO 4217 currency"),
        ("UNIT/123,", "UNIT/123", 13, "does not fit"),
        ("UNIT/123,", "UNIT/123456789012345,", 13, "does not fit"),
        ("SI1234567895", "SI123456789", 9, "is not 'ISIN'"),
        (":35B:ISIN", ":35B::ISIN", 9, "is not 'ISIN'"),
        ("DEAG/KDDS", "DEAG//KDDS", 19, "does not fit :4!c/8c/34x"),
        ("SETR//TRAD", "SETR//TRAD\n:22F::STCO//COEX/PTYH", 18, "does not fit :4!c/[8c]/4!c"),
        ("A SHARE", "\nA SH#RE", 11, "'#' is outside the X character set"),
        ("A SHARE", ":7OE::SPRO//X", 10, "is no tag"),
        (":23G:NEWM", ":23G:", 4, "it is empty"),
        (":23G:NEWM\n", "", 2, "GENL lacks field 23G"),
        (":23G:NEWM", ":23G:NEWM\n:23G:NEWM", 5, "field 23G may stand only once in GENL"),
        (":23G:NEWM", ":23G:NEWM\n:72:X", 5, "field 72 does not belong in GENL"),
        (":98A::SETT", ":70E::SPRO//X\n:98A::SETT", 7, "field 70E is out of order in TRADDET"),
        (":97A::SAFE//1001", ":97C::SAFE//GENR", 14, "which takes 97A, 97B, 97D or 97E"),
        (":98A::SETT//20100903\n", "", 6, "TRADDET lacks field 98a::SETT"),
        (":98C::TRAD", ":98C::SETT", 8, "field 98a::SETT may stand only once in TRADDET"),
        (":16R:AMT\n:19A::SETT//EUR100,\n:16S:AMT\n", "", 16, "SETDET lacks AMT"),
        (":16S:FIAC\n", "", 12, "sequence FIAC is never closed"),
        (":16R:SETDET\n", "", 26, "16S:SETDET closes no open sequence"),
        (MT541[MT541.index(":16S:SETPRTY") - 1 :], "", 19, "cut short"),
        ("{2:I541", "{2:X541", 1, "headers"),
    ],
)
def test_one_breach_of_an_mt_is_one_fault(old, new, line, words):
    assert_one_fault(MT541.replace(old, new), line, words)


def test_a_misspelt_sequence_is_reported_though_it_is_read():
    assert faults(MT541.replace("TRADDET", "TRADEDET")) == [
        f"line {line}: TRADEDET is spelt TRADDET in the standard" for line in (6, 11)
    ]


def test_an_unclosed_sequence_does_not_hide_faults_in_the_others():
    text = MT541.replace(":16S:FIAC\n", "").replace(":22F::SETR//TRAD\n", "")
    assert faults(text) == ["line 12: sequence FIAC is never closed", "line 15: SETDET lacks field 22F"]


def test_lines_are_counted_in_the_file():
    content = f"{MT541}\n$\n{MT541.replace('20100903', '20101303')}\n{SESE023.replace('10-18', '02-30')}"
    found = frames(io.BytesIO(content.replace("\n", "\r").encode()))
    assert [inspect_frame(frame).faults for frame in found] == [
        (),
        ("line 36: field 98A: '20101303' is no date",),
        ("line 68: Dt/Dt: '2019-02-30' is no date (YYYY-MM-DD)",),
    ]


def test_a_text_block_over_the_limit():
    long = MT541.replace(":16S:TRADDET", f":70E::SPRO//{'X' * 35}\n" * 210 + ":16S:TRADDET")
    assert_one_fault(long, 238, "over 10,000 characters")


def test_a_bare_text_block_takes_its_stand_ins():
    block = MT541.partition("{4:\n")[2].removesuffix("\n-}").replace(":23G:NEWM\n", "")
    assert faults(block) == []
    found = inspect_frame(Frame(block), sender="RERESI22", type="MT541")
    assert (found.type, found.sender) == ("MT541", "RERESI22XXX")
    assert found.faults == ("line 1: GENL lacks field 23G",)


def test_a_type_with_no_layout_has_its_formats_checked():
    assert faults(MT541.replace("I541", "I515").replace(":23G:NEWM\n", "")) == []
    assert_one_fault(MT541.replace("I541", "I515").replace("20100903", "20100931"), 7, "is no date")


def test_every_field_of_every_layout_has_a_format():
    def tags(expected):
        for slot in expected.slots:
            yield from tags(slot.inner) if slot.inner else slot.names

    assert {tag for notation in LAYOUTS.values() for tag in tags(layout(notation))} <= set(FORMATS)
    assert all(list(value_faults(tag, "")) == [(0, "it is empty")] for tag in FORMATS)


@pytest.mark.parametrize(
    ("tag", "right", "wrong"),
    [
        ("13C", "/CLSTIME/0915+0100", "/CLSTIME/0960+0100"),
        ("13D", "2402291426-0500", "2302291426-0500"),
        ("17B", ":ACTI//N", ":ACTI//X"),
        ("32A", "100903KWD1,250", "100903EUR1,250"),
        ("35B", "/XS/123\nNO ISIN YET", "ISIN SI1234567895\n1\n2\n3\n4\n5"),
        ("50F", "/123\n1/JO DOE\n3/SI/KRANJ", "/123\nJO DOE"),
        ("52A", "/D/123\nKDDSSI22", "/D/123"),
        ("53B", "/123", "/123\nKRANJ\nSLOVENIA"),
        ("59", "/123\nJO DOE", "/123"),
        ("60F", "D100903EUR0,", "X100903EUR0,"),
        ("61", "1009030229RD5,NTRFREF//OURS\nMORE", "1009030230RD5,NTRFREF"),
        ("69B", ":STAT//20100901000000/20100903235959", ":STAT//20100901000000/20100903235960"),
        ("70E", ":SPRO//A" + "\nB" * 9, ":SPRO//A" + "\nB" * 10),
        ("70G", ":WEBB//a_b@example.org", ":WEBB//a~b"),
        ("70H", ":ADTX//" + "x" * 99 + "\n100%", ":ADTX//" + "x" * 2501),
        ("98E", ":PREP//20100903101500,25/N0530", ":PREP//20100903101500/2460"),
    ],
)
def test_field_formats(tag, right, wrong):
    assert list(value_faults(tag, right)) == []
    assert list(value_faults(tag, wrong))


def test_xml_shows_its_heading_its_leaves_and_their_attributes():
    found = inspect_frame(Frame(SESE023))
    assert (found.type, found.sender, found.receiver) == ("sese.023.001.07", "RERESI22XXX", "KDDSSI22XXX")
    assert found.faults == ()
    assert found.fields[0] == ("AppHdr/Fr/FIId/FinInstnId", "BICFI", "RERESI22")
    assert found.fields[-3:-1] == (
        ("Document/SctiesSttlmTxInstr/SttlmAmt", "Amt", "100.50"),
        ("Document/SctiesSttlmTxInstr/SttlmAmt/Amt", "@Ccy", "EUR"),
    )


def test_a_document_needs_no_header():
    assert faults(SESE023[SESE023.index("<Document") :].removesuffix("</Body>")) == []


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("</TxId>", "</TxID>", 9, "not well formed"),
        ("<Body>", "<!-- -->\n<!DOCTYPE Body><Body>", 2, "DOCTYPE"),
        ("<Body>", f'<Body xmlns="{"x" * 501}">', 1, "namespace"),
        (">sese.023.001.07<", ">sese.023.001.11<", 5, "but the Document is a sese.023.001.07"),
        ("T09:00", "T25:00", 5, "is no date and time"),
        ("<BizMsgIdr>R1</BizMsgIdr>", "", 2, "AppHdr lacks BizMsgIdr"),
        ("RERESI22", "RERESI2", 3, "'RERESI2' is no BIC"),
        ("RERESI22", "SUBCXX12", 3, "no BIC that this schema takes"),
        ("SI1234567895", "SI123", 12, "'SI123' is no ISIN"),
        ('"EUR"', '"EURO"', 16, "'EURO' is no ISO 4217 currency"),
        (' Ccy="EUR"', "", 16, "lacks its Ccy"),
        ("100.50", "100,50", 16, "is no decimal number"),
        ("100.50", "100.505", 16, "EUR has 2 decimals"),
        (">500<", ">-500<", 13, "is negative"),
        (">500<", ">0.000001<", 13, "more than 5 decimals"),
        ("RECE", "BUY", 10, "is neither DELI nor RECE"),
        ("<TxId>R1</TxId>", "", 8, "SctiesSttlmTxInstr lacks TxId"),
        ("<TxId>R1</TxId>", "<TxId/>", 9, "1 to 35 characters"),
        ("<SfkpgAcct><Id>1001</Id></SfkpgAcct>", "", 13, "QtyAndAcctDtls lacks SfkpgAcct"),
        ("</TxId>", "</TxId><Note/>", 9, "Note does not belong in SctiesSttlmTxInstr"),
        ("</TxId>", "</TxId><CshPties/>", 9, "CshPties is out of order"),
        ("<TradDtls>", "<TradDtls>soon", 11, "holds the text 'soon'"),
        ("<TradDtls>", "<TradDtls>" + "<A>" * 40 + "</A>" * 40, 11, "nested more than 32 deep"),
    ],
)
def test_one_breach_in_xml_is_one_fault(old, new, line, words):
    assert_one_fault(SESE023.replace(old, new), line, words)


def test_each_entry_of_a_notification_is_checked():
    entry = (
        '\n<Ntry><Amt Ccy="EUR">1</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts><Cd>BOOK</Cd></Sts><BkTxCd/></Ntry>'
    )
    text = (
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.08"><BkToCstmrDbtCdtNtfctn>'
        "<GrpHdr><MsgId>1</MsgId><CreDtTm>2022-10-20T07:25:00+01:00</CreDtTm></GrpHdr>"
        "<Ntfctn><Id>1</Id><Acct><Id><IBAN>SI56010000007900054</IBAN></Id></Acct>"
        f"{entry}{re.sub('<Sts>.*</Sts>', '', entry)}</Ntfctn></BkToCstmrDbtCdtNtfctn></Document>"
    )
    assert faults(text) == ["line 3: Ntry lacks Sts"]


def test_junk_and_an_oversized_message_are_one_fault_each():
    assert_one_fault("Dear all,\nplease settle.", 1, "neither an MT nor an ISO 20022 message")
    found = inspect_frame(Frame(MT541[:200], line=3, oversize="9,000,000 bytes"))
    assert (found.type, found.fields) == ("MT541", ())
    assert found.faults == ("line 3: the message is over 2,097,152 bytes and was not read (9,000,000 bytes)",)


def test_a_flood_of_faults_is_cut_off():
    found = faults(":20:/\n" * 600)
    assert (len(found), found[-1]) == (501, "line 501: faults from here on not listed: 100")


def mt(kind, text, user=""):
    return f"{{1:F01RERESI22AXXX0001000001}}{{2:I{kind}KDDSSI22XXXXN}}{user}{{4:\n{text}\n-}}"


COVER = """:20:C1
:21:P1
:32A:240304USD10,
:57A:BANKUS33
:58A:KDDSSI22
:50K:/123
JO DOE
:52A:RERESI22
:59:/456
AL ROE
:70:/INV/1
:33B:USD10,"""


def test_a_cover_payment_has_its_own_layout():
    assert faults(mt(202, COVER, "{3:{119:COV}}")) == faults(COVER, type="MT202") == []
    assert_one_fault(mt(202, COVER.replace(":59:/456\nAL ROE\n", ""), "{3:{119:COV}}"), 1, "lacks field 59")
    assert "line 7: field 50K does not belong in MT202" in faults(mt(202, COVER))


def test_a_hold_request_may_give_a_quantity_without_a_price():
    general = ":16R:GENL\n:20C::SEME//H1\n:23G:NEWM\n:97A::SAFE//1001\n:16S:GENL\n"
    request = ":16R:REQD\n:20C::PREV//D1\n:22F::SETT//YPRE\n:16S:REQD\n"
    quantity = ":16R:ADDINFO\n:20C::PREV//D1\n:36B::SETT//UNIT/10,\n:16S:ADDINFO"
    assert faults(mt(530, general + request + quantity)) == []


def test_a_penalty_report_needs_no_reference_for_each_currency():
    fields = """16R:GENL 28E:1/ONLY 20C::SEME//S1 23G:PENA 98A::STAT//20240304 22F::SFRE//DAIL 22F::CODE//COMP
        22H::STST//PENA 97A::SAFE//1001 17B::ACTI//Y 16S:GENL 16R:PENA 22F::CODE//CURR 95P::ASDP//KDDSSI22
        16R:PENACUR 11A::PECU//EUR 98A::DACO//20240304 95P::REPA//RERESI22 22F::TRCA//CSDP 16R:PENACOUNT
        95P::REPA//DEDESI22 22F::TRCA//CSDP 19A::AGNT//NEUR2, 16S:PENACOUNT 16S:PENACUR 16S:PENA"""
    assert faults(mt(537, "\n".join(f":{field}" for field in fields.split()))) == []


def test_an_iban_has_its_countrys_length():
    named = MT541.replace(":16S:FIAC", ":97E::CASH//SI56010000007900054\n:16S:FIAC")
    assert faults(named) == []
    assert_one_fault(named.replace("7900054", "790005"), 15, "an IBAN of SI has 19 characters, not 18")
    in_xml = report(
        "camt.054.001.08", "BkToCstmrDbtCdtNtfctn", "Ntfctn", "<Id><IBAN>SI5601000000790005</IBAN></Id>"
    )
    assert_one_fault(in_xml, 1, "an IBAN of SI has 19 characters, not 18")


def document(kind, root, content, group=""):
    heading = f"<GrpHdr><MsgId>1</MsgId><CreDtTm>2024-03-04T07:25:00</CreDtTm>{group}</GrpHdr>"
    body = f"<{root}>{heading}{content}</{root}>"
    return f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{kind}">{body}</Document>'


def report(kind, root, name, account):
    money = '<Amt Ccy="EUR">1</Amt><CdtDbtInd>CRDT</CdtDbtInd>'
    balance = f"<Bal><Tp><Cd>CLBD</Cd></Tp>{money}<Dt><Dt>2024-03-04</Dt></Dt></Bal>" * (name == "Stmt")
    entry = f"<Ntry>{money}<Sts>BOOK</Sts><BkTxCd/></Ntry>"
    return document(kind, root, f"<{name}><Id>1</Id><Acct>{account}</Acct>{balance}{entry}</{name}>")


@pytest.mark.parametrize(
    ("kind", "root", "name"),
    [("camt.053", "BkToCstmrStmt", "Stmt"), ("camt.054", "BkToCstmrDbtCdtNtfctn", "Ntfctn")],
)
def test_cash_reports_in_every_version(kind, root, name):
    assert faults(report(f"{kind}.001.01", f"{root}V01", name, "<Id><BBAN>123</BBAN></Id>")) == []
    for version in range(2, 15):
        assert (
            faults(report(f"{kind}.001.{version:02}", root, name, "<Id><Othr><Id>1</Id></Othr></Id>")) == []
        )
    by_proxy = "<Prxy><Id>pay@example.org</Id></Prxy>"
    assert faults(report(f"{kind}.001.12", root, name, by_proxy)) == []
    assert_one_fault(report(f"{kind}.001.08", root, name, by_proxy), 1, "Acct lacks Id")


@pytest.mark.parametrize(
    ("kind", "root", "parties"),
    [
        ("pacs.008.001.08", "FIToFICstmrCdtTrf", "<ChrgBr>SHAR</ChrgBr><Dbtr/><DbtrAgt/><CdtrAgt/><Cdtr/>"),
        ("pacs.009.001.08", "FICdtTrf", "<Dbtr/><Cdtr/>"),
    ],
)
def test_a_credit_transfer_under_the_second_header(kind, root, parties):
    names = "<PmtId><EndToEndId>E1</EndToEndId><UETR>0e6305c9-1f7f-49de-aed0-16487c27b42d</UETR></PmtId>"
    transfer = f'<CdtTrfTxInf>{names}<IntrBkSttlmAmt Ccy="EUR">1.50</IntrBkSttlmAmt>{parties}</CdtTrfTxInf>'
    header = SESE023[len("<Body>") : SESE023.index("<Document")].replace("\n", "").replace("001.01", "001.02")
    header = header.replace(
        "sese.023.001.07</MsgDefIdr>", f"{kind}</MsgDefIdr><BizSvc>swift.cbprplus.03</BizSvc>"
    )
    text = header + document(
        kind, root, transfer, "<NbOfTxs>1</NbOfTxs><SttlmInf><SttlmMtd>INDA</SttlmMtd></SttlmInf>"
    )
    assert faults(text) == []
    assert_one_fault(text.replace("<Cdtr/>", ""), 1, "CdtTrfTxInf lacks Cdtr")
    assert_one_fault(text.replace("-49de-", "-19de-"), 1, "is no UUID of version 4")
    assert_one_fault(text.replace("1.50", "1.505"), 1, "EUR has 2 decimals")
    assert_one_fault(text.replace(' Ccy="EUR"', ""), 1, "lacks its Ccy")
