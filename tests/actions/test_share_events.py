"""Dividends, bonus issues and splits, in markets with and without claims."""

from datetime import date
from decimal import Decimal

import pytest

from ledger import ClosingDay, OpeningPosition, Refused
from tests.actions.shares import NEW, THURSDAY, TUESDAY, WEDNESDAY, ShareDepot, bonus, dividend, split
from tests.depot import BUYER, NEXT_DAY, SELLER, SHARE, TODAY
from tests.foreign_cash.market import AGENT, CASH, TAXED, action, of, transfers, value, values
from tests.wire import texts


def movements(message):
    """Each SECMOVE's direction, ISIN and quantity."""
    blocks = (part.partition(":16S:SECMOVE")[0].split() for part in message.text.split(":16R:SECMOVE")[1:])
    return [(words[0][-4:], words[2], words[3].rpartition("/")[2]) for words in blocks]


@pytest.mark.parametrize("market", ["generic", "kdd-2012", "kdd-t2s", "luxcsd", "nbb-sss", "t2s"])
def test_every_market_pays_a_dividend_and_books_a_bonus_issue_and_a_split(market):
    with ShareDepot(held={"1001": 1000, "2001": 25}, market=market) as depot:
        depot.fund("EUR-AGENT", 600)
        depot.ledger.load(dividend(), bonus(), split(NEXT_DAY, TUESDAY, new_isin=NEW, fraction_price=3))
        depot.close(until=TUESDAY)

        # 1,100 and 27 after the bonus; then 366 with two thirds over, and 9.
        assert (depot.holdings(), depot.holdings(NEW)) == ({}, {"1001": 366, "2001": 9})
        assert (depot.issued(), depot.issued(NEW)) == (0, 375)
        assert depot.euros() == {"EUR-ALFA": 502, "EUR-BRAVO": Decimal("12.5"), "EUR-AGENT": Decimal("85.5")}


def test_a_dividend_is_taxed_and_forecast_as_a_coupon_is():
    with ShareDepot(held={TAXED: 1000}, market="generic") as depot:
        depot.ledger.load(dividend())
        forecast = {row.cash_account: (row.debit, row.credit) for row in depot.reports.forecast()}
        depot.fund("EUR-AGENT", 500)
        (confirmation,) = of(depot.close(), "MT566", SELLER)

        assert forecast == {"EUR-AGENT": (500, 0), "EUR-ALFA": (150, 500)}
        assert depot.euros() == {"EUR-ALFA": 350}
        assert value(confirmation, ":92F::GRSS//") == "EUR0,5"
        assert value(confirmation, ":19B::WITL//") == "EUR150,"
        assert value(confirmation, ":98A::XDTE//") == "20240229"


@pytest.mark.parametrize("route", ["direct", "transfer-account"])
def test_foreign_cash_goes_by_the_securitys_route_and_the_securities_do_not_wait_for_it(route):
    with ShareDepot(held={"1001": 1000, "2001": 30}, currency="USD", payment_route=route) as depot:
        depot.ledger.load(split(fraction_price=9))
        sent = depot.close()
        (first,) = transfers(sent)
        assert depot.holdings() == {"1001": 333, "2001": 10}
        assert movements(*of(sent, "MT566", SELLER)) == [("DEBT", SHARE, "1000,"), ("CRED", SHARE, "333,")]
        if route == "transfer-account":
            depot.advise(910, first[0], "USD-TRANSFER", "USD3,")
            sent = depot.sent()
        depot.confirm(sent)

        (cash,) = of(depot.sent(), "MT566", SELLER)
        assert (value(cash, ":19B::PSTA//"), movements(cash)) == ("USD3,", [])
        assert {row.status for row in depot.reports.corporate_actions()} == {"complete", "paid"}


def test_without_a_route_only_securities_move():
    with ShareDepot(payment_route="none") as depot:
        depot.ledger.load(dividend(), bonus(old_units=7, fraction_price=9))
        (confirmation,) = of(depot.close(), "MT566", SELLER)

        assert (depot.holdings(), depot.euros()) == ({"1001": 1142}, {})
        assert movements(confirmation) == [("CRED", SHARE, "142,")]
        assert (value(confirmation, ":92D::ADEX//"), values(confirmation, ":19B:")) == ("1,/7,", [])


