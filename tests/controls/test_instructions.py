"""The depository reverses, cancels, holds and releases."""

from datetime import time

import pytest

from ledger import Account, Details, OpeningPosition
from tests.controls.desk import WHY, Desk, refused
from tests.depot import BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, codes
from tests.foreign_cash.market import NoteDepot, value
from tests.wire import texts

MATCH = "M00000000001"


def settled(depot):
    depot.ledger.fund(CASH[BUYER], 50)
    depot.trade(amount=50)
    return {m.receiver: m.reference for m in depot.sent() if m.type in ("MT545", "MT547")}


def test_a_reversal_gives_back_securities_and_cash_and_quotes_the_confirmations(new_target):
    with Desk(target=new_target()) as depot:
        confirmations = settled(depot)
        depot.ledger.close_day()

        depot.ledger.reverse(MATCH, by="night", reason="Both ask for it")

        assert (depot.holdings(), depot.cash()) == ({"1001": 1000}, {CASH[BUYER]: 50})
        assert [(m.type, m.receiver, value(m, ":23G:"), value(m, ":20C::PREV//")) for m in depot.sent()] == [
            ("MT545", BUYER, "RVSL", confirmations[BUYER]),
            ("MT547", SELLER, "RVSL", confirmations[SELLER]),
        ]
        (page,) = depot.reports.statements("transactions", account="1001", date=NEXT_DAY)
        assert (value(page, ":22H::REDE//"), value(page, ":25D::MOVE//")) == ("RECE", "REVE")
        assert (depot.row("R1").status, depot.row("R1").reversed_on) == ("settled", NEXT_DAY)
        assert [row.reversed_on for row in depot.reports.instructions(as_of=TODAY)] == [None, None]
        assert "night ran reverse: Both ask for it" in depot.story("R1")
        depot.trade("2", amount=50)
        with refused(depot, "already reversed, by CO"):
            depot.ledger.reverse(MATCH, **WHY)


def test_in_xml_a_reversal_is_a_confirmation_the_other_way_even_in_the_batch_that_settled():
    with Desk(form="mx") as depot, depot.ledger.batch():
        depot.ledger.fund(CASH[BUYER], 50)
        depot.trade(amount=50)

        depot.ledger.reverse(MATCH, **WHY)

        buyers = depot.sent()[-2].text
        assert (texts(buyers, "SctiesMvmntTp"), texts(buyers, "CdtDbtInd")) == (["DELI"], ["CRDT"])


def test_an_executed_pledge_goes_back_under_its_block():
    pledge = OpeningPosition(
        isin=SHARE, account="1001", quantity=100, subaccount="2", block="pledge", order="7"
    )
    with Desk("kdd-2012", pledge) as depot:
        depot.trade(details=Details(processing="EXEPL/2/7"))

        depot.ledger.reverse(MATCH, **WHY)

        assert depot.holdings(column="blocked") == {"1001": 100}


def test_an_accounts_new_operator_learns_of_the_securities_alone():
    with Desk() as depot:
        settled(depot)
        depot.ledger.load(Account(account="2001", operator=THIRD))

        depot.ledger.reverse(MATCH, **WHY)

        (told,) = (message for message in depot.sent() if message.receiver == THIRD)
        assert (told.type, value(told, ":23G:"), value(told, ":20C::RELA//")) == ("MT546", "NEWM", "NONREF")


def test_a_reversal_overdraws_neither_side():
    with Desk() as depot:
        settled(depot)
        depot.ledger.withdraw(CASH[SELLER], 1)
        with refused(depot, "holds only EUR 49.00, and EUR 50.00 must go back"):
            depot.ledger.reverse(MATCH, **WHY)
        depot.ledger.fund(CASH[SELLER], 1)
        depot.book.transfer("2001", "3001", 1, **WHY)
        with refused(depot, "account 2001 has only 99"):
            depot.ledger.reverse(MATCH, **WHY)


