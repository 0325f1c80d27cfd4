"""Random days, checked against the model. `--seeds 200` runs long."""

from collections import Counter
from datetime import time
from random import Random

import pytest

from ledger import Ledger, shipped_markets
from tests.depot import BUYER, CASH, SELLER, SHARE, THIRD, Depot
from tests.faults import timeless_log
from tests.simulator import driver
from tests.simulator.days import Days
from tests.simulator.days_month import MonthDays
from tests.simulator.days_shares import ShareDays
from tests.simulator.simulation import Simulation
from tests.simulator.world import MARKETS

QUICK_SEEDS = 2
QUICK_T2S_SEEDS = 6
QUICK_MONTH_SEEDS = 1
QUICK_CLAIM_SEEDS = 5
T2S_CASES = {
    *("part at a step", "part at the opening", "part at the close", "part against payment", "part rounded"),
    *("part limited by cash", "part of a release", "release settled", "rest settled", "rest cancelled"),
    *("parts reversed", "priority decided", "priority inherited", "set", "set that needed netting"),
    *("settled after another", "link added", "link removed", "link rejected", "awaited one rejected"),
    *("fail with PART", "fail with INBC", "fail with LINK", "fail with LATE", "pair at the amendment"),
    *(f"optimised at {at}" for at in ("07:00", "08:00", "16:00", "18:00")),
    *("optimised on command", "optimised circle", "optimised against payment", "optimised rest"),
    *("optimised with links", "optimised by priority", "optimised, and left others"),
}
PENALTY_CASES = {
    *(
        f"penalty for {cause}"
        for cause in ("a hold", "a suspension", "a link", "its set", "securities", "cash")
    ),
    *("penalty on each side for a hold", "penalty on a rest", "penalty after a cancellation", "exempt pair"),
    *("late match of several days", "late match that settled", "match after the cut-off"),
    *("SECU with a cost", "MIXE with a cost", "missing data", "late data", "correction"),
    *("penalty remove", "penalty include", "penalty switch", "late match of a buy-in"),
}
MONTH_CASES = {
    *("change to a final penalty", "data for a final penalty", "crash at a month's step"),
    *("trade while the nets wait", "nets before a trade", "nets paid", "fail that nobody pays"),
}
SHARE_CASES = {
    *("DVCA paid", "BONU booked", "BONU paid", "SPLF booked", "SPLR booked", "split into a new ISIN"),
    *("two actions on one day", "overlap refused", "block through a split", "bonus on a block"),
    *("securities booked while the agent is short", "reversal refused after a split"),
}
CASES_WITHOUT_CLAIMS = {
    "DVCA paid",
    "BONU booked",
    "SPLR booked",
    "purge by a split",
    "entry refused during a split",
}
CLAIM_CASES = {
    *(f"claim for {event}" for event in ("DVCA", "INTR", "BONU", "a fraction")),
    *(f"transformation for {event}" for event in ("SPLF", "SPLR", "REDM")),
    *("claim on the seller", "claim on the buyer", "claim at T+2", "claim at T+1"),
    *("CCPN decided", "XCPN decided", "mark without effect at T+1", "claim on a pair that settled in part"),
    *("transformation into a new ISIN", "transformation of a rest", "transformation of a held pair"),
    *("transformation with a fraction", "transformation that leaves no shares", "pair in new units"),
    *(
        f"{purpose} {case}"
        for purpose in ("claim", "transformation")
        for case in ("waived", "of a late match", "of a pair that was made")
    ),
    *(f"{kind} of a {of} settled" for kind in ("payment", "delivery") for of in ("claim", "transformation")),
    *("late match on the period's last day", "late match under the rules of its period"),
    *("match a day too late", "unmatched at the period's end", "claim that waits for its action"),
    *("made pair held", "made pair released", "made pair cancelled by its parties"),
    *("optimised payment", "CASH with a cost"),
}


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        quick = {
            test_random_t2s_days_agree_with_the_model: QUICK_T2S_SEEDS,
            test_a_t2s_month_agrees_with_the_model_until_its_nets_are_paid: QUICK_MONTH_SEEDS,
            test_t2s_days_with_events_on_shares_agree_with_the_model: QUICK_CLAIM_SEEDS,
        }.get(metafunc.function, QUICK_SEEDS)
        metafunc.parametrize("seed", range(metafunc.config.getoption("--seeds") or quick))


@pytest.fixture
def simulate(request, tmp_path, monkeypatch):
    # These days are far too small to earn a snapshot before their close, or to fill a follower's batch.
    monkeypatch.setattr("ledger.store.snapshots._LEAST_BACKLOG", 2000)
    monkeypatch.setattr("projections.follower.BATCH_EVENTS", 60)

    def run(market, seed, target, days=Days):
        simulation = Simulation(market, seed, target, tmp_path / "out", days)
        try:
            simulation.run()
        except Exception as error:
            error.add_note("\n  ".join(["The last inputs:", *map(str, simulation.latest)]))
            error.add_note(f"Seed {seed}. Rerun: scripts/test '{request.node.nodeid}' --seeds {seed + 1}")
            raise
        return simulation.model.reached

    return run


def test_the_model_knows_every_shipped_market():
    assert sorted(MARKETS) == sorted(shipped_markets())


