"""Money that comes by MT103, MT202, pacs.008 or pacs.009."""

import pytest

from ledger import Payment
from tests.depot import BANK, SHARE, THIRD, Depot
from tests.foreign_cash.market import InspectedDepot
from tests.payments.banks import (
    FIRST,
    KINDS,
    SECOND,
    UETR,
    PayingDepot,
    mt202,
    pacs,
    payment,
    tagged,
    transaction,
)
from tests.wire import el, mt103

UNDERLYING = el("UndrlygCstmrCdtTrf/Dbtr/Nm", "A Customer")


@pytest.fixture
def depot():
    with PayingDepot() as depot:
        yield depot


def with_70(text):
    return mt103("P1", "?", 250).replace("/RFB/?", text.replace("\n", "\r\n"))


def remitted(*lines, end_to_end="NOTPROVIDED"):
    return pacs("008", "P1", transaction("P1", end_to_end, el("RmtInf", *(el("Ustrd", x) for x in lines))))


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_pays_for_a_trade_and_what_does_not_fit_is_held(depot, kind):
    texts = payment(kind, "P1", FIRST), payment(kind, "P2", SECOND, amount=249), payment(kind, "P1", SECOND)

    assert [depot.take(text).outcome for text in texts] == ["accepted", "suspended", "suspended"]
    assert depot.take(texts[0]).outcome == "duplicate"
    assert depot.settled() == ["D1"]
    assert depot.held() == [
        ("P2", "EUR 249.00 came, and EUR 250.00 is due"),
        ("P1", "its reference P1 was used before with other text"),
    ]
    assert depot.summary() == [(749, 250, 0, 499)]


@pytest.mark.parametrize(
    "text",
    [
        with_70("/ROC/ORDER-2024-00017///RFB/240301-\n00000001"),
        with_70("/ROC/ORDER-2024-00017-AND-MORE///RF\nB/240301-00000001"),
        with_70("/RFB/\n240301-00000001"),
        with_70("/RFB/2403\n01-00000001\n12 HIGH STREET"),
        with_70("/RFB/240301-00000001\n7"),
        with_70(f"/ROC/{SECOND}\n/RFB/{FIRST}"),
        mt202("P1", "NONREF", f":72:/BNF/{FIRST}"),
        mt202("P1", "991231-12345678", ":72:/BNF/SHARES /RFB/240301-000\n//00001"),
        remitted(f"Shares, {FIRST}."),
        remitted("/RFB/240301-", "00000001"),
        remitted(f"/RFB/{FIRST}", end_to_end="991231-12345678"),
        pacs("008", "P1", transaction("P1", f"/RFB/{FIRST}")),
        pacs("008", "P1", transaction("P1", "OWN", el("RmtInf/Strd/CdtrRefInf/Ref", FIRST))),
        pacs("009", "P1", transaction("P1", "OWN", el("InstrForCdtrAgt/InstrInf", f"/BNF/{FIRST}"))),
        payment("pacs.009", "P1", FIRST).replace("FICdtTrf>", "FinInstnCdtTrf>").replace("001.08", "001.02"),
    ],
    ids=lambda text: "",
)
def test_the_reference_is_found_wherever_a_bank_puts_it(depot, text):
    assert (depot.take(text).outcome, depot.settled()) == ("accepted", ["D1"])


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (with_70(f"/RFB/{FIRST}7"), f"{FIRST}7 is unknown"),
        (with_70(f"/RFB/{FIRST}\n/RFB/{SECOND}"), "several payment references"),
        (remitted(f"9{FIRST}"), "quotes no payment reference"),
        (remitted(SECOND, end_to_end=FIRST), "several pairs"),
        (mt202("P1", FIRST, f":72:/BNF/{SECOND}"), "several pairs"),
        (mt103("P1", FIRST, 250).replace("SHA", "SHA\r\n:72:/RETN/59\r\n/AC01/\r\n/MREF/X"), "return"),
        (mt202("P1", FIRST, ":72:/REJT/58\n/AC01/\n/MREF/X"), "rejection"),
        (remitted("/RETN/ closed account", end_to_end=FIRST), "return"),
        (pacs("008", "P1", transaction("P1", FIRST, el('IntrBkSttlmAmt Ccy="EUR"', 1))), "given twice"),
    ],
    ids=lambda text: "",
)
def test_money_whose_purpose_is_in_doubt_is_held(depot, text, why):
    assert depot.take(text).outcome == "suspended"
    assert why in depot.held()[0][1]
    assert (depot.settled(), depot.summary()) == ([], [(250, 0, 0, 250)])


def test_each_transaction_of_a_message_is_judged_alone(new_target):
    with PayingDepot(target=new_target()) as depot:
        text = pacs(
            "008",
            "BATCH",
            transaction("T1", FIRST, amount="many"),
            transaction("T2", FIRST, uetr=UETR),
            transaction("T3", SECOND, uetr=UETR),
            transaction("T4", FIRST),
            transaction("T5", SECOND, UNDERLYING),
            transaction("T6", SECOND),
        )
        result = depot.take(text)

        assert (result.outcome, depot.settled()) == ("suspended", ["D1", "D2"])
        assert "CdtTrfTxInf[1]/IntrBkSttlmAmt" in result.detail
        assert ([name for name, _ in depot.held()], depot.summary()) == (["T4"], [(750, 500, 0, 250)])
        assert sorted(depot.exceptions()) == ["ignored", "unreadable"]
        assert depot.take(text).outcome == "duplicate"