def test_one_confirmation_has_all_that_a_split_does_to_a_position():
    with ShareDepot(held={"1001": 20, "2001": 2}) as depot:
        depot.fund("EUR-AGENT", 12)
        depot.ledger.load(split(new_isin=NEW, fraction_price=9))
        (notice,) = of(depot.sent(), "MT564", SELLER)
        sent = depot.close()
        (seller,), (buyer,), (agent,) = (of(sent, "MT566", bic) for bic in (SELLER, BUYER, AGENT))

        assert (value(notice, ":92D::NEWO//"), value(notice, ":90B::CINL//")) == ("1,/3,", "ACTU/EUR9,")
        assert movements(seller) == [("DEBT", SHARE, "20,"), ("CRED", NEW, "6,")]
        assert movements(buyer) == [("DEBT", SHARE, "2,")]
        assert movements(agent) == [("CRED", SHARE, "22,"), ("DEBT", NEW, "6,")]
        assert [value(each, ":19B::PSTA//") for each in (seller, buyer, agent)] == [
            "EUR6,",
            "EUR6,",
            "EUR12,",
        ]


def test_the_xml_twins_have_the_same_facts():
    with ShareDepot(held={"1001": 20}, xml=[SELLER]) as depot:
        depot.fund("EUR-AGENT", 16)
        depot.ledger.load(dividend(), split(new_isin=NEW, fraction_price=9))
        announced = of(depot.sent(), "seev.031")
        confirmed = of(depot.close(), "seev.036")

        for paid, converted in (announced, confirmed):
            assert texts(paid.text, "GrssDvddRate/Amt") == ["0.5"]
            assert texts(paid.text, "ExDvddDt/Dt/Dt") == ["2024-02-29"]
            assert [texts(converted.text, f"NewToOd/QtyToQty/Qty{n}") for n in (1, 2)] == [["1"], ["3"]]
        assert texts(confirmed[1].text, "SctiesMvmntDtls/PstngQty/Qty/Unit") == ["20", "6"]


def test_statements_reports_and_stories_show_a_split():
    with ShareDepot(held={"1001": 20}) as depot:
        depot.ledger.load(split(new_isin=NEW))
        depot.close()
        whole, position = depot.reports.corporate_actions()
        postings = depot.reports.movements(NEXT_DAY, NEXT_DAY)
        story = [step.summary for step in depot.reports.why(position.asrf).history if step.kind == "event"]

        assert [(row.isin, row.quantity, row.type) for row in postings] == [
            (SHARE, -20, "SPLR"),
            (NEW, 6, "SPLR"),
        ]
        assert (whole.new_isin, whole.new_quantity, whole.ex_date) == (NEW, 6, date(2024, 2, 29))
        assert story[:3] == [
            "A position of 20 is owed 6 new units.",
            "20 old units left.",
            "6 new units arrived.",
        ]
        assert depot.reports.why(position.asrf).explanation == f"SPLR of {SHARE}: paid."


@pytest.mark.parametrize(
    ("available", "blocks", "expected"),
    [(10, [20], (4, 6)), (0, [1, 2], (0, 1)), (1, [2], (1, 0))],
)
def test_blocked_securities_stay_under_their_block(available, blocks, expected):
    pledges = (
        OpeningPosition(isin=SHARE, account="1001", quantity=quantity, subaccount=str(n), block="pledge")
        for n, quantity in enumerate(blocks, 1)
    )
    with ShareDepot(*pledges, held={"1001": available}) as depot:
        depot.ledger.load(split(new_isin=NEW))
        depot.close()

        held = depot.ledger.book(NEW).positions()["1001"]
        assert (held.available, held.blocked) == expected


def test_a_fund_is_rounded_down_to_its_own_decimals():
    with ShareDepot(held={"1001": "10.001"}, unit_multiple="0.001") as depot:
        depot.ledger.load(split())
        depot.close()

        assert depot.holdings() == {"1001": Decimal("3.333")}


def test_nothing_moves_from_a_splits_record_date_until_it_is_booked():
    with ShareDepot(market="generic") as depot:
        depot.ledger.load(split(TODAY, WEDNESDAY))
        depot.pending()
        depot.close()
        depot.trade("2", trade_date=NEXT_DAY, settlement_date=NEXT_DAY)

        assert (depot.standing()["D1"], depot.standing()["D2"]) == ("cancelled CORP", "matched PRSY")
        with pytest.raises(Refused, match="until its split is booked"):
            depot.ledger.book(SHARE).issue_up("1001", 1, reason="A slip")
        with pytest.raises(Refused, match="until its split is booked"):
            depot.ledger.load(OpeningPosition(isin=SHARE, account="3001", quantity=1))
        depot.close(until=WEDNESDAY)
        assert depot.holdings() == {"1001": 233, "2001": 100}