@pytest.mark.parametrize("market", [market for market in MARKETS if market != "t2s"])
def test_random_days_on_sqlite_agree_with_the_model(simulate, market, seed, tmp_path):
    reached = simulate(market, seed, tmp_path / "ledger.db")

    assert reached["optimised"] or seed >= QUICK_SEEDS


def test_random_t2s_days_agree_with_the_model(simulate, seed, tmp_path):
    reached = simulate("t2s", seed, tmp_path / "ledger.db")

    assert reached["optimised"] or seed >= QUICK_T2S_SEEDS


def test_a_t2s_month_agrees_with_the_model_until_its_nets_are_paid(simulate, seed, tmp_path):
    reached = simulate("t2s", seed, tmp_path / "ledger.db", MonthDays)

    assert set(+reached) >= MONTH_CASES or seed >= QUICK_MONTH_SEEDS


def test_t2s_days_with_events_on_shares_agree_with_the_model(simulate, seed, tmp_path):
    reached = simulate("t2s", seed, tmp_path / "ledger.db", ShareDays)

    assert reached["crash while pairs are made"] or seed >= QUICK_CLAIM_SEEDS


def market_without_claims(seed):
    return ("luxcsd", "nbb-sss", "kdd-2012", "generic", "kdd-t2s")[seed % 5]


def test_events_on_shares_agree_with_the_model_in_markets_without_claims(simulate, seed, tmp_path):
    simulate(market_without_claims(seed), seed, tmp_path / "ledger.db", ShareDays)


def taken_steps(days):
    while not days.is_over():
        days.model.take(step := days.step())
        yield step


def test_the_quick_t2s_seeds_reach_each_case_of_parts_priorities_links_the_optimiser_and_penalties():
    reached = Counter()
    for seed in range(QUICK_T2S_SEEDS):
        days = Days("t2s", Random(f"t2s {seed}"))
        list(taken_steps(days))
        reached += days.model.reached

    assert (T2S_CASES | PENALTY_CASES) - set(reached) == set()
    assert reached["part"] >= 30
    assert reached["set"] >= 5
    assert reached["optimised"] >= 15
    assert reached["run too large to prove"] == 0


def reached_with_shares(runs):
    reached = Counter()
    for market, seed in runs:
        days = ShareDays(market, Random(f"{market} {seed}"))
        list(taken_steps(days))
        reached += days.model.reached
    return set(reached)


def test_the_quick_seeds_reach_each_case_of_events_on_shares_claims_and_transformations():
    with_claims = reached_with_shares(("t2s", seed) for seed in range(QUICK_CLAIM_SEEDS))
    without = reached_with_shares((market_without_claims(seed), seed) for seed in range(QUICK_SEEDS))

    assert (SHARE_CASES | CLAIM_CASES) - with_claims == set()
    assert CASES_WITHOUT_CLAIMS - without == set()


def decisions(ledger):
    # Which snapshots a close takes depends on what is in memory, and they shift the ids.
    return [row[1:] for row in timeless_log(ledger) if row[1] != "snapshots"]


def test_t2s_writes_the_same_log_whether_it_stays_open_or_is_opened_for_each_input(seed, tmp_path):
    days = Days("t2s", Random(f"reopened {seed}"))
    driver.create(tmp_path / "ledger.db", days.model).close()
    with driver.create(":memory:", days.model) as kept:
        for step in taken_steps(days):
            driver.give(kept, step)
            with Ledger.open(tmp_path / "ledger.db") as reopened:
                driver.give(reopened, step)

        with Ledger.open(tmp_path / "ledger.db") as reopened:
            assert decisions(reopened) == decisions(kept)


def test_random_days_on_postgresql_agree_with_the_model(simulate, seed, new_database):
    simulate(MARKETS[-seed % len(MARKETS)], seed, new_database())


def test_a_late_pair_whose_cash_is_withdrawn_lacks_money_which_comes_first():
    with Depot("generic") as depot:
        depot.ledger.fund(CASH[BUYER], 100)
        depot.trade(amount=100, at=time(16, 1))

        depot.ledger.withdraw(CASH[BUYER], 1)

        assert depot.standing() == {"D1": "matched CMON", "R1": "matched MONY"}


def settle_a_set_that_heads_a_queue(depot):
    """D1 waits first for the buyer's shares. The set takes it, and leaves the buyer 100."""
    depot.trade("3", seller=BUYER, buyer=SELLER, quantity=1000)
    depot.trade("4", quantity=1200)
    assert depot.ledger.optimise().settled == 3


def test_what_a_set_leaves_is_reserved_for_the_next_in_line():
    with Depot("kdd-2012") as depot:
        depot.trade("1", seller=BUYER, buyer=THIRD)
        depot.trade("2", seller=BUYER, buyer=THIRD, amount=250)

        settle_a_set_that_heads_a_queue(depot)

        assert depot.standing()["D2"] == "reserved CMON"


def test_what_a_set_leaves_settles_a_released_quantity_that_is_next_in_line():
    with Depot("t2s") as depot:
        depot.trade("1", seller=BUYER, buyer=THIRD)
        depot.trade("2", seller=BUYER, buyer=THIRD, quantity=500)
        depot.ledger.book(SHARE).hold(sender=BUYER, reference="H1", previous="D2")
        depot.ledger.book(SHARE).release(sender=BUYER, reference="H2", previous="D2", quantity=100)

        settle_a_set_that_heads_a_queue(depot)

        assert depot.row("D2").settled_quantity == 100
