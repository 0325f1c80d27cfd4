from datetime import time

import pytest

from ledger import Refused, Security
from tests.agents.market import AGENT, ISSUANCE, NOTE, SECOND, AgentDepot, link
from tests.depot import BUYER
from tests.foreign_cash.market import action, of, value, values
from tests.wire import block, fin


def status(order, code, reason=None, *, function="INST", sender=AGENT):
    answer = block("STAT", f":25D::{code}", reason and block("REAS", f":24B::{reason}"))
    return fin(548, sender, block("GENL", ":20C::SEME//S1", f":23G:{function}", link("RELA", order), answer))


def test_a_mark_down_reserves_the_securities_and_instructs_the_agent():
    with AgentDepot() as depot:
        depot.up("U1", 1000)
        depot.book.mark_down("1001", 400, reference="TICKET1")
        depot.book.mark_down("1001", 400, reference="TICKET1")
        (order,) = of(depot.sent(), "MT542", AGENT)
        assert (value(order, ":22F::SETR//"), value(order, ":36B::SETT//")) == ("MKDW", "FAMT/400,")
        assert values(order, ":97A::SAFE//") == [ISSUANCE, "1001"]
        assert (depot.holdings(NOTE, "reserved"), depot.book.issued) == ({"1001": 400}, 1000)


@pytest.mark.parametrize(
    ("account", "quantity", "why"),
    [("1001", 601, "only 600"), ("7777", 1, "no account"), ("1001", 0, "positive")],
)
def test_a_mark_down_that_cannot_be_reserved_is_refused(account, quantity, why):
    with AgentDepot() as depot:
        depot.order()
        with pytest.raises(Refused, match=why):
            depot.book.mark_down(account, quantity)


@pytest.mark.parametrize("names_it", [True, False])
def test_the_agents_mt546_completes_it(names_it):
    with AgentDepot() as depot:
        order = depot.order()
        assert depot.down("D1", 400, related=order if names_it else "NONREF").outcome == "accepted"
        assert (depot.holdings(NOTE), depot.holdings(NOTE, "reserved")) == ({"1001": 600}, {})
        assert depot.down("D2", 400, related=order).reasons == ("NRGN",)


@pytest.mark.parametrize(("sender", "code"), [(AGENT, "NARR"), (BUYER, "NRGN")])
def test_an_order_named_under_another_security_differs_and_is_unknown_to_another_agent(sender, code):
    with AgentDepot() as depot:
        terms = {"cfi": "DBFTFB", "currency": "EUR", "issuance_account": ISSUANCE}
        depot.ledger.load(Security(isin=SECOND, name="Second note", agent=sender, **terms))

        result = depot.down("D1", 400, related=depot.order(), security=f"ISIN {SECOND}", sender=sender)

        assert (result.reasons, NOTE in result.detail) == ((code,), sender == AGENT)
        assert depot.holdings(NOTE, "reserved") == {"1001": 400}


def test_other_details_are_refused_if_they_name_it_and_are_another_mark_down_if_not():
    with AgentDepot() as depot:
        assert depot.down("D1", 399, related=depot.order()).reasons == ("NARR",)
        depot.down("D2", 399)
        assert (depot.holdings(NOTE, "reserved"), depot.book.issued) == ({"1001": 400}, 601)


@pytest.mark.parametrize(
    ("function", "code", "reason", "released"),
    [
        ("CAST", "CPRC//CAND", "CAND//CANI", True),
        ("CAST", "CPRC//CANP", None, False),
        ("CAST", "CPRC//DEND", "DEND//DPRG", False),
        ("CAST", "CPRC//PACK", None, False),
        ("CAST", "CPRC//REJT", None, False),
        ("INST", "IPRC//CAND", "CAND//CANS", True),
        ("INST", "IPRC//CANP", None, False),
        ("INST", "IPRC//CPRC", None, False),
        ("INST", "IPRC//PACK", None, False),
        ("INST", "IPRC//REJT", "REJT//DQUA", True),
        ("INST", "MTCH//NMAT", None, False),
        ("INST", "SETT//PEND", "PEND//LACK", False),
        ("INST", "SETT//PENF", "PENF//LACK", False),
    ],
)
def test_every_status_joins_its_history_and_a_rejection_or_cancellation_releases_it(
    function, code, reason, released
):
    with AgentDepot() as depot:
        order = depot.order()
        assert depot.take(status(order, code, reason, function=function)).outcome == "accepted"
        assert depot.holdings(NOTE, "available") == {"1001": 1000 if released else 600}
        assert any(code in step.summary for step in depot.reports.why(order).history)


def test_a_status_from_another_sender_or_for_an_unknown_order_is_refused():
    with AgentDepot() as depot:
        assert depot.take(status(depot.order(), "IPRC//REJT", sender=BUYER)).reasons == ("SAFE",)
        assert depot.take(status("MD0000000000", "IPRC//REJT")).reasons == ("NRGN",)
        assert depot.holdings(NOTE, "reserved") == {"1001": 400}


@pytest.mark.parametrize(("function", "orders", "reserved"), [("RVSL", 1, {"1001": 400}), ("CANC", 0, {})])
def test_a_reversal_instructs_again_and_a_cancellation_does_not(function, orders, reserved):
    with AgentDepot() as depot:
        depot.down("D1", 400, related=depot.order())
        depot.down("C1", 400, function=function, previous="D1")
        assert (len(of(depot.sent(), "MT542")), depot.holdings(NOTE, "reserved")) == (orders, reserved)
        assert depot.book.issued == 1000


def test_an_open_order_is_chased_once_a_day_from_the_next_day_and_the_reply_joins_its_history():
    with AgentDepot() as depot:
        order, counts = depot.order(), []
        for _ in range(3):
            depot.ledger.chase()
            depot.ledger.chase()
            counts.append(len(chasers := depot.sent()))
            depot.ledger.close_day()
        assert counts == [0, 1, 1]
        assert order in value(chasers[0], ":79:")

        reply = fin(599, AGENT, ":20:REPLY1", f":21:{chasers[0].reference}", ":79:THE REGISTRAR IS LOOKING")
        assert depot.take(reply).outcome == "accepted"
        assert any("REGISTRAR" in step.summary for step in depot.reports.why(order).history)


def test_an_order_confirmed_after_the_deadline_is_neither_chased_nor_released():
    with AgentDepot() as depot:
        order = depot.order()
        depot.ledger.close_day()
        depot.down("D1", 400, time(16, 30), related=order)
        depot.ledger.chase()
        depot.take(status(order, "IPRC//CAND"))
        assert (depot.sent(), depot.holdings(NOTE, "reserved")) == ([], {"1001": 400})
        depot.ledger.close_day()
        assert depot.book.issued == 600


def test_a_redemption_ends_an_open_order_and_takes_the_whole_position():
    with AgentDepot(action("REDM", isin=NOTE)) as depot:
        order = depot.order()
        depot.ledger.close_day()
        assert [row.face for row in depot.reports.corporate_actions() if row.account] == [1000]
        assert "DSEC" in depot.down("D1", 400, related=order).reasons


def test_a_stranger_who_quotes_the_order_learns_nothing_of_it():
    with AgentDepot() as depot:
        result = depot.down("D1", 399, related=depot.order(), sender=BUYER)
        assert result.reasons == ("SAFE",) and "400" not in result.detail
