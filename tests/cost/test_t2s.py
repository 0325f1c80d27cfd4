"""Windows and links cost what they touch: ten times the crowd costs at most thirteen times."""

from datetime import time
from functools import partial

import pytest

from ledger import Account, Link
from tests.cost.counting import measured
from tests.cost.test_crowds import AWAY, BACK, FEW, standings, trades
from tests.depot import BUYER, CASH, SELLER, SHARE, THIRD, Depot

WINDOW = time(10)


def a_window_in_which_nothing_can_settle(size):
    trades(depot := Depot("t2s"), size, quantity=5000, amount=20_000, at=time(9))
    yield depot, lambda: depot.ledger.advance(WINDOW)
    assert standings(depot) == {"matched LACK"}


def a_window_in_which_each_pair_gets_a_part(size):
    depot = Depot("t2s")
    with depot.ledger.batch():
        depot.ledger.load(*(Account(account=f"A{n}", operator=THIRD) for n in range(size)))
        for n in range(size):
            depot.ledger.book(SHARE).transfer("1001", f"A{n}", 1, reason="Set-up")
            depot.deliver(f"DW{n}", seller=THIRD, account=f"A{n}")
            depot.receive(f"RW{n}", seller=THIRD, counterparty_account=f"A{n}")
    yield depot, lambda: depot.ledger.advance(WINDOW)
    assert standings(depot) == {"matched PART"}


def securities_trickle_in_during_a_window(size):
    trades(depot := Depot("t2s"), size, quantity=5000, amount=10_000, seller=THIRD, at=WINDOW)
    yield depot, lambda: trades(depot, size, "A", **AWAY)
    assert standings(depot) == {"matched LACK"}


def cash_trickles_in_during_a_window(size):
    trades(depot := Depot("t2s"), size, quantity=5000, amount=10**6, at=WINDOW)

    def work():
        with depot.ledger.batch():
            for _ in range(size):
                depot.ledger.fund(CASH[BUYER], 1)

    yield depot, work
    assert standings(depot) == {"matched LACK"}


def securities_pass_during_a_window(size):
    trades(depot := Depot("t2s"), size, quantity=1000, amount=10**6, at=WINDOW)

    def work():
        with depot.ledger.batch():
            for n in range(size // 5):
                depot.trade(f"A{n}", quantity=1000, **AWAY)
                depot.trade(f"B{n}", quantity=1000, **BACK)

    yield depot, work
    assert standings(depot) == {"matched CMON"}


def chain(depot, size, kind, step, **terms):
    """Each delivery is linked to the one `step` away, if there is one."""
    with depot.ledger.batch():
        for n in range(size):
            links = [Link(kind, f"DW{n + step}")] if 0 <= n + step < size else []
            depot.deliver(f"DW{n}", quantity=1, links=links, **terms)
            depot.receive(f"RW{n}", quantity=1, **terms)


def a_chain_that_comes_and_settles(size, kind, step):
    depot = Depot("t2s")

    def work():
        chain(depot, size, kind, step, amount=1)
        depot.ledger.fund(CASH[BUYER], size)

    yield depot, work
    assert standings(depot) == {"settled"}


def a_set_that_is_cancelled_a_pair_at_a_time(size):
    chain(depot := Depot("t2s"), size, "WITH", 1, amount=1)

    def work():
        with depot.ledger.batch():
            for n in range(size):
                depot.ledger.cancel(f"DW{n}", sender=SELLER, reason="Default")

    yield depot, work
    assert standings(depot) == {"cancelled CANS"}


def a_chain_that_comes_after_the_cut_off(size):
    """It is longer than the others, so that most of its pairs come to keep their reason."""
    (depot := Depot("t2s")).ledger.advance(time(18, 5))
    yield depot, lambda: chain(depot, 4 * size, "WITH", -1)
    assert standings(depot) == {"matched LINK", "matched LATE"}


def a_set_that_is_taken_apart(size):
    chain(depot := Depot("t2s"), size, "WITH", -1, amount=1)
    book = depot.ledger.book(SHARE)

    def work():
        with depot.ledger.batch():
            for n in range(2, size, 2):
                book.modify(sender=SELLER, reference=f"X{n}", previous=f"DW{n}", unlink=f"DW{n - 1}")

    yield depot, work
    assert standings(depot) == {"matched CMON"}


def a_set_whose_cash_trickles_in(size):
    chain(depot := Depot("t2s"), size, "WITH", 1, amount=1)

    def work():
        with depot.ledger.batch():
            for _ in range(size):
                depot.ledger.fund(CASH[BUYER], 1)

    yield depot, work
    assert standings(depot) == {"settled"}


def sets_that_wait_for_one_account(size):
    depot = Depot("t2s")
    with depot.ledger.batch():
        for n in range(size):
            depot.deliver(f"DW{n}", quantity=1, amount=1, links=[Link("WITH", f"DX{n}")])
            depot.receive(f"RW{n}", quantity=1, amount=1)
            depot.trade(f"X{n}", quantity=2)

    def work():
        with depot.ledger.batch():
            for _ in range(size):
                depot.ledger.fund(CASH[BUYER], 1)

    yield depot, work
    assert standings(depot) == {"settled"}


CROWDS = {
    **{
        crowd.__name__: crowd
        for crowd in (
            a_window_in_which_nothing_can_settle,
            a_window_in_which_each_pair_gets_a_part,
            securities_trickle_in_during_a_window,
            cash_trickles_in_during_a_window,
            a_set_that_is_cancelled_a_pair_at_a_time,
            securities_pass_during_a_window,
            a_chain_that_comes_after_the_cut_off,
            a_set_that_is_taken_apart,
            a_set_whose_cash_trickles_in,
            sets_that_wait_for_one_account,
        )
    },
    **{
        f"a_chain_{kind}_the_{name}": partial(a_chain_that_comes_and_settles, kind=kind, step=step)
        for kind in ("WITH", "AFTE", "BEFO")
        for name, step in (("next", 1), ("last", -1))
    },
}


@pytest.mark.parametrize("name", CROWDS)
def test_ten_times_the_crowd_costs_at_most_thirteen_times(name):
    _, few, many = (measured(CROWDS[name], size) for size in (5, FEW, 10 * FEW))  # The first fills caches.

    assert all(large <= 13 * small for small, large in zip(few, many, strict=True)), (few, many)


def test_a_step_that_settles_nothing_writes_only_its_input():
    cost = measured(a_window_in_which_nothing_can_settle, FEW)

    assert (cost.events, cost.messages) == (2, 0)  # The step, and the advance.
