"""What an answer repeats of an instruction is what was given, in a form that the network takes."""

import pytest
from lxml import etree

from ledger import Participant
from tests.depot import BUYER, CSD, SELLER, SHARE, TODAY
from tests.foreign_cash.market import InspectedDepot, of
from tests.wire import block, el, fields, mt54x, mt530, party, sese023, texts


def confirmed(instruction, form="mt"):
    with InspectedDepot("generic") as depot:
        depot.ledger.load(Participant(bic=SELLER, name="Alfa", format=form))
        depot.ledger.ingest(instruction, mt54x("receive", "R1"))
        (message,) = of(depot.sent(), "MT546" if form == "mt" else "sese.025")
        return message.text


def proprietary(code, issuer):
    return el("Prtry", el("Id", code), el("Issr", issuer))


IN_MT = mt54x("deliver", "D1", indicators=":22F::STCO/CEDE/WXYZ").replace("SETR//TRAD", "SETR/CEDE/ABCD")
IN_XML = sese023("deliver", "D1", indicators=el("SttlmTxCond", proprietary("WXYZ", "CEDE"))).replace(
    el("Cd", "TRAD"), proprietary("ABCD", "CEDE")
)


@pytest.mark.parametrize("instruction", [IN_MT, IN_XML])
def test_a_proprietary_code_keeps_its_scheme_in_both_syntaxes(instruction):
    in_xml = confirmed(instruction, "mx")

    assert [f for f in fields(confirmed(instruction)) if f.startswith(":22F")] == [
        ":22F::SETR/CEDE/ABCD",
        ":22F::STCO/CEDE/WXYZ",
    ]
    assert (texts(in_xml, "Prtry/Id"), texts(in_xml, "Prtry/Issr")) == (["ABCD", "WXYZ"], ["CEDE"] * 2)


def test_an_issuers_name_is_cut_to_a_scheme():
    assert ":22F::SETR/CLEARSTR/ABCD" in confirmed(IN_XML.replace(">CEDE<", ">Clearstream Banking<"))


def test_a_statement_keeps_the_scheme_too():
    with InspectedDepot("generic") as depot:
        depot.ledger.ingest(IN_MT, mt54x("receive", "R1"), IN_MT.replace("//D1", "//D2"))
        depot.ledger.close_day()

        for kind in ("transactions", "pending"):
            (page,) = depot.reports.statements(kind, account="1001", date=TODAY)
            assert ":22F::SETR/CEDE/ABCD" in page.text


def test_a_narrative_keeps_its_slashes():
    narrative = ":70E::SPRO///ACCT/4711\n/MORE/TEXT"

    assert narrative in fields(confirmed(mt54x("deliver", "D1", trade=narrative)))


def test_a_resulting_amount_is_not_echoed_without_its_rate():
    amounts = block("AMT", ":19A::DEAL//EUR10,", ":19A::RESU//USD11,", ":92B::EXCH//EUR/USD/1,1")

    echoed = fields(confirmed(mt54x("deliver", "D1", parties=amounts)))

    assert [field for field in echoed if field[:3] in (":19", ":92")] == [":19A::DEAL//EUR10,"]


def test_a_gap_in_a_chain_is_filled():
    echoed = fields(confirmed(mt54x("deliver", "D1", parties=party("REI1", "CUSTDEFFXXX"))))

    assert {":95P::REI1//CUSTDEFFXXX", ":95Q::RECU//UNKNOWN", ":95Q::BUYR//UNKNOWN"} <= set(echoed)


def trade_in(message):
    return (
        fields("{4:\n" + message.text.partition(":16R:SETTRAN\r\n")[2]) if "SETTRAN" in message.text else []
    )


TRADE = [
    f":35B:ISIN {SHARE}",
    ":36B::SETT//UNIT/100,",
    ":19A::SETT//EUR10,",
    ":97A::SAFE//1001",
    ":22F::SETR//TRAD",
    ":22H::REDE//DELI",
    ":22H::PAYM//APMT",
    ":98A::TRAD//20240301",
    ":98A::SETT//20240301",
]
PARTIES = [f":95P::DEAG//{SELLER}", f":95P::REAG//{BUYER}", f":95P::PSET//{CSD}"]


