from datetime import time

import pytest

from ledger import AgentConfirmation
from tests.agents.market import AGENT, ISSUANCE, NOTE, SECOND, AgentDepot, confirmation
from tests.depot import BUYER, NEXT_DAY, SELLER, TODAY, Depot, codes
from tests.foreign_cash.market import action, of, value
from tests.wire import party


def test_mark_ups_and_mark_downs_change_the_issue_and_are_confirmed_to_the_operator(new_target):
    with AgentDepot(target=new_target()) as depot:
        depot.up("U1", 1000)
        depot.down("D1", 300)
        assert (depot.holdings(NOTE), depot.book.issued) == ({"1001": 700}, 700)
        assert [(m.type, m.receiver, value(m, ":36B::ESTT//")) for m in depot.sent()] == [
            ("MT544", SELLER, "FAMT/1000,"),
            ("MT546", SELLER, "FAMT/300,"),
        ]


@pytest.mark.parametrize(
    "changes",
    [
        {"setr": "SYND"},
        {"setr": "NSYN"},
        {"security": "/LU/000000001\nFIRST NOTE"},
        {"customer": party("BUYR", "LUXC/1001", option="R")},
        {"customer": party("BUYR", "ALFA CLIENTS", "1001", option="Q")},
        {"others": f"{party('PSET', AGENT)}\n{party('DEAG', 'THE ISSUING DESK', option='Q')}"},
        {"others": f"{party('PSET', AGENT)}\n{party('DEAG', 'LUXC/90000', option='R')}"},
    ],
)
def test_every_way_to_name_the_issue_the_security_and_the_parties(changes):
    with AgentDepot() as depot:
        assert depot.up("U1", 50, **changes).outcome == "accepted"
        assert depot.holdings(NOTE) == {"1001": 50}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"sender": BUYER}, "SAFE"),
        ({"issuance": "90001"}, "SAFE"),
        ({"security": "/LU/999999999"}, "DSEC"),
        ({"customer": party("BUYR", "LUXC/7777", option="R")}, "IEXE"),
        ({"customer": party("BUYR", "LUXC/1001", "2001", option="R")}, "IEXE"),
        ({"customer": party("BUYR", SELLER)}, "IEXE"),
        ({"setr": "MKDW"}, "SETR"),
        ({"unit": "UNIT"}, "DQUA"),
        ({"function": "RVSL", "previous": "NEVER"}, "NRGN"),
    ],
)
def test_a_wrong_confirmation_is_refused_and_answered(changes, reason):
    with AgentDepot() as depot:
        assert depot.up("U1", 50, **changes).reasons == (reason,)
        assert codes(depot.sent(), changes.get("sender", AGENT)) == ["IPRC//REJT", f"REJT//{reason}"]
        assert (depot.book.issued, depot.exceptions()) == (0, [])


def test_a_debit_beyond_the_available_balance_is_refused_with_an_exception():
    with AgentDepot() as depot:
        depot.order(400)
        assert depot.down("D1", 601).reasons == ("DQUA",)
        assert (depot.book.issued, depot.exceptions()) == (1000, ["issuance"])


def test_a_mark_up_settles_the_trade_that_waited_for_it():
    with AgentDepot() as depot:
        depot.trade(isin=NOTE)
        depot.up("U1", 100)
        assert depot.holdings(NOTE) == {"2001": 100}


@pytest.mark.parametrize("function", ["CANC", "RVSL"])
def test_a_contra_entry_is_posted_today_and_only_once(function):
    with AgentDepot() as depot:
        depot.up("U1", 1000)
        (original,) = depot.sent()
        depot.ledger.close_day()
        results = [depot.up(name, 1000, function=function, previous="U1") for name in ("C1", "C2")]
        assert [result.reasons for result in results] == [(), ("NARR",)]
        contra = depot.sent()[0]
        assert (value(contra, ":23G:"), value(contra, ":20C::PREV//")) == (function, original.reference)
        pages = [
            next(depot.reports.statements("transactions", account="1001", date=d)) for d in (TODAY, NEXT_DAY)
        ]
        assert [(value(page, ":22H::REDE//"), codes([page])) for page in pages] == [
            ("RECE", []),
            ("DELI", ["MOVE//REVE"]),
        ]
        assert depot.book.issued == 0