def test_a_replaced_isin_takes_no_more_and_what_settled_in_old_units_cannot_be_reversed():
    with ShareDepot(market="generic") as depot:
        depot.ledger.load(split(), split(NEXT_DAY, TUESDAY, new_isin=NEW))
        depot.trade()
        depot.close()
        with pytest.raises(Refused, match="was split after"):
            depot.ledger.reverse(depot.row("D1").match_reference, reason="A slip")
        depot.close()

        assert f"is replaced by {NEW}" in depot.deliver("D2").detail


def test_a_split_waits_for_a_pair_whose_foreign_cash_is_instructed():
    with ShareDepot(market="nbb-sss") as depot:
        depot.ledger.load(split())
        depot.sell(isin=SHARE, quantity=100)
        instructed = depot.sent()
        depot.close()
        assert (depot.exceptions(), depot.issued()) == (["split"], 1000)
        depot.confirm(instructed)

        assert (depot.exceptions(), depot.holdings()) == ([], {"1001": 300, "2001": 33})


def test_a_delay_that_brings_two_splits_together_books_them_in_turn():
    with ShareDepot(market="nbb-sss", held={"1001": 990}) as depot:
        depot.ledger.load(split(), split(NEXT_DAY, TUESDAY))
        depot.sell(isin=SHARE, quantity=90)
        instructed = depot.sent()
        depot.close(until=THURSDAY)
        depot.confirm(instructed)

        assert depot.holdings() == {"1001": 100, "2001": 10}


@pytest.mark.parametrize("without", [(), ["EUR-AGENT"]])
def test_an_agent_who_lacks_the_cash_opens_an_exception_until_it_pays(without):
    with ShareDepot(market="generic", without=without) as depot:
        depot.ledger.load(dividend())
        depot.close(until=TUESDAY)
        (exception,) = depot.reports.exceptions()
        assert (exception.kind, f"EUR 500.00 from its paying agent {AGENT}" in exception.detail) == (
            "agent-cash",
            True,
        )
        depot.ledger.load(CASH["EUR-AGENT"])
        depot.fund("EUR-AGENT", 500)

        assert (depot.exceptions(), depot.euros()) == ([], {"EUR-ALFA": 500})


def test_a_split_that_the_issue_has_outgrown_is_withdrawn_before_it_touches_anything():
    with ShareDepot() as depot:
        depot.ledger.load(action("SPLF", isin=SHARE, new_units=10**6, old_units=1))
        depot.pending()
        depot.ledger.book(SHARE).issue_up("1001", 10**9, reason="A placing")
        sent = depot.close()

        assert [value(each, ":23G:") for each in of(sent, "MT564", SELLER)] == ["WITH"]
        assert (depot.exceptions(), depot.standing()["D1"]) == (["corporate-action"], "matched FUTU")
        assert [row.status for row in depot.reports.corporate_actions()] == ["withdrawn"]


def test_an_event_that_only_purged_can_be_given_its_terms_and_both_sorts_are_numbered_apart():
    with ShareDepot(market="generic") as depot:
        depot.ledger.load(dividend(dividend=None, purge=True), dividend(NEXT_DAY, TUESDAY))
        depot.sent()
        depot.ledger.load(dividend(purge=False))
        told = [(value(m, ":23G:"), value(m, ":20C::CORP//")[-4:]) for m in of(depot.sent(), "MT564", SELLER)]
        depot.pending()
        depot.fund("EUR-AGENT", 1000)
        depot.close(until=TUESDAY)

        assert told == [("WITH", "P001"), ("NEWM", "0001")]
        assert (depot.euros(), depot.standing()["D1"]) == ({"EUR-ALFA": 1000}, "matched FUTU")


def test_a_default_ex_date_follows_the_calendar():
    with ShareDepot() as depot:
        depot.ledger.load(dividend(WEDNESDAY, THURSDAY), bonus(date(2024, 3, 9), date(2024, 3, 11)))
        depot.sent()
        depot.ledger.load(ClosingDay(closing_day=TUESDAY))

        (notice,) = of(depot.sent(), "MT564", SELLER)
        assert (value(notice, ":23G:"), value(notice, ":98A::XDTE//")) == ("REPL", "20240304")
        assert [row.ex_date for row in depot.reports.corporate_actions()] == [NEXT_DAY, THURSDAY]


@pytest.mark.parametrize("event", [bonus, split])
def test_a_security_that_nobody_held_on_the_record_date_gives_a_later_holder_nothing(event):
    with ShareDepot(held={}) as depot:
        depot.ledger.load(event(TODAY, THURSDAY))
        depot.close()
        depot.ledger.book(SHARE).issue_up("1001", 100, reason="A placing")
        depot.close(until=THURSDAY)

        assert depot.holdings() == {"1001": 100}
