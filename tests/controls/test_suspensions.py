"""Suspended and closed participants, accounts and securities."""

from datetime import time

import pytest

from ledger import Account, CashAccount, Details, OpeningPosition, Participant
from tests.agents.market import AGENT, NOTE, AgentDepot
from tests.controls.desk import WHY, Desk, refused, set_status
from tests.depot import BOND, BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, codes, instruction
from tests.foreign_cash.market import NoteDepot, action

STOPS = [
    ("participants", SELLER, "SAFE", "BLOC"),
    ("accounts", "1001", "SAFE", "BLOC"),
    ("securities", SHARE, "DSEC", "SBLO"),
]


@pytest.mark.parametrize("market", ["kdd-2012", "generic"])
@pytest.mark.parametrize(("kind", "key", "rejection", "pending"), STOPS)
def test_nothing_is_instructed_or_settled_until_it_is_active_again(market, kind, key, rejection, pending):
    with Desk(market) as depot:
        depot.trade(settlement_date=NEXT_DAY)
        depot.sent()

        set_status(depot, kind, key, "suspended", by="night", reason="In default")

        sent = depot.sent()
        assert codes(sent, SELLER) == codes(sent, BUYER) == ["SETT//PEND", f"PEND//{pending}"]
        assert depot.deliver("D2").reasons == (rejection,)
        assert "night ran load: In default" in depot.story("R1")
        depot.ledger.close_day()
        assert depot.standing()["R1"] == f"matched {pending}"
        set_status(depot, kind, key, "active")
        assert depot.holdings() == {"1001": 900, "2001": 100}


def test_the_side_that_was_suspended_at_the_cut_off_bears_the_fail():
    with Desk(form="mx") as depot:
        depot.receive()
        set_status(depot, "participants", BUYER, "suspended")
        depot.deliver()

        set_status(depot, "accounts", "1001", "suspended", at=time(18, 1))
        set_status(depot, "participants", BUYER, "active")
        for _ in range(2):
            depot.ledger.close_day()

        assert [(r.reason, r.party) for day in (TODAY, NEXT_DAY) for r in depot.reports.fails(day)] == [
            ("BLOC", BUYER),
            ("BLOC", SELLER),
        ]


def test_a_suspended_buyer_gives_up_its_place_in_the_queue():
    with Desk() as depot:
        depot.trade("1", quantity=1001)
        depot.trade("2", quantity=1001, buyer=THIRD)
        set_status(depot, "participants", BUYER, "suspended")

        depot.book.issue_up("1001", 1, **WHY)

        assert depot.holdings() == {"3001": 1001}


def test_a_row_that_does_not_name_its_status_lifts_no_suspension(tmp_path):
    (file := tmp_path / "members.csv").write_text(f"bic,name\n{SELLER},Renamed\n")
    (blank := tmp_path / "blank.csv").write_text(f"bic,name,status\n{SELLER},Renamed,\n")
    with Desk() as depot:
        set_status(depot, "participants", SELLER, "suspended")

        depot.ledger.load(file)
        depot.ledger.load(blank)
        depot.ledger.load(Participant(bic=SELLER, name="Renamed again"))

        assert depot.reports.tables("participants")[0] == Participant(
            bic=SELLER, name="Renamed again", status="suspended"
        )


def test_a_defaulters_pledge_is_executed_and_its_holding_transferred():
    with Desk("kdd-2012") as depot:
        depot.book.block("1001", 100, kind="pledge", subaccount=2, authorised=THIRD, **WHY)
        set_status(depot, "participants", SELLER, "suspended")
        execution = {"details": Details(processing="EXEPL/2"), "seller": THIRD}

        depot.book.instruct(instruction("deliver", "D1", account="1001", **execution))
        depot.receive(counterparty_account="1001", **execution)
        depot.book.transfer("1001", "3001", 900, **WHY)

        assert depot.holdings() == {"2001": 100, "3001": 900}


def test_a_pair_whose_foreign_cash_is_instructed_still_settles_and_the_load_says_so():
    with NoteDepot() as depot:
        depot.sell()
        transfer = depot.sent()
        (warning,) = set_status(depot, "participants", SELLER, "suspended").warnings

        depot.confirm(transfer)

        assert (depot.standing()["R1"], "M00000000001 is already instructed" in warning) == ("settled", True)