def test_only_a_pair_that_settled_inside_the_ledger_is_reversed():
    with Desk("kdd-2012") as depot:
        depot.trade(amount=5)
        with refused(depot, "has not settled"):
            depot.ledger.reverse(MATCH, **WHY)
        depot.pay("R1", 5)
        with refused(depot, "moved outside the ledger"):
            depot.ledger.reverse(MATCH, **WHY)
        with refused(depot, "no pair has the match reference D1"):
            depot.ledger.reverse("D1", **WHY)


@pytest.mark.parametrize("market", ["kdd-2012", "generic"])
def test_a_cancellation_ends_both_sides_frees_the_reservation_and_tells_both(market):
    with Desk(market) as depot:
        depot.trade(amount=5)
        depot.sent()

        depot.ledger.cancel("R1", by="night", reason="In default")

        assert depot.standing() == {"D1": "cancelled CANS", "R1": "cancelled CANS"}
        assert depot.holdings(column="available") == {"1001": 1000}
        sent = depot.sent()
        assert codes(sent, SELLER) == codes(sent, BUYER) == ["IPRC//CAND", "CAND//CANS"]
        assert "night ran cancel: In default" in depot.story("D1")
        assert depot.reports.why("D1").explanation.startswith("The depository cancelled it")
        with refused(depot, "too late: R1 is cancelled"):
            depot.ledger.cancel("R1", **WHY)


def test_a_reference_that_several_have_used_needs_its_sender_although_only_one_is_open():
    with Desk() as depot:
        depot.trade()
        depot.deliver("D1", seller=THIRD)

        with refused(depot, f"D1 was used by {SELLER}, {THIRD}"):
            depot.ledger.cancel("D1", **WHY)
        with refused(depot, "D1 has settled"):
            depot.ledger.cancel("D1", sender=SELLER[:8], **WHY)
        with refused(depot, "no instruction was accepted as D9"):
            depot.ledger.hold("D9", **WHY)
        depot.ledger.cancel("D1", sender=THIRD, **WHY)

        assert depot.row("D1").status == "cancelled"


def test_neither_the_depository_nor_a_party_lifts_the_others_hold():
    with Desk() as depot:
        depot.deliver(hold=True)
        with refused(depot, f"does not hold D1; only {SELLER} can lift its own"):
            depot.ledger.release("D1", **WHY)
        depot.ledger.hold("D1", **WHY)
        depot.receive()

        depot.book.release(sender=SELLER, reference="H1", previous="D1")
        assert depot.standing() == {"D1": "matched CSDH", "R1": "matched PRCY"}
        depot.book.hold(sender=SELLER, reference="H2", previous="D1")
        depot.ledger.release("D1", **WHY)
        assert depot.standing() == {"D1": "matched PREA", "R1": "matched PRCY"}


def test_a_market_without_holds_or_advices_tells_both_sides_and_a_payment_waits_in_suspense():
    with Desk("kdd-2012") as depot:
        depot.trade(amount=5)
        depot.sent()

        depot.ledger.hold("R1", **WHY)

        sent = depot.sent()
        assert (codes(sent, BUYER)[1], codes(sent, SELLER)[1]) == ("PEND//CSDH", "PEND//PRCY")
        assert depot.pay("R1", 5).outcome == "suspended"
        depot.ledger.release("R1", **WHY)
        assert "PEND//CMON" in codes(depot.sent(), SELLER)
        depot.ledger.apply_suspense(1, depot.row("R1").payment_reference)
        assert depot.standing()["D1"] == "settled"


def test_the_held_side_bears_the_fail_although_it_is_released_after_the_cut_off():
    with Desk(form="mx") as depot:
        depot.deliver()
        depot.ledger.hold("D1", **WHY)
        assert depot.row("D1").held_by_depository
        depot.receive()

        depot.ledger.release("D1", at=time(18, 1), **WHY)
        depot.ledger.close_day()

        assert [(row.reason, row.party) for row in depot.reports.fails(TODAY)] == [("CSDH", SELLER)]


@pytest.mark.parametrize("order", ["cancel", "hold"])
def test_it_is_too_late_once_foreign_cash_is_instructed(order):
    with NoteDepot() as depot:
        depot.sell()

        with refused(depot, "too late: the foreign cash"):
            getattr(depot.ledger, order)("D1", **WHY)
