from decimal import Decimal

import pytest

from ledger import Account, Details, Party, Payment, Refused
from tests.depot import BANK, BUYER, IBAN, SELLER, SHARE, THIRD, Depot, codes
from tests.wire import fields

OTHER_IBAN = "DE89370400440532013000"


@pytest.fixture
def depot():
    """100 shares are reserved against EUR 250."""
    with Depot() as depot:
        depot.trade(amount="250")
        depot.sent(), depot.new_events()
        yield depot


def credit(depot, reference="P1", **changes):
    values = {"payment_reference": "240301-00000001", "amount": 250, "currency": "EUR"} | changes
    return depot.ledger.book(SHARE).credit_cash(Payment(sender=BANK, reference=reference, **values))


def summary(depot):
    return [row[:5] for row in depot.reports.cash_summary()]


def test_the_buyer_is_asked_to_pay_only_once_the_securities_are_reserved():
    with Depot() as depot:
        depot.trade("1", seller=THIRD, amount="250")
        assert (depot.sent(), depot.row("R1").payment_reference) == ([], None)

        depot.trade("2", buyer=THIRD)

        assert depot.holdings(column="reserved") == {"3001": 100}
        assert depot.row("R1").payment_reference == "240301-00000001"
        assert codes(depot.sent(), BUYER) == ["SETT//PEND", "PEND//MONY"]


def test_the_payment_moves_the_securities_and_pays_the_seller(depot):
    assert credit(depot).outcome == "accepted"

    assert depot.new_events() == ["payment-credited", "pair-settled", "payout-instructed"]
    assert depot.holdings(column="available") == {"1001": 900, "2001": 100}
    assert [(m.type, m.receiver) for m in depot.sent()] == [
        ("MT545", BUYER),
        ("MT547", SELLER),
        ("MT103", BANK),
    ]
    assert summary(depot) == [("EUR", 250, 250, 0, 0)]


def test_the_buyers_amount_is_the_one_to_pay():
    with Depot() as depot:
        depot.deliver(amount="251")
        depot.receive(amount="250")

        assert [credit(depot, "P0", amount=251).outcome, credit(depot).outcome] == ["suspended", "accepted"]
        assert depot.row("D1").settled_amount == 250


def test_reserved_securities_cannot_be_delivered_again(depot):
    depot.trade("2", quantity=901)

    assert depot.standing()["D2"] == "matched LACK"


def test_the_instructions_cash_parties_beat_the_accounts_standing_ones():
    with Depot() as depot:
        parties = (Party("ACCW", bic="BANKDEFF"), Party("BENM", name="ALFA CLIENTS", iban=OTHER_IBAN))
        depot.deliver(amount="250", details=Details(parties=parties))
        depot.receive(amount="250")

        credit(depot)

        payout = depot.sent()[-1]
        assert payout.receiver == "BANKDEFFXXX"
        assert f":59:/{OTHER_IBAN}\nALFA CLIENTS" in fields(payout.text)


def test_only_the_seller_needs_somewhere_to_be_paid():
    with Depot() as depot:
        depot.ledger.load(Account(account="1001", operator=SELLER), Account(account="2001", operator=BUYER))

        assert (depot.deliver(amount="1").reasons, depot.receive(amount="1").reasons) == (("CASH",), ())


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"amount": Decimal("249.99")}, "EUR 249.99 came, and EUR 250.00 is due"),
        ({"amount": 251}, "EUR 251.00 came, and EUR 250.00 is due"),
        ({"currency": "USD"}, "USD 250.00 came, and EUR 250.00 is due"),
        ({"payment_reference": "240301-00000002"}, "the payment reference 240301-00000002 is unknown"),
        ({"payment_reference": None}, "it quotes no payment reference, which an MT103 has after /RFB/"),
    ],
)
def test_money_that_does_not_fit_is_held_and_changes_no_instruction(depot, changes, why):
    assert credit(depot, **changes).outcome == "suspended"

    assert (depot.new_events(), depot.sent()) == (["cash-suspended"], [])
    assert [item.reason for item in depot.reports.suspense()] == [why]


def test_a_payment_sent_again_is_a_duplicate_and_a_second_payment_is_held(depot):
    outcomes = [credit(depot, reference).outcome for reference in ("P1", "P1", "P2")]

    assert outcomes == ["accepted", "duplicate", "suspended"]
    assert summary(depot) == [("EUR", 500, 250, 0, 250)]


def test_a_payment_under_a_used_reference_is_held_until_an_operator_applies_it(depot):
    credit(depot, amount=1)
    assert credit(depot).outcome == "suspended"

    depot.ledger.apply_suspense(2, "240301-00000001")

    assert depot.standing() == {"D1": "settled", "R1": "settled"}
    assert summary(depot) == [("EUR", 251, 250, 0, 1)]


@pytest.mark.parametrize(
    ("item", "reference", "why"),
    [
        (1, "240301-00000001", "EUR 250.00 is due"),
        (1, "NONE", "is unknown"),
        (2, "240301-00000001", "is unknown"),
    ],
)
def test_held_money_is_applied_only_to_a_pair_that_awaits_that_amount(depot, item, reference, why):
    credit(depot, amount=1)

    with pytest.raises(Refused, match=why):
        depot.ledger.apply_suspense(item, reference)

    assert summary(depot) == [("EUR", 1, 0, 0, 1)]


def test_held_money_goes_back_to_its_sender_once(depot):
    credit(depot, amount=99, payer="BRAVO CLIENTS", payer_account=IBAN)

    depot.ledger.return_suspense(1)
    with pytest.raises(Refused, match="already cleared"):
        depot.ledger.return_suspense(1)

    (refund,) = depot.sent()
    expected = {":32A:240301EUR99,", f":59:/{IBAN}\nBRAVO CLIENTS", ":72:/RETN/70\n/MS03/\n/MREF/P1"}
    assert refund.receiver == BANK
    assert expected <= set(fields(refund.text))
    assert summary(depot) == [("EUR", 99, 0, 99, 0)]


def test_money_is_held_if_the_sellers_account_has_lost_its_payout_bank(depot):
    depot.ledger.load(Account(account="1001", operator=SELLER))

    assert credit(depot).outcome == "suspended"
    assert depot.holdings(column="reserved") == {"1001": 100}


def test_a_market_with_dedicated_cash_accounts_ignores_a_payment():
    with Depot("generic") as depot:
        assert credit(depot).outcome == "ignored"
