from datetime import date

import pytest

from ledger import ClosingDay
from tests.depot import BOND, BUYER, NEXT_DAY, SELLER, SHARE, Depot, codes

CANCELLED, PENDING = ["CPRC//CAND", "CAND//CANI"], ["CPRC//CANP", "CANP//CONF"]


def cancel(depot, previous, reference="C1", sender=None):
    sender = sender or (SELLER if previous.startswith("D") else BUYER)
    return depot.ledger.book(SHARE).cancel(sender=sender, reference=reference, previous=previous)


def answers(depot):
    """What the seller and the buyer have been sent since the last look."""
    sent = depot.sent()
    return codes(sent, SELLER), codes(sent, BUYER)


def test_an_unmatched_instruction_is_cancelled_at_once_and_matches_no_more():
    with Depot() as depot:
        depot.deliver()

        cancel(depot, "D1")
        depot.receive()

        assert depot.standing() == {"D1": "cancelled CANI", "R1": "unmatched CMIS"}
        assert answers(depot) == (CANCELLED, [])


@pytest.mark.parametrize(("market", "told"), [("kdd-2012", []), ("generic", ["IPRC//CPRC"])])
def test_a_matched_pair_ends_when_both_sides_have_asked(market, told):
    with Depot(market) as depot:
        depot.trade(settlement_date=NEXT_DAY)
        depot.sent()

        cancel(depot, "D1")
        assert answers(depot) == (PENDING, told)
        assert (depot.row("D1").cancel_pending, depot.row("R1").cancel_pending) == (True, False)
        cancel(depot, "R1")

        assert answers(depot) == (CANCELLED, CANCELLED)
        assert set(depot.standing().values()) == {"cancelled CANI"}


def test_one_side_asking_twice_is_not_both_sides_asking():
    with Depot() as depot:
        depot.trade(settlement_date=NEXT_DAY)
        cancel(depot, "D1", "C1")
        cancel(depot, "D1", "C2")
        assert answers(depot) == (PENDING * 2, [])

        depot.ledger.close_day()

        assert depot.standing() == {"D1": "settled", "R1": "settled"}
        assert answers(depot) == (["CPRC//DEND", "DEND//DSET"] * 2, [])


def test_a_seller_awaiting_payment_cancels_alone_and_its_securities_serve_the_next_pair():
    with Depot() as depot:
        depot.trade("1", amount="10")
        depot.trade("2", quantity=1000)
        depot.sent()

        cancel(depot, "D1")

        assert answers(depot) == (CANCELLED, ["IPRC//CAND", "CAND//NARR"])
        assert depot.holdings(column="available") == {"2001": 1000}
        assert depot.pay("R1", 10).outcome == "suspended"


def test_a_buyer_cannot_free_reserved_securities_alone():
    with Depot() as depot:
        depot.trade(amount="10")
        depot.sent()

        cancel(depot, "R1")
        assert depot.holdings(column="reserved") == {"1001": 100}
        cancel(depot, "D1")

        assert answers(depot) == (CANCELLED, PENDING + CANCELLED)
        assert depot.holdings(column="available") == {"1001": 1000}


def test_a_sellers_request_from_before_the_reservation_does_not_end_the_pair_but_a_new_one_does():
    with Depot() as depot:
        depot.trade(amount="10", settlement_date=NEXT_DAY)
        cancel(depot, "D1", "C1")
        depot.ledger.close_day()
        assert depot.row("D1").status == "reserved"
        depot.sent()

        cancel(depot, "D1", "C2")

        assert answers(depot) == (CANCELLED * 2, ["IPRC//CAND", "CAND//NARR"])


