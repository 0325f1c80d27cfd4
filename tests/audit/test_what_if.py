"""A what-if tells the change in what settled, for whom, and who fails as a knock-on."""

from datetime import time
from decimal import Decimal

import pytest

from ledger import Account, CashRate, Price, Refused
from projections import KnockOn
from tests.depot import BANK, BOND, BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot
from tests.programs.calls import busy_depot
from tests.wire import mt54x, mt103

ONWARD = {"seller": BUYER, "buyer": THIRD}


def chain(depot):
    """The buyer sells on what it has bought. The seller's bond goes to nobody else."""
    depot.ledger.fund(CASH[BUYER], 1000)
    depot.ledger.fund(CASH[THIRD], 1000)
    depot.trade("2", quantity=60, amount="700", **ONWARD)
    depot.trade("1", amount="1000", at=time(10))
    depot.trade("3", isin=BOND)


def figures(impact):
    return [tuple(row) for row in impact.participants]


@pytest.mark.parametrize("is_closed", [False, True])
def test_without_a_seller_its_buyer_fails_onward(new_target, is_closed):
    with Depot("t2s", target=new_target()) as depot:
        chain(depot)
        if is_closed:
            depot.ledger.close_day()
        before = depot.ledger.status()

        replay = depot.reports.replay(TODAY, without=SELLER[:8])

        impact = replay.impact
        assert (replay.settled, replay.identical, replay.outcomes["ignored"]) == (0, False, 2)
        assert impact[:3] == ((SELLER,), -3, {"EUR": -1700})
        assert figures(impact) == [
            (SELLER, None, 1, -1, None, None, 0),
            (SELLER, "EUR", 1, -1, 1000, -1000, 0),
            (BUYER, None, 1, -1, None, None, 0),
            (BUYER, "EUR", 2, -2, 1700, -1700, 1),
            (THIRD, "EUR", 1, -1, 700, -700, 0),
        ]
        assert impact.knock_on == (
            KnockOn("M00000000001", SHARE, BUYER, THIRD, BUYER, "LACK", 60, Decimal("700.00"), "EUR"),
        )
        assert depot.ledger.status() == before


def test_an_absence_may_also_let_another_pair_settle():
    with Depot("generic") as depot:
        depot.trade("1", quantity=1000)
        depot.trade("2", quantity=1000, buyer=THIRD)
        impact = depot.reports.replay(TODAY, without=[BUYER]).impact
        assert (impact.settled_change, impact.knock_on) == (0, ())
        assert [(row.participant, row.settled_change) for row in impact.participants] == [
            (BUYER, -1),
            (THIRD, 1),
        ]


def test_what_it_sent_on_earlier_days_stands_and_its_own_fail_is_no_knock_on():
    with Depot("generic") as depot:
        depot.trade("1", settlement_date=NEXT_DAY)
        depot.deliver("D2", hold=True, settlement_date=NEXT_DAY)
        depot.receive("R2", settlement_date=NEXT_DAY)
        depot.ledger.close_day()
        depot.ledger.book(SHARE).release(sender=SELLER, reference="M1", previous="D2")
        first, second = depot.reports.replay_period(TODAY, NEXT_DAY, without=SELLER)
        assert (first.impact.settled_change, second.settled, second.impact.settled_change) == (0, 1, -1)
        assert second.impact.knock_on == ()


def test_a_pair_that_is_cancelled_while_it_waits_is_a_knock_on_too():
    with Depot("generic") as depot:
        chain(depot)
        for sender, name in ((BUYER, "D2"), (THIRD, "R2")):
            assert depot.ledger.book(SHARE).cancel(sender=sender, reference="C", previous=name).reasons == (
                "DSET",
            )
        assert [each[4:6] for each in depot.reports.replay(TODAY, without=SELLER).impact.knock_on] == [
            (BUYER, "LACK")
        ]


