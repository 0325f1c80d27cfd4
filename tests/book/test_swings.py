"""A pair that swings between two lacks is advised of each once a day, and is always reported truly."""

import re
from contextlib import suppress
from datetime import time
from itertools import count
from random import Random

import pytest

from ledger import Refused
from tests.depot import ACCOUNTS, BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot, codes
from tests.foreign_cash.market import NOTE, NoteDepot, cash

_names = count()


def away(depot, quantity=1000, **more):
    depot.trade(f"A{next(_names)}", quantity=quantity, buyer=THIRD, **more)


def back(depot, quantity=1000, **more):
    depot.trade(f"B{next(_names)}", quantity=quantity, seller=THIRD, buyer=SELLER, **more)


def advised(depot):
    """The reasons that the buyer has been given since the last call."""
    return [code for code in codes(depot.sent(), BUYER) if code.startswith("PEN")]


def reported(depot):
    """The buyer's reason, on which every report must agree."""
    book = depot.ledger.book(depot.row("R1").isin)
    (reason,) = {
        depot.row("R1").reason,
        *(row.reason for row in book.open_instructions() if row.reference == "R1"),
    }
    (page,) = depot.reports.statements("pending", account="2001", date=depot.ledger.status().business_date)
    assert f"//{reason}" in page.text
    assert f"({reason})" in depot.reports.why("R1").explanation
    return reason


@pytest.fixture
def depot(tmp_path):
    """The buyer has no cash, and has been advised of that and of the seller's lack."""
    with Depot("generic", target=tmp_path / "ledger.db") as depot:
        depot.trade(amount=10)
        away(depot)
        assert advised(depot) == ["PEND//MONY", "PEND//CLAC"]
        yield depot


def test_further_swings_are_reported_and_not_advised(depot):
    for move, reason in [(back, "MONY"), (away, "CLAC"), (back, "MONY")]:
        move(depot)
        assert (reported(depot), advised(depot)) == (reason, [])


def test_the_reason_turns_at_the_pairs_own_quantity(depot):
    back(depot, 99)
    assert reported(depot) == "CLAC"
    back(depot, 1)
    assert reported(depot) == "MONY"
    away(depot, 1)
    assert reported(depot) == "CLAC"


@pytest.mark.parametrize("cash_first", [False, True])
def test_it_settles_when_both_have_come(depot, cash_first):
    steps = [back, lambda depot: depot.ledger.fund(CASH[BUYER], 10)]
    for step in reversed(steps) if cash_first else steps:
        assert depot.row("R1").status == "matched"
        step(depot)

    assert depot.row("R1").status == "settled"


def test_the_close_gives_the_true_reason_and_the_next_day_starts_afresh(depot):
    back(depot)
    depot.ledger.close_day()
    assert advised(depot) == ["PENF//MONY"]

    for move in (away, back, away, back, away):
        move(depot)
    assert advised(depot) == ["PENF//CLAC", "PENF//MONY"]
    depot.ledger.close_day()

    assert advised(depot) == ["PENF//CLAC"]
    assert [row.reason for day in (TODAY, NEXT_DAY) for row in depot.reports.fails(day)] == ["MONY", "LACK"]


def test_the_fail_has_the_true_reason_at_the_cut_off_although_nobody_was_advised_of_it(depot):
    back(depot)
    away(depot, at=time(16, 1))
    assert reported(depot) == "CLAC"

    depot.ledger.close_day()

    assert [(row.reason, row.party) for row in depot.reports.fails(TODAY)] == [("MONY", BUYER)]


def test_the_end_of_a_hold_is_advised_whatever_lack_follows(depot):
    book = depot.ledger.book(SHARE)
    book.hold(sender=SELLER, reference="H1", previous="D1")
    book.release(sender=SELLER, reference="H2", previous="D1")
    back(depot)

    assert (advised(depot), reported(depot)) == (["PEND//PRCY", "PEND//CLAC"], "MONY")


def test_a_lack_that_lasted_for_no_whole_input_has_not_been_advised():
    with Depot("generic") as depot:
        away(depot)
        depot.trade(amount=10)
        away(depot)
        back(depot)
        assert (advised(depot), reported(depot)) == (["PEND//CLAC"], "CLAC")

        back(depot)

        assert (advised(depot), reported(depot)) == (["PEND//MONY"], "MONY")


def test_cash_that_passes_after_the_cut_off_is_reported_and_each_reason_is_advised_once_more():
    with Depot("generic") as depot:
        depot.trade(amount=10)
        for move, reason in [(depot.ledger.fund, "LATE"), (depot.ledger.withdraw, "MONY")] * 3:
            move(CASH[BUYER], 10, at=time(17))
            assert reported(depot) == reason
        depot.ledger.fund(CASH[BUYER], 10)
        assert advised(depot) == ["PEND//MONY", "PEND//LATE", "PEND//MONY"]

        depot.ledger.close_day()

        assert depot.row("R1").settled_on == NEXT_DAY


def test_after_the_cut_off_the_reason_follows_both_balances(depot):
    back(depot, at=time(17))
    for _ in range(3):
        for move, covered in [(depot.ledger.fund, "LATE"), (depot.ledger.withdraw, "MONY")]:
            away(depot)
            move(CASH[BUYER], 10)
            assert reported(depot) == "CLAC"
            back(depot)
            assert reported(depot) == covered
    assert advised(depot) == ["PEND//MONY", "PEND//CLAC", "PEND//LATE"]

    depot.ledger.close_day()

    assert [(row.reason, row.party) for row in depot.reports.fails(TODAY)] == [("LACK", SELLER)]