@pytest.mark.parametrize(
    ("previous", "reference", "status", "code"),
    [
        ("DSETTLED", "C1", "DEND", "DSET"),
        ("DGONE", "C1", "DEND", "DCAN"),
        ("DNEVER", "C1", "REJT", "NRGN"),
        ("DBAD", "C1", "REJT", "NRGN"),
        ("ROPEN", "C1", "REJT", "NRGN"),
        ("C0", "C1", "REJT", "NRGN"),
        ("DOPEN", "C0", "REJT", "REFE"),
        ("DOPEN", "DOPEN", "REJT", "REFE"),
    ],
)
def test_a_request_that_cannot_be_met_is_answered_and_changes_nothing(previous, reference, status, code):
    with Depot() as depot:
        depot.trade("SETTLED")
        depot.trade("OPEN", settlement_date=NEXT_DAY)
        depot.deliver("DBAD", quantity=0)
        depot.deliver("DGONE")
        cancel(depot, "DGONE", "C0")
        before, _ = depot.reports.instructions(), depot.sent()

        result = cancel(depot, previous, reference, SELLER)

        assert (result.outcome, result.reasons) == ("rejected", (code,))
        assert answers(depot) == ([f"CPRC//{status}", f"{status}//{code}"], [])
        assert depot.reports.instructions() == before


@pytest.mark.parametrize(("market", "code"), [("kdd-2012", "EXPI"), ("generic", "CANS")])
@pytest.mark.parametrize(
    ("settlement_date", "last_day", "next_day"),
    [
        # Good Friday and Easter Monday fall in each of these lives.
        (date(2024, 2, 1), date(2024, 4, 2), date(2024, 4, 3)),
        (NEXT_DAY, date(2024, 4, 3), date(2024, 4, 4)),
    ],
    ids=["from its receipt", "from its settlement date"],
)
def test_an_unmatched_instruction_lives_20_business_days(market, code, settlement_date, last_day, next_day):
    with Depot(market) as depot:
        depot.deliver(trade_date=date(2024, 2, 1), settlement_date=settlement_date)
        depot.ledger.close_day(until=last_day)
        assert (depot.row("D1").status, depot.row("D1").expires_on) == ("unmatched", last_day)
        depot.sent()

        assert depot.ledger.close_day() == next_day

        assert depot.standing() == {"D1": f"cancelled {code}"}
        assert answers(depot) == (["IPRC//CAND", f"CAND//{code}"], [])


def test_a_closing_day_loaded_later_lengthens_an_instructions_life():
    with Depot() as depot:
        depot.deliver()
        depot.ledger.close_day()

        depot.ledger.load(ClosingDay(closing_day=date(2024, 3, 15)))
        depot.ledger.close_day(until=date(2024, 4, 3))

        assert (depot.row("D1").status, depot.row("D1").expires_on) == ("unmatched", date(2024, 4, 3))


@pytest.mark.parametrize(
    ("market", "standing", "told"),
    [("generic", "cancelled CANS", ["IPRC//CAND", "CAND//CANS"]), ("kdd-2012", "matched LACK", [])],
)
def test_a_pair_lives_60_business_days_from_its_match_unless_the_market_sets_no_limit(market, standing, told):
    with Depot(market) as depot:
        depot.deliver(quantity=5000)
        depot.ledger.close_day()
        depot.receive(quantity=5000)
        cancel(depot, "D1")
        depot.ledger.close_day(until=date(2024, 5, 30))
        assert depot.row("D1").status == "matched"
        depot.sent()

        depot.ledger.close_day()

        assert depot.standing()["D1"] == standing
        assert answers(depot) == (told, told)


def test_a_purge_ends_every_open_instruction_of_one_security():
    with Depot() as depot:
        depot.trade("1", amount="10")
        depot.trade("2", quantity=950)
        depot.deliver("D3", quantity=1)
        depot.deliver("DBOND", isin=BOND)
        cancel(depot, "R2")
        book, _ = depot.ledger.book(SHARE), depot.sent()
        foreseen = book.purge(dry_run=True)
        assert (len(foreseen.cancelled), depot.sent()) == (5, [])

        assert book.purge() == foreseen

        purged = ["IPRC//CAND", "CAND//CORP"]
        assert answers(depot) == (purged * 3, purged * 2)
        assert depot.holdings(column="available") == {"1001": 1000}
        assert depot.row("DBOND").status == "unmatched"


def test_a_purged_trade_can_be_instructed_again_under_new_references():
    with Depot() as depot:
        depot.deliver()
        depot.ledger.book(SHARE).purge()

        depot.trade("2")

        assert depot.holdings() == {"1001": 900, "2001": 100}
