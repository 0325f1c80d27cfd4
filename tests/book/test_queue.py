from datetime import date, time

import pytest

from ledger import OpeningPosition
from tests.depot import BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot

YESTERDAY = date(2024, 2, 29)
ONWARD = {"seller": BUYER, "buyer": THIRD}


def settled(depot):
    return {name for name, standing in depot.standing().items() if standing == "settled" and name[0] == "D"}


def fails(depot, day=TODAY):
    return [(row.reason, row.party) for row in depot.reports.fails(day)]


def test_a_future_pair_settles_when_its_day_opens():
    with Depot() as depot:
        depot.trade(settlement_date=NEXT_DAY)
        assert depot.standing() == {"D1": "matched FUTU", "R1": "matched FUTU"}

        depot.ledger.close_day()

        assert depot.row("D1").settled_on == NEXT_DAY
        assert fails(depot) == []


def test_a_seller_one_share_short_delivers_nothing():
    with Depot() as depot:
        depot.trade(quantity=1001)

        assert depot.standing() == {"D1": "matched LACK", "R1": "matched CLAC"}
        assert depot.holdings() == {"1001": 1000}


def test_a_chain_of_deliveries_settles_once_its_first_link_does():
    with Depot() as depot:
        depot.trade("3", seller=THIRD, buyer=SELLER, quantity=30)
        depot.trade("2", **ONWARD, quantity=60)

        depot.trade("1")

        assert depot.holdings() == {"1001": 930, "2001": 40, "3001": 30}


def test_the_earlier_settlement_date_goes_first():
    with Depot() as depot:
        depot.trade("TODAY", **ONWARD)
        depot.trade("OVERDUE", **ONWARD, trade_date=YESTERDAY, settlement_date=YESTERDAY)

        depot.trade()

        assert settled(depot) == {"D1", "DOVERDUE"}


def test_on_one_date_the_pair_that_matched_first_goes_first():
    with Depot() as depot:
        depot.deliver("DA", **ONWARD, quantity=90)
        depot.trade("B", **ONWARD, quantity=80)
        depot.receive("RA", **ONWARD, quantity=90)

        depot.trade()

        assert settled(depot) == {"D1", "DB"}


def test_a_pair_that_does_not_fit_blocks_no_later_one():
    with Depot() as depot:
        for name, quantity in {"BIG": 101, "A": 60, "B": 50, "C": 40}.items():
            depot.trade(name, **ONWARD, quantity=quantity)

        depot.trade()

        assert settled(depot) == {"D1", "DA", "DC"}


def test_a_loaded_position_recycles_what_waits_for_it():
    with Depot() as depot:
        depot.trade(**ONWARD)

        depot.ledger.load(OpeningPosition(isin=SHARE, account="2001", quantity=100))

        assert depot.holdings() == {"1001": 1000, "3001": 100}


def test_a_pair_that_waits_for_cash_is_told_when_its_securities_leave():
    with Depot("generic") as depot:
        depot.trade("1", amount="10", quantity=1000)
        assert depot.standing() == {"D1": "matched CMON", "R1": "matched MONY"}

        depot.trade("2", buyer=THIRD, quantity=1)

        assert (depot.row("D1").reason, depot.row("R1").reason) == ("LACK", "CLAC")


@pytest.mark.parametrize(
    ("changes", "reasons"),
    [
        ({"hold": True, "settlement_date": NEXT_DAY, "quantity": 5000, "amount": "50"}, ("PREA", "PREA")),
        ({"settlement_date": NEXT_DAY, "quantity": 5000, "amount": "50"}, ("FUTU", "FUTU")),
        ({"quantity": 5000, "amount": "50"}, ("LACK", "CLAC")),
        ({"amount": "50"}, ("CMON", "MONY")),
        ({"amount": "10"}, ("LATE", "LATE")),
    ],
)
def test_a_pair_is_given_the_first_pending_reason_that_applies(changes, reasons):
    with Depot("generic") as depot:
        depot.ledger.fund(CASH[BUYER], 10)

        depot.trade(at=time(17), **changes)

        assert (depot.row("D1").reason, depot.row("R1").reason) == reasons


@pytest.mark.parametrize(
    ("market", "amount", "at", "settles_on"),
    [
        ("generic", "10", time(16), TODAY),
        ("generic", "10", time(16, 0, 59), TODAY),
        ("generic", "10", time(16, 1), NEXT_DAY),
        ("generic", None, time(18), TODAY),
        ("generic", None, time(18, 1), NEXT_DAY),
        ("kdd-2012", None, time(23, 59), TODAY),
    ],
)
def test_a_cut_offs_own_minute_is_in_time_and_later_pairs_wait_a_day(market, amount, at, settles_on):
    with Depot(market) as depot:
        if amount:
            depot.ledger.fund(CASH[BUYER], 10)

        depot.trade(amount=amount, at=at)
        depot.ledger.close_day()

        assert depot.row("D1").settled_on == settles_on


@pytest.mark.parametrize(
    ("market", "sellers", "buyers", "fail"),
    [
        ("generic", {}, {"hold": True}, ("PREA", BUYER)),
        ("generic", {"hold": True}, {"hold": True}, ("PREA", SELLER)),
        ("generic", {"quantity": 5000}, {"quantity": 5000}, ("LACK", SELLER)),
        ("generic", {"amount": "10"}, {"amount": "10"}, ("MONY", BUYER)),
        ("kdd-2012", {"amount": "10"}, {"amount": "10"}, ("MONY", BUYER)),
        ("generic", {}, {"at": time(19)}, ("LATE", BUYER)),
    ],
)
def test_a_due_pair_fails_at_the_close_in_the_name_of_the_party_at_fault(market, sellers, buyers, fail):
    with Depot(market) as depot:
        depot.deliver(**sellers)
        depot.receive(**buyers)

        depot.ledger.close_day()

        assert fails(depot) == [fail]


def test_a_late_pair_whose_cash_is_withdrawn_still_fails_through_the_later_to_instruct():
    with Depot("generic") as depot:
        depot.ledger.fund(CASH[BUYER], 10)
        depot.receive(amount="10")
        depot.deliver(amount="10", at=time(17))

        depot.ledger.withdraw(CASH[BUYER], 1)
        depot.ledger.close_day()

        assert fails(depot) == [("LATE", SELLER)]
