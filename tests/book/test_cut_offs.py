"""The reason at the cut-off stands: nothing that a side does later passes its fail to the other."""

from datetime import time

import pytest

from ledger import OpeningPosition
from tests.depot import BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot, codes
from tests.foreign_cash.market import CASH as ACCOUNTS
from tests.foreign_cash.market import NOTE, NoteDepot

LATE = time(18, 1)


def fails(depot, day=TODAY):
    return [(row.reason, row.party) for row in depot.reports.fails(day)]


def funds(depot):
    depot.ledger.fund(CASH[BUYER], 10, at=LATE)


def gets_securities(depot, isin=SHARE, at=LATE):
    depot.ledger.load(OpeningPosition(isin=isin, account="3001", quantity=5000), at=at)


def holds(sender, reference, isin=SHARE, at=LATE):
    return lambda depot: depot.ledger.book(isin).hold(sender=sender, reference="H", previous=reference, at=at)


def releases(sender, reference, isin=SHARE, at=LATE):
    return lambda d: d.ledger.book(isin).release(sender=sender, reference="H", previous=reference, at=at)


def loses_securities(depot):
    depot.trade("AWAY", quantity=1000, buyer=THIRD, at=time(17))


SHORT = {"seller": THIRD}


@pytest.mark.parametrize("seller_is_later", [False, True])
@pytest.mark.parametrize(
    ("terms", "held", "afterwards", "fail"),
    [
        ({"amount": 10}, "", [funds], ("MONY", BUYER)),
        ({"amount": 10}, "", [holds(SELLER, "D1")], ("MONY", BUYER)),
        ({"amount": 10}, "", [loses_securities], ("MONY", BUYER)),
        ({"amount": 10, **SHORT}, "", [gets_securities], ("LACK", THIRD)),
        ({"amount": 10, **SHORT}, "", [gets_securities, funds], ("LACK", THIRD)),
        (SHORT, "", [gets_securities], ("LACK", THIRD)),
        (SHORT, "", [holds(BUYER, "R1")], ("LACK", THIRD)),
        ({}, "deliver", [releases(SELLER, "D1")], ("PREA", SELLER)),
        ({"amount": 10}, "deliver", [releases(SELLER, "D1")], ("PREA", SELLER)),
        (SHORT, "receive", [releases(BUYER, "R1")], ("PREA", BUYER)),
    ],
)
def test_the_fail_has_the_reason_at_the_cut_off(terms, held, afterwards, fail, seller_is_later):
    with Depot("generic") as depot:
        for side in ("receive", "deliver") if seller_is_later else ("deliver", "receive"):
            getattr(depot, side)(**terms, hold=side == held)
        for step in afterwards:
            step(depot)

        depot.ledger.close_day()

        assert fails(depot) == [fail]


def test_the_advice_the_statement_and_the_story_agree_with_the_fail(new_target):
    with Depot("generic", target=new_target()) as depot:
        depot.trade(amount=10)
        funds(depot)
        depot.sent()

        depot.ledger.close_day()

        assert codes(depot.sent(), BUYER) == ["SETT//PENF", "PENF//MONY"]
        (page,) = depot.reports.statements("pending", account="2001", date=TODAY)
        assert "//MONY" in page.text
        assert any("at the cut-off" in step.summary for step in depot.reports.why("R1").history)
        assert depot.row("R1").settled_on == NEXT_DAY


def test_each_day_has_its_own_reason():
    with Depot("generic") as depot:
        depot.trade(amount=10, **SHORT)
        gets_securities(depot)

        depot.ledger.close_day()
        depot.ledger.close_day()

        assert (fails(depot), fails(depot, NEXT_DAY)) == ([("LACK", THIRD)], [("MONY", BUYER)])


def test_a_side_that_makes_good_in_the_cut_offs_own_minute_is_not_at_fault():
    with Depot("generic") as depot:
        depot.trade(amount=10, **SHORT)
        gets_securities(depot, at=time(16))

        depot.ledger.close_day()

        assert fails(depot) == [("MONY", BUYER)]


def test_it_stands_where_the_buyer_pays_the_depository(tmp_path):
    (path := tmp_path / "rules.toml").write_text('extends = "kdd-2012"\ncut_offs.against_payment = "12:00"')
    with Depot(path) as depot:
        depot.trade(amount=10, **SHORT)
        gets_securities(depot)

        depot.ledger.close_day()

        assert fails(depot) == [("LACK", THIRD)]


@pytest.mark.parametrize("at", [time(15, 1), LATE])
def test_in_foreign_cash_it_is_the_reason_at_the_cash_cut_off(at):
    terms = {"isin": NOTE, "payment": "free", "amount": 10, "currency": "USD"}
    with NoteDepot() as depot:
        depot.deliver(**terms)
        depot.receive(**terms, hold=True)
        releases(BUYER, "R1", NOTE, at)(depot)

        depot.close()

        assert fails(depot) == [("PREA", BUYER)]


def test_a_foreign_cash_account_that_comes_after_the_cash_cut_off_leaves_its_owner_at_fault():
    with NoteDepot(without=["USD-BRAVO"]) as depot:
        depot.sell()
        depot.ledger.load(ACCOUNTS["USD-BRAVO"], at=time(15, 1))

        depot.close()

        assert fails(depot) == [("MONY", BUYER)]
