import pytest

from tests.depot import BUYER, NEXT_DAY, SELLER, SHARE, Depot, codes


@pytest.fixture
def depot():
    with Depot("generic") as depot:
        yield depot


def change(depot, verb, previous, reference="H1"):
    sender = SELLER if previous.startswith("D") else BUYER
    return getattr(depot.ledger.book(SHARE), verb)(sender=sender, reference=reference, previous=previous)


def test_a_held_instruction_matches_but_settles_only_when_released(depot):
    depot.deliver(hold=True)
    depot.receive()
    assert depot.standing() == {"D1": "matched PREA", "R1": "matched PRCY"}

    change(depot, "release", "D1")

    assert depot.holdings() == {"1001": 900, "2001": 100}


def test_each_side_releases_only_its_own_hold(depot):
    depot.trade(hold=True)

    change(depot, "release", "D1")

    assert depot.standing() == {"D1": "matched PRCY", "R1": "matched PREA"}


def test_a_hold_placed_before_the_match_outlasts_it(depot):
    depot.receive()

    change(depot, "hold", "R1")
    assert depot.standing() == {"R1": "unmatched CMIS"}
    depot.deliver()

    assert depot.standing() == {"D1": "matched PRCY", "R1": "matched PREA"}


def test_both_sides_hear_of_a_hold_and_of_its_release(depot):
    depot.trade(settlement_date=NEXT_DAY)
    depot.sent()

    change(depot, "hold", "D1", "H1")
    change(depot, "release", "D1", "H2")

    sent, done, pending = depot.sent(), "TPRC//MODC", "SETT//PEND"
    assert codes(sent, SELLER) == [done, pending, "PEND//PREA", done, pending, "PEND//FUTU"]
    assert codes(sent, BUYER) == [pending, "PEND//PRCY", pending, "PEND//FUTU"]


def test_a_held_pair_leaves_its_securities_to_the_next(depot):
    depot.trade("1", hold=True, quantity=1000)

    depot.trade("2", quantity=1000)

    assert depot.row("D2").status == "settled"


@pytest.mark.parametrize(
    ("previous", "answer"), [("D1", ["TPRC//DEND", "DEND//DSET"]), ("D9", ["TPRC//REJT", "REJT//NRGN"])]
)
def test_a_hold_that_comes_too_late_or_names_nothing_is_refused(depot, previous, answer):
    depot.trade()
    depot.sent()

    assert change(depot, "hold", previous).outcome == "rejected"
    assert codes(depot.sent()) == answer


def test_a_market_without_holds_ignores_the_request():
    with Depot("kdd-2012") as depot:
        depot.deliver()

        assert change(depot, "hold", "D1").outcome == "ignored"
        assert not depot.row("D1").held