@pytest.mark.parametrize("in_one_batch", [True, False])
def test_every_advice_about_a_known_instruction_shows_the_trade(in_one_batch):
    with InspectedDepot("generic") as depot:
        depot.ledger.fund("CASH-BRAVO", 10)
        day = (
            mt54x("deliver", "D1", amount="10", function="PREA"),
            mt54x("receive", "R1", amount="10"),
            mt54x("deliver", "C1", function="CANC", previous="D1"),
            mt530("H1", ("D1", "ZZZZ")),
            mt530("H2", ("D1", "YPRE")),
            mt530("H3", ("D1", "NPRE")),
            mt54x("deliver", "C2", function="CANC", previous="D1"),
        )
        for batch in [day] if in_one_batch else [[text] for text in day]:
            depot.ledger.ingest(*batch)

        assert [trade_in(advice) for advice in of(depot.sent(), "MT548", SELLER)] == [TRADE + PARTIES] * 8


@pytest.mark.parametrize(
    ("market", "text", "shown"),
    [
        ("generic", mt54x("deliver", "D1", amount="10", counterparty="NOBODY22"), TRADE),
        ("generic", mt54x("deliver", "D1", amount="10", quantity=None), []),
        ("generic", mt54x("deliver", "D1", amount="10.001"), []),
        ("generic", mt54x("deliver", "C1", function="CANC", previous="D9"), []),
        ("kdd-2012", mt54x("deliver", "D1", amount="10", counterparty="NOBODY22"), []),
    ],
)
def test_a_rejection_shows_the_trade_if_it_is_whole_and_the_market_advises_every_change(market, text, shown):
    with InspectedDepot(market) as depot:
        depot.take(text)

        assert [trade_in(advice) for advice in depot.sent()] == [shown]


def test_a_sese024_has_the_same_facts():
    with InspectedDepot("generic") as depot:
        depot.ledger.load(Participant(bic=SELLER, name="Alfa", format="mx"))
        depot.deliver(amount=10)
        (advice,) = of(depot.sent(), "sese.024")

        paths = ("SfkpgAcct/Id", "FinInstrmId/ISIN", "SttlmQty/Qty/Unit", "SttlmAmt/Amt", "SctiesMvmntTp")
        assert [texts(advice.text, f"TxDtls/{path}") for path in paths] == [
            [value] for value in ("1001", SHARE, "100", "10", "DELI")
        ]


def test_each_xml_answer_has_its_own_schemas_order_and_codes():
    indicators = ":22F::STCO//SHOR\n:22F::STCO//NPAR\n:22F::BENE//NBEN"
    with InspectedDepot("generic") as depot:
        depot.ledger.load(*(Participant(bic=bic, name="Member", format="mx") for bic in (SELLER, BUYER)))
        depot.take(mt54x("deliver", "D1", indicators=indicators))
        advice, allegement = (etree.fromstring(m.text).find(".//{*}SttlmParams") for m in depot.sent())

        assert [etree.QName(each).localname for each in advice] == [
            *("SttlmTxCond", "SctiesTxTp", "BnfclOwnrsh", "PrtlSttlmInd")
        ]
        assert advice.findtext("{*}SttlmTxCond/{*}Cd") == "SHOR"
        assert allegement.findtext("{*}SttlmTxCond/{*}Prtry/{*}Id") == "SHOR"


def test_a_name_keeps_its_leading_slash():
    assert ":95Q::BUYR///LEAD" in confirmed(
        mt54x("deliver", "D1", parties=party("BUYR", "/LEAD", option="Q"))
    )


def test_a_resulting_amount_may_repeat():
    amounts = (
        block("AMT", f":19A::{kind}//EUR1,", ":19A::RESU//USD1,", ":92B::EXCH//EUR/USD/1,")
        for kind in ("DEAL", "CHAR")
    )

    assert "RESU" not in confirmed(mt54x("deliver", "D1", parties="\n".join(amounts)))