def test_without_a_paying_bank_its_buyer_lacks_the_money():
    with Depot() as depot:
        depot.trade(amount="70")
        depot.pay("R1", "70")
        assert [each[4:] for each in depot.reports.replay(TODAY, without=BANK).impact.knock_on] == [
            (BUYER, "MONY", 100, 70, "EUR")
        ]


def test_a_participant_that_sent_nothing_changes_nothing_and_a_stranger_is_refused():
    with Depot("t2s") as depot:
        depot.ledger.fund(CASH[BUYER], 1)
        depot.trade("1", amount="500")
        depot.trade("2", amount="499", seller=BUYER, buyer=SELLER)
        depot.ledger.close_day()
        replay = depot.reports.replay(TODAY, without=THIRD)
        assert (replay.identical, replay.settled, replay.impact[1:]) == (True, 2, (0, {"EUR": 0}, (), ()))
        assert depot.reports.replay(TODAY).impact is None
        with pytest.raises(Refused, match="NOBOSI22XXX is no participant, and has never sent"):
            depot.reports.replay(TODAY, without="NOBOSI22")


def test_under_other_rules_only_a_lack_is_a_knock_on(tmp_path):
    (rules := tmp_path / "early.toml").write_text(
        'extends = "generic"\n[cut_offs]\nagainst_payment = "09:00"'
    )
    with Depot("generic") as depot:
        depot.ledger.fund(CASH[BUYER], 1000)
        depot.trade("2", quantity=60, **ONWARD)
        depot.trade("1", amount="1000", at=time(10))
        impact = depot.reports.replay(TODAY, market=rules).impact
        assert (impact.without, impact.settled_change, impact.value_change) == ((), -2, {"EUR": -1000})
        assert [(each.party, each.reason, each.quantity) for each in impact.knock_on] == [(BUYER, "LACK", 60)]


def test_other_processes_answer_a_what_if_alike(tmp_path):
    with Depot("t2s", target=tmp_path / "ledger.db") as depot:
        chain(depot)
        depot.ledger.close_day()
        alone, shared = (
            depot.reports.replay_period(TODAY, NEXT_DAY, jobs=jobs, market="generic", without=SELLER)
            for jobs in (1, 2)
        )
        assert alone == shared and alone[0].impact.settled_change == -3


def test_a_duplicate_is_left_out_like_any_message():
    with Depot() as depot:
        depot.ledger.ingest(mt54x("deliver", "D1"), mt54x("deliver", "D1"), mt54x("receive", "R1"))
        replay = depot.reports.replay(TODAY, without=SELLER)
        assert (replay.outcomes["ignored"], replay.impact.settled_change) == (2, -1)


def test_an_operator_applies_the_same_suspense_item_whatever_its_id():
    with Depot() as depot:
        depot.trade(amount="70")
        depot.ledger.ingest(mt103("STRAY", "NOTHING", 9, sender="OTHRSI22XXX"), mt103("P1", "MISTYPED", 70))
        depot.ledger.apply_suspense(2, depot.row("R1").payment_reference)
        assert depot.reports.replay(TODAY, without="OTHRSI22").impact[1:] == (0, {"EUR": 0}, (), ())
        assert depot.reports.replay(TODAY, without=BANK).impact.settled_change == -1


def test_an_earlier_days_message_that_an_operator_reprocesses_stands():
    with Depot("generic") as depot:
        first = depot.deliver(account="1002")
        depot.ledger.close_day()
        depot.ledger.load(Account(account="1002", operator=SELLER))
        depot.ledger.reprocess(first.input, reason="Opened")
        assert depot.reports.replay(NEXT_DAY, without=SELLER).identical


def test_rules_without_penalties_still_revise_an_earlier_days():
    with busy_depot() as depot:
        depot.ledger.load(
            Price(date=TODAY, isin=SHARE, price=11), CashRate(date=TODAY, currency="EUR", overnight_rate=4)
        )
        depot.ledger.close_day()
        assert depot.reports.replay(NEXT_DAY, market="generic").impact.settled_change == 0