def test_a_contra_entry_must_repeat_its_original():
    with AgentDepot() as depot:
        depot.up("U1", 1000)
        undo = {"function": "CANC", "previous": "U1"}
        assert depot.up("C1", 999, **undo).reasons == depot.down("C2", 1000, **undo).reasons == ("NARR",)
        assert depot.up("C3", 1000, security=f"ISIN {SECOND}", **undo).reasons == ("NRGN",)


def test_a_mark_up_that_was_sold_on_can_be_undone_only_when_it_is_back():
    with AgentDepot() as depot:
        depot.up("U1", 100)
        depot.trade(isin=NOTE)
        assert depot.up("C1", 100, function="CANC", previous="U1").reasons == ("DQUA",)
        depot.trade("2", isin=NOTE, seller=BUYER, buyer=SELLER)
        assert depot.up("C2", 100, function="CANC", previous="U1").outcome == "accepted"


@pytest.mark.parametrize(
    ("isin", "at", "booked"),
    [(SECOND, time(16, 0), 10), (SECOND, time(16, 1), 0), (NOTE, time(12, 0), 10), (NOTE, time(12, 1), 0)],
)
def test_the_deadline_is_four_or_noon_on_the_securitys_record_date(isin, at, booked):
    with AgentDepot(action("EXOF", isin=isin, purge=True)) as depot:
        assert depot.up("U1", 10, at).outcome == "accepted"
        assert depot.book.issued == booked
        depot.ledger.close_day()
        assert depot.book.issued == 10
        assert [m.business_date for m in of(depot.sent(), "MT544")] == [TODAY if booked else NEXT_DAY]


def test_late_entries_are_booked_in_order_and_a_debit_that_no_longer_fits_is_an_exception():
    with AgentDepot() as depot:
        late = time(17, 0)
        results = depot.up("U1", 10, late), depot.down("D1", 4, late), depot.down("D2", 7, late)
        assert {result.outcome for result in results} == {"accepted"}
        depot.ledger.close_day()
        assert (depot.book.issued, depot.exceptions()) == (6, ["issuance"])
        assert codes(depot.sent(), AGENT) == ["IPRC//REJT", "REJT//DQUA"]
        assert depot.down("C1", 7, function="CANC", previous="D2").reasons == ("NARR",)


def test_a_late_entry_for_a_security_redeemed_overnight_is_refused_for_that():
    with AgentDepot(action("REDM", isin=NOTE)) as depot:
        depot.up("U1", 10, time(12, 1))
        depot.sent()
        depot.ledger.close_day()
        assert (depot.book.issued, codes(depot.sent(), AGENT)) == (0, ["IPRC//REJT", "REJT//DSEC"])


def test_the_late_contra_entry_of_a_dropped_one_is_dropped_too():
    with AgentDepot() as depot:
        depot.down("D1", 7, time(17, 0))
        depot.down("C1", 7, function="CANC", previous="D1")
        depot.ledger.close_day()
        assert (depot.book.issued, codes(depot.sent(), AGENT)[1::2]) == (0, ["REJT//DQUA", "REJT//NARR"])


def test_an_xml_operator_gets_sese_025_for_entries_and_contra_entries():
    with AgentDepot(form="mx") as depot:
        depot.up("U1", 10)
        depot.up("C1", 10, function="RVSL", previous="U1")
        depot.up("C2", 10, function="RVSL", previous="U1")
        assert [m.type[:8] for m in depot.sent()] == ["sese.025", "sese.025", "sese.024"]


def test_a_program_can_bring_a_confirmation():
    with AgentDepot() as depot:
        names = {"sender": AGENT, "reference": "U1", "account": "2001", "issuance_account": ISSUANCE}
        entry = AgentConfirmation(
            direction="up", quantity=5, effective_date=TODAY, transaction_type="MKUP", **names
        )
        assert depot.book.confirm(entry).outcome == "accepted"
        assert depot.holdings(NOTE) == {"2001": 5}


def test_a_market_without_agents_ignores_their_messages():
    with Depot("generic") as depot:
        assert depot.ledger.ingest(confirmation(544, "U1", 10))[0].outcome == "ignored"
