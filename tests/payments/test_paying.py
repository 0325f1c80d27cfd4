"""Payouts and returns, in both syntaxes."""

import re
from decimal import Decimal
from uuid import UUID

import pytest

from ledger import Participant, Payment, Refused
from tests.depot import BANK, CSD, IBAN, SHARE
from tests.foreign_cash.market import of, value
from tests.payments.banks import FIRST, SECOND, UETR, PayingDepot, payment
from tests.wire import mt103, texts


@pytest.fixture
def depot():
    with PayingDepot() as depot:
        yield depot


def user_header(message):
    return dict(re.findall(r"\{(\d{3}):([^{}]*)\}", message.text))


def test_every_mt103_has_a_uetr_of_its_own_and_only_a_payout_is_flagged_stp(depot):
    depot.ledger.ingest(mt103("P1", FIRST, 250), mt103("P2", SECOND, 250), mt103("P3", SECOND, 250))
    depot.ledger.return_suspense(1)

    sent = of(depot.sent(), "MT103")
    headers = [user_header(message) for message in sent]
    assert [list(header) for header in headers] == [["119", "121"], ["119", "121"], ["121"]]
    assert [UUID(uetr).version for uetr in {header["121"] for header in headers}] == [4, 4, 4]
    depot.reports.rebuild()
    assert of(depot.reports.outbox(), "MT103") == sent


def test_a_bank_that_wants_xml_is_paid_by_pacs_008(depot):
    depot.ledger.load(Participant(bic=BANK, name="Bank", format="mx"))
    depot.ledger.ingest(mt103("P1", FIRST, 250), payment("pacs.008", "P2", SECOND, amount="99.5"))
    depot.ledger.return_suspense(1)

    sent = depot.sent()
    payout, refund = of(sent, "pacs.008", BANK)
    paths = (
        "EndToEndId",
        "IntrBkSttlmAmt",
        "Cdtr/Nm",
        "CdtrAcct/Id/IBAN",
        "DbtrAgt/FinInstnId/BICFI",
        "BizSvc",
    )
    assert [[texts(m.text, path)[0] for path in paths] for m in (payout, refund)] == [
        ["P1", "250", "1001", IBAN, CSD, "swift.cbprplus.03"],
        ["P2", "99.5", "Bravo Clients", IBAN, CSD, "swift.cbprplus.03"],
    ]
    assert [texts(m.text, "Ustrd")[0].split()[0] for m in (payout, refund)] == ["P1", "/RETN/"]
    assert ("head.001.001.02" in payout.text, of(sent, "MT103")) == (True, [])


def test_a_bank_that_is_not_loaded_is_paid_by_mt103_although_it_paid_in_xml(depot):
    depot.take(payment("pacs.008", "P1", FIRST))

    assert [m.type for m in depot.sent() if m.receiver == BANK] == ["MT103"]


def test_why_finds_a_trade_by_the_uetr_of_its_payment_or_its_payout(depot):
    depot.take(payment("pacs.008", "P1", SECOND, uetr=UETR))
    (payout,) = of(depot.sent(), "MT103")

    stories = [depot.reports.why(uetr) for uetr in (UETR, user_header(payout)["121"])]
    assert [story.instruction.reference for story in stories] == ["D2", "D2"]


def test_a_return_names_the_payers_iban_compactly(depot):
    depot.take(mt103("P1", "LOST", 1).replace(IBAN, "SI56 1920 0123 4567 892"))
    depot.ledger.return_suspense(1)

    assert value(depot.sent()[0], ":59:") == f"/{IBAN}\nBRAVO CLIENTS"


@pytest.mark.parametrize(
    ("currency", "amount", "why"),
    [
        ("EUR", "100.005", "EUR has 2 decimals"),
        ("JPY", "1.5", "JPY has 0 decimals"),
        ("EUR", "123456789012345", "more than 14 digits"),
        ("ZZZ", "1", "ZZZ is no currency"),
    ],
)
def test_an_impossible_amount_is_held_until_it_has_gone_back_by_other_means(depot, currency, amount, why):
    depot.take(mt103("P1", FIRST, amount, currency=currency))
    amount = Decimal(amount)

    with pytest.raises(Refused, match=f"{why}.*--no-message"):
        depot.ledger.return_suspense(1)
    assert depot.summary() == [(amount, 0, 0, amount)]

    depot.ledger.return_suspense(1, send=False)
    assert (depot.summary(), depot.sent()) == ([(amount, 0, amount, 0)], [])


def test_no_payment_is_made_of_nothing(depot):
    nothing = Payment(sender=BANK, reference="P1", payment_reference=FIRST, amount=0, currency="EUR")
    depot.ledger.book(SHARE).credit_cash(nothing)

    depot.ledger.return_suspense(1)

    assert (depot.held(), depot.sent()) == ([], [])
