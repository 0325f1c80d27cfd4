import re

import pytest

from ledger import Participant
from tests.depot import BOND, BUYER, CASH, NEXT_DAY, SELLER, Depot
from tests.wire import el, mt54x, sese020, sese023, sese030, texts

DELIVERY = sese023("deliver", "D1", amount="10")


@pytest.fixture
def depot():
    """The seller speaks XML."""
    with Depot("generic") as depot:
        depot.ledger.load(Participant(bic=SELLER, name="Alfa", format="mx"))
        yield depot


def edited(old, new, text=DELIVERY):
    assert old in text
    return text.replace(old, new)


def before(mark, element, text=DELIVERY):
    return edited(mark, element + mark, text)


def without(name):
    return re.sub(f"<{name}>.*?</{name}>", "", DELIVERY)


def with_other_amounts(content):
    return before("</SctiesSttlmTxInstr>", el("OthrAmts", content))


@pytest.mark.parametrize("version", ["07", "11", "12"])
def test_each_version_of_sese_023_matches_an_mt_instruction(depot, version):
    trade = {"isin": BOND, "quantity_type": "FAMT", "quantity": "1000.5", "amount": "990.25"}
    depot.ledger.fund(CASH[BUYER], 1000)

    depot.ledger.ingest(sese023("deliver", "D1", version=version, **trade), mt54x("receive", "R1", **trade))

    assert depot.holdings(BOND) == {"1001": 98_999.5, "2001": 1000.5}
    assert depot.row("D1").settled_amount == 990.25


@pytest.mark.parametrize(
    ("text", "code", "named"),
    [
        (edited("TxId>", "Txld>"), "NARR", "Txld is not a known element"),
        (without("SttlmDt"), "DDAT", "TradDtls/SttlmDt"),
        (without("TradDt"), "DTRD", "TradDtls/TradDt"),
        (without("FinInstrmId"), "DSEC", "FinInstrmId/ISIN"),
        (without("SttlmQty"), "DQUA", "SttlmQty/Qty"),
        (without("SctiesTxTp"), "SETR", "SctiesTxTp/Cd"),
        (without("Dpstry"), "DEPT", "RcvgSttlmPties/Dpstry"),
        (without("Pty1"), "ICAG", "RcvgSttlmPties/Pty1"),
        (without("SttlmAmt"), "DMON", "SttlmAmt is missing"),
        (edited("<Id>1001</Id>", "<ld>1001</ld>"), "SAFE", "SfkpgAcct/Id"),
        (edited("<Id>2001</Id>", "<ld>2001</ld>"), "NARR", "Pty1/SfkpgAcct/Id"),
        (edited("<Unit>100", "<Unit>1E2"), "DQUA", "Unit is no number"),
        (edited("<Dt>2024-03-01</Dt></Dt></SttlmDt>", "<Dt>1.3.2024</Dt></Dt></SttlmDt>"), "DDAT", "no date"),
        (edited(">DELI<", ">SELL<"), "NARR", "SctiesMvmntTp is not RECE or DELI"),
        (edited(">CRDT<", ">DBIT<"), "DMON", "CdtDbtInd must be CRDT"),
        (edited(' Ccy="EUR"', ""), "NCRR", "currency"),
        (edited("<MsgDefIdr>sese.023", "<MsgDefIdr>sese.020"), "NARR", "MsgDefIdr"),
        (before("</FinInstrmId>", el("ISIN", BOND)), "NARR", "FinInstrmId/ISIN is given twice"),
        (before("<SctiesTxTp>", el("HoldInd/Ind", "true")), "NARR", "HoldInd is not a known element"),
        (before("<SctiesTxTp>", el("HldInd/Ind", "yes")), "NARR", "HldInd/Ind is not true or false"),
        (before("</QtyAndAcctDtls>", el("CshAcct/Othr", "CASH-ALFA")), "NARR", "CshAcct/Prtry is missing"),
        (before("</QtyAndAcctDtls>", el("CshAcct/Prtry", "CASH-BRAVO")), "CASH", "CASH-BRAVO"),
        (before("<TradDt>", el("PlcOfTrad/MktTpAndId/Id/MktIdrCd", "XLJU")), "NARR", "MktTpAndId/Tp"),
        (before("<TradDt>", el("PlcOfClr/BIC", "CCPXDEFF")), "NARR", "PlcOfClr/BIC"),
        (sese023("deliver", "D1", common="C" * 36), "NARR", "CmonId is over 35"),
        (with_other_amounts(el("Interest/Amt", "1")), "NARR", "OthrAmts/Interest"),
        (
            with_other_amounts(el("AcrdIntrstAmt/Amt", "1")),
            "NARR",
            "AcrdIntrstAmt/Amt is negative or has no Ccy",
        ),
        (sese023("deliver", "D" * 36), "REFE", "at most 35"),
        (sese020("C1", None), "NRGN", "AcctOwnrTxId"),
        (before("</SctiesTxCxlReq>", el("Why", "LATE"), sese020("C1", "D1")), "NARR", "Why"),
        (sese030("H1", "D1", None), "NARR", "ReqDtls/HldInd is missing"),
        (before("<HldInd>", el("Prty/Nmrc", "0003"), sese030("H1", "D1", "true")), "NARR", "Prty cannot be"),
    ],
    ids=lambda value: "" if value.startswith("<") else value,
)
def test_a_missing_or_wrong_element_is_rejected_by_name(depot, text, code, named):
    (result,) = depot.ledger.ingest(text)

    assert (result.outcome, code in result.reasons) == ("rejected", True)
    (answer,) = depot.sent()
    assert named in " ".join(texts(answer.text, "Rjctd/Rsn/AddtlRsnInf"))