def test_a_pair_that_failed_before_is_closed_with_its_reason_at_the_cut_off(depot):
    depot.ledger.close_day()
    for move in (back, away, back):
        move(depot, at=time(17))
    assert reported(depot) == "MONY"

    depot.ledger.close_day()

    assert {row.reference: row.reason for row in depot.reports.instructions(as_of=NEXT_DAY)}["R1"] == "CLAC"
    assert reported(depot) == "MONY"


def test_the_cut_off_takes_pairs_in_their_turn_whichever_swung_first():
    with Depot("generic") as depot:
        depot.trade("1", amount=10, quantity=100)
        depot.trade("2", amount=10, quantity=900)
        for move in (away, away, back, back):
            move(depot, 500)

        away(depot, 1, at=time(17))

        passed = [event.data["match"] for event in depot.reports.events() if event.type == "cut-off-passed.1"]
        assert passed == [depot.row(name).match_reference for name in ("R1", "R2")]


@pytest.fixture
def dollars():
    """The buyer has no dollar account, and the securities have left, come back and left again."""
    with NoteDepot(without=["USD-BRAVO"], positions={"1001": 1000}) as depot:
        depot.sell()
        for move in (away, back, away):
            move(depot, isin=NOTE)
        assert advised(depot) == ["PEND//MONY", "PEND//CLAC"]
        yield depot


@pytest.mark.parametrize("at", [time(9), time(15, 10)])
@pytest.mark.parametrize(
    ("account", "status"),
    [(cash("USD-BRAVO", BUYER), "reserved"), (cash("USD-ALFA", SELLER, user=BUYER), "settled")],
)
def test_a_swinging_pair_in_foreign_cash_moves_as_soon_as_it_can(dollars, account, status, at):
    for move, reason in [(back, "MONY"), (away, "CLAC")] * 2:
        move(dollars, isin=NOTE, at=at)
        assert reported(dollars) == reason
    dollars.ledger.load(cash("USD-ALFA", SELLER), account)
    assert reported(dollars) == "CLAC"

    back(dollars, isin=NOTE)

    assert dollars.row("R1").status == status


@pytest.mark.parametrize(("at", "fail"), [(time(15), ("MONY", BUYER)), (time(15, 1), ("LACK", SELLER))])
def test_its_fail_has_the_reason_at_the_cash_cut_off(dollars, at, fail):
    back(dollars, isin=NOTE, at=at)

    dollars.close()

    assert [(row.reason, row.party) for row in dollars.reports.fails(TODAY)] == [fail]


def jostle(depot, dice, name, at):
    """One input in a small market where little is held, so that most of them change some pair's reason."""
    member, other = dice.sample(sorted(ACCOUNTS), 2)
    roll, book = dice.random(), depot.ledger.book(SHARE)
    if roll < 0.6:
        amount = dice.choice([None, None, 10, 30])
        depot.trade(name, seller=member, buyer=other, quantity=dice.choice([300, 700]), amount=amount, at=at)
    elif roll < 0.9:
        with suppress(Refused):
            dice.choice([depot.ledger.fund, depot.ledger.withdraw])(CASH[member], 10, at=at)
    elif waiting := book.open_instructions():
        leg = dice.choice(waiting)
        change = book.release if leg.held else book.hold
        change(sender=leg.sender, reference=f"H{name}", previous=leg.reference, at=at)


def true_reasons(depot):
    """Each waiting buyer's, from the balances alone."""
    waiting = {row.reference: row for row in depot.ledger.book(SHARE).open_instructions()}
    held, euros = depot.holdings(), {row.owner: row.balance for row in depot.reports.cash_accounts()}
    reasons = {}
    for name, buyer in waiting.items():
        if buyer.side == "receive":
            seller = waiting[buyer.matched_with]
            causes = {
                "PREA": buyer.held,
                "PRCY": seller.held,
                "CLAC": held.get(seller.account, 0) < seller.quantity,
                "MONY": euros[buyer.sender] < (buyer.amount or 0),
            }
            reasons[name] = next((code for code, applies in causes.items() if applies), "LATE")
    return reasons


def buyers_advices(messages):
    found = (re.search(r"RELA//(R[\d-]+).*24B::PEN.//(\w+)", m.text, re.DOTALL) for m in messages)
    return dict(each.groups() for each in found if each)


@pytest.mark.parametrize("seed", range(2))
def test_random_days_are_reported_advised_and_failed_by_these_rules(seed, tmp_path):
    dice, last, told, lacks = Random(seed), {}, set(), {"CLAC", "MONY"}
    with Depot("generic", target=tmp_path / "ledger.db") as depot:
        for day in (TODAY, NEXT_DAY):
            for step in range(50):
                jostle(depot, dice, f"{day.day}-{step}", time(9))
                reasons, expected = true_reasons(depot), {}
                for name, reason in reasons.items():
                    swings_back = {reason, last.get(name)} <= lacks and (name, reason) in told
                    if reason != last.get(name) and not swings_back:
                        expected[name] = last[name] = reason
                        told.add((name, reason))
                standing = depot.standing()
                assert {name: standing[name][-4:] for name in reasons} == reasons
                assert buyers_advices(depot.sent()) == expected
            reasons = {name: reasons[name] for name in reasons if depot.row(name).amount}
            for step in range(50, 80):
                jostle(depot, dice, f"{day.day}-{step}", time(17 if step < 70 else 19))
                live, standing = true_reasons(depot), depot.standing()
                assert {name: standing[name][-4:] for name in live} == live
            depot.ledger.close_day()

            at_close = {row.reference: row.reason for row in depot.reports.instructions(as_of=day)}
            assert {name: at_close[name] for name in reasons} == reasons
            last = true_reasons(depot)
            advices = buyers_advices(sent := depot.sent())
            told = set(buyers_advices(m for m in sent if m.business_date > day).items())
            assert all(advices[name] == last[name] for name in advices.keys() & last.keys())
