from tests.depot import BANK, BUYER, SELLER
from tests.foreign_cash.market import NOTE, NoteDepot, of
from tests.wire import el, texts, xml


def entry(references, amount="990.50", status="BOOK"):
    money = el('Amt Ccy="USD"', amount), el("CdtDbtInd", "DBIT")
    return el("Ntry", *money, el("Sts/Cd", status), el("NtryDtls/TxDtls/Refs", references))


def camt054(*entries):
    body = el("BkToCstmrDbtCdtNtfctn/Ntfctn", el("Acct/Id/Othr/Id", "USD-BRAVO"), *entries)
    return xml("camt.054.001.08", BANK, "NOTICE1", body)


def test_an_xml_provider_gets_pacs_009_and_its_camt_054_settles():
    with NoteDepot(xml=[BANK]) as depot:
        match = depot.sell()
        (order,) = of(depot.sent(), "pacs.009", BANK)
        paths = "EndToEndId", "IntrBkSttlmAmt", "DbtrAcct/Id/Othr/Id", "CdtrAcct/Id/Othr/Id"
        assert [texts(order.text, path) for path in paths] == [
            [match],
            ["990.5"],
            ["USD-BRAVO"],
            ["USD-ALFA"],
        ]

        assert depot.take(camt054(entry(el("EndToEndId", match)))).outcome == "accepted"
        assert depot.holdings(NOTE)["2001"] == 1000


def test_a_camt_054_may_quote_the_uetr_alone():
    with NoteDepot(xml=[BANK]) as depot:
        depot.sell()
        (uetr,) = texts(of(depot.sent(), "pacs.009")[0].text, "UETR")
        assert (
            depot.take(camt054(entry(el("EndToEndId", "NOTPROVIDED") + el("UETR", uetr)))).outcome
            == "accepted"
        )


def test_each_entry_of_a_camt_054_is_judged_alone():
    with NoteDepot() as depot:
        first, second, third = (el("EndToEndId", depot.sell(name)) for name in "123")
        result = depot.take(camt054(entry(first), entry(second, "1"), entry(third, status="PDNG")))
        assert result.outcome == "suspended"
        assert [depot.standing()[f"D{name}"] for name in "123"] == [
            "settled",
            "reserved CDLR",
            "reserved CDLR",
        ]


def test_xml_participants_see_the_hold_the_reservation_and_the_release():
    with NoteDepot(xml=[SELLER, BUYER]) as depot:
        match = depot.sell()
        sent = depot.sent()
        sellers = [m.type[:8] for m in of(sent, "se", SELLER)]
        assert sellers == ["sese.024", "sese.024", "sese.031", "semt.014", "semt.015", "sese.024"]
        assert [texts(m.text, "HldInd/Ind") for m in of(sent, "sese.031")] == [["true"], ["true"]]

        depot.advise(900, match, "USD-BRAVO", "USD990,5")
        release, confirmation = of(depot.sent(), "se", BUYER)
        assert (texts(release.text, "HldInd/Ind"), confirmation.type[:8]) == (["false"], "sese.025")