@pytest.mark.parametrize(
    ("text", "outcome", "why"),
    [
        ('<!DOCTYPE Envelope [<!ENTITY a "b">]>' + DELIVERY, "unreadable", "DOCTYPE"),
        (edited("</TradDtls>", "\n\n</Trade>"), "unreadable", "line 3: the XML is not well formed"),
        (without("Fr"), "unreadable", "no sender"),
        (edited(el("BizMsgIdr", "C1"), "", sese020("C1", "D1")), "unreadable", "no reference"),
        (sese023("deliver", "D1", receiver="DAKVDEFF"), "ignored", "addressed to DAKVDEFFXXX"),
        (edited("sese.023", "sese.033"), "ignored", "does not take sese.033"),
    ],
    ids=lambda value: "" if value.startswith("<") else value,
)
def test_xml_that_cannot_be_answered_says_why(depot, text, outcome, why):
    (result,) = depot.ledger.ingest(text)

    assert (result.outcome, depot.sent()) == (outcome, [])
    assert why in result.detail


def test_the_wrapper_the_prefixes_and_the_header_make_no_new_message(depot):
    head, document = DELIVERY.removesuffix("</Envelope>").split("<Document")
    prefixed = re.sub(r"<(/?)(?=\w)", r"<\1d:", "<Document" + document).replace("xmlns=", "xmlns:d=")
    copies = [
        head + prefixed + "</Envelope>",
        edited("Envelope>", "BizData>").replace("><", ">\n  <"),
        edited("H-D1", "H-D1-AGAIN"),
    ]

    assert [r.outcome for r in depot.ledger.ingest(DELIVERY, *copies)] == ["accepted"] + ["duplicate"] * 3


def test_a_long_reference_needs_a_participant_that_is_answered_in_xml(depot):
    results = depot.ledger.ingest(sese023("deliver", "L" * 35), sese023("receive", "L" * 35))

    assert [result.reasons for result in results] == [(), ("REFE",)]
    assert ":20C::RELA//NONREF" in depot.sent()[-1].text


def test_the_same_hold_can_be_placed_again_under_a_new_header(depot):
    depot.trade(settlement_date=NEXT_DAY)

    requests = [sese030(f"H{n}", "D1", hold) for n, hold in enumerate(["true", "0", "true"])]

    assert [result.outcome for result in depot.ledger.ingest(*requests)] == ["accepted"] * 3
    assert depot.standing() == {"D1": "matched PREA", "R1": "matched PRCY"}


@pytest.mark.parametrize(("client", "status"), [("FUNDDEFF", "settled"), ("FUNDFRPP", "unmatched")])
def test_the_last_party_of_a_chain_is_the_client_that_is_matched(depot, client, status):
    chain = el("Pty2/Id/AnyBIC", "CUSTDEFF") + el("Pty3/Id/AnyBIC", "FUNDDEFF")
    own_client = f":16R:SETPRTY\n:95P::BUYR//{client}\n:16S:SETPRTY"

    depot.ledger.ingest(sese023("deliver", "D1", parties=chain), mt54x("receive", "R1", parties=own_client))

    assert depot.row("D1").status == status