def test_nobody_else_spends_a_suspended_participants_cash():
    lent = CashAccount(
        cash_account=CASH[THIRD], owner=THIRD, currency="EUR", kind="dca", user=BUYER, account="2001"
    )
    with Desk("generic", lent) as depot:
        depot.trade(amount=5)
        set_status(depot, "participants", THIRD, "suspended")
        with refused(depot, f"a right of {BUYER} on CASH-CHARLIE"):
            set_status(depot, "participants", THIRD, "closed")

        depot.ledger.fund(CASH[THIRD], 5)

        assert depot.standing()["R1"] == "matched BLOC"
        set_status(depot, "participants", THIRD, "active")
        assert depot.cash() == {CASH[SELLER]: 5}


def test_a_release_during_a_suspension_gives_the_reason_that_is_left():
    with Desk() as depot:
        depot.trade(amount=5)
        set_status(depot, "accounts", "2001", "suspended")
        depot.ledger.hold("D1", **WHY)
        depot.sent()

        depot.ledger.release("D1", **WHY)

        assert codes(depot.sent())[-1] == "PEND//BLOC"


def test_an_agents_entry_that_waits_for_the_opening_keeps_the_agent_from_closing():
    with AgentDepot() as depot:
        depot.up("U1", 100, at=time(16, 30))

        with refused(depot, "the agent's entry U1"):
            set_status(depot, "participants", AGENT, "closed")


def test_an_agent_cannot_change_a_suspended_issue():
    with AgentDepot() as depot:
        set_status(depot, "securities", NOTE, "suspended")

        assert depot.up("U1", 100).reasons == ("DSEC",)


@pytest.mark.parametrize(
    ("prepare", "kind", "key", "words"),
    [
        (lambda depot: None, "participants", SELLER, f"1000 of {SHARE} in 1001"),
        (lambda depot: None, "securities", BOND, f"100000 of {BOND}"),
        (lambda depot: depot.receive(), "accounts", "2001", "instruction R1"),
        (lambda depot: depot.receive(), "participants", BUYER, "instruction R1"),
        (lambda depot: depot.ledger.fund(CASH[BUYER], 5), "participants", BUYER, "EUR 5.00 on CASH-BRAVO"),
        (
            lambda depot: depot.book.block("1001", 1, kind="pledge", subaccount=1, authorised=BUYER, **WHY),
            *("participants", BUYER, "a pledge on"),
        ),
    ],
)
def test_closing_is_refused_while_anything_is_held_or_open(prepare, kind, key, words):
    with Desk() as depot:
        prepare(depot)

        with refused(depot, f"{key} cannot close while it has .*{words}"):
            set_status(depot, kind, key, "closed")


def test_nothing_comes_to_what_is_closed():
    with Desk() as depot:
        depot.ledger.book(BOND).issue_down("1001", 100_000, **WHY)
        set_status(depot, "participants", THIRD, "closed")
        set_status(depot, "securities", BOND, "closed")

        assert depot.receive(buyer=THIRD).reasons == ("SAFE",)
        assert depot.deliver(isin=BOND).reasons == ("DSEC",)
        for row in (
            Account(account="3002", operator=THIRD),
            OpeningPosition(isin=SHARE, account="3001", quantity=1),
            OpeningPosition(isin=BOND, account="2001", quantity=1),
            OpeningPosition(
                isin=SHARE, account="2001", quantity=1, subaccount="1", block="pledge", authorised=THIRD
            ),
            CashAccount(cash_account="NEW", owner=THIRD, currency="EUR", kind="dca", user=BUYER),
            action("REDM", isin=BOND),
        ):
            with refused(depot, "is closed"):
                depot.ledger.load(row)
        with refused(depot, "is closed"):
            depot.ledger.fund(CASH[THIRD], 1)
        with refused(depot, "is closed"):
            depot.book.block("1001", 1, kind="pledge", subaccount=1, authorised=THIRD, **WHY)
        with refused(depot, "is closed"):
            depot.ledger.book(BOND).issue_up("1001", 1, **WHY)