def test_a_message_with_no_readable_transaction_is_unreadable(depot):
    texts = pacs("008", "P1"), pacs("008", "P1", transaction("P1", FIRST, amount="-250"))

    assert [depot.take(text).outcome for text in texts] == ["unreadable"] * 2
    assert depot.take(payment("pacs.008", "P1", FIRST)).outcome == "accepted"


@pytest.mark.parametrize(
    "cover",
    [
        tagged(mt202("C1", FIRST), "119:COV", f"121:{UETR}"),
        mt202("C1", FIRST, ":50K:A CUSTOMER", ":59:DEPOSITORY"),
        pacs("009", "C1", transaction("C1", FIRST, UNDERLYING, uetr=UETR)),
        payment("pacs.009", "C1", FIRST).replace("<CreDt>", "<BizSvc>swift.cbprplus.cov.03</BizSvc><CreDt>"),
    ],
    ids=lambda text: "",
)
def test_a_cover_payment_is_ignored_and_its_customers_transfer_is_taken(depot, cover):
    assert (depot.take(cover).outcome, depot.exceptions(), depot.summary()) == ("ignored", ["ignored"], [])
    assert depot.take(payment("MT103", "P1", FIRST, uetr=UETR)).outcome == "accepted"


@pytest.mark.parametrize("first", KINDS)
def test_a_uetr_is_received_once_in_whatever_syntax(depot, first):
    depot.take(payment(first, "P0", FIRST, uetr=UETR))
    again = [payment(kind, f"P{n}", SECOND, uetr=UETR.upper()) for n, kind in enumerate(KINDS, 1)]
    typed = Payment(
        sender=BANK, reference="P5", payment_reference=SECOND, amount=250, currency="EUR", uetr=UETR
    )

    results = [*depot.ledger.ingest(*again), depot.ledger.book(SHARE).credit_cash(typed)]

    assert [result.outcome for result in results] == ["duplicate"] * 5
    assert (depot.settled(), depot.summary(), depot.exceptions()) == (["D1"], [(250, 250, 0, 0)], [])
    assert depot.take(payment("MT103", "P1", SECOND, amount=250).replace("BRAVO", "B")).outcome == "accepted"


def test_the_uetr_of_held_money_is_received_too_and_another_amount_needs_a_person(depot):
    depot.take(payment("MT103", "P1", "LOST", uetr=UETR))
    depot.ledger.apply_suspense(1, FIRST)

    assert depot.take(payment("pacs.008", "P2", SECOND, amount=251, uetr=UETR)).outcome == "duplicate"
    assert (depot.exceptions(), depot.summary()) == (["repeated-uetr"], [(250, 250, 0, 0)])


def test_only_the_paying_banks_pay(tmp_path):
    book = tmp_path / "strict.toml"
    book.write_text(f'extends = "kdd-2012"\n[cash]\npaying_banks = ["{BANK}"]\n')
    with PayingDepot() as depot:
        depot.ledger.amend_rules(book)
        depot.ledger.close_day()
        outcomes = {depot.take(payment(kind, kind, FIRST, sender=THIRD, uetr=UETR)).outcome for kind in KINDS}

        assert (outcomes, depot.settled()) == ({"suspended"}, [])
        assert depot.take(payment("pacs.009", "P1", FIRST, uetr=UETR)).outcome == "accepted"


def test_a_market_that_takes_no_incoming_payment_ignores_them_all():
    with InspectedDepot("generic") as depot:
        assert [depot.take(payment(kind, kind, FIRST)).outcome for kind in KINDS] == ["ignored"] * 4
        assert (depot.exceptions(), depot.reports.suspense()) == (["ignored"] * 4, [])


def test_a_day_of_edition_1_is_decided_and_answered_as_it_was(monkeypatch):
    monkeypatch.setattr("ledger.service.ledger.NEWEST", 1)
    with Depot() as depot:
        depot.trade("1", amount="250"), depot.trade("2", amount="250")
        texts = (
            *(payment(kind, kind, FIRST) for kind in KINDS[1:]),
            with_70("/RFB/2403\n01-00000001"),
            payment("MT103", "P2", FIRST, amount="0.001", uetr=UETR),
            payment("MT103", "P3", FIRST, uetr=UETR).replace("SHA", "SHA\r\n:72:/RETN/59"),
        )
        outcomes = [result.outcome for result in depot.ledger.ingest(*texts)]
        depot.ledger.return_suspense(2)

        assert outcomes == ["ignored"] * 3 + ["suspended", "suspended", "accepted"]
        assert "{3:{119:RETN}}" in depot.sent()[-1].text
