"""Random days, checked against the model. `--seeds 200` runs long."""

from datetime import time

import pytest

from ledger import shipped_markets
from tests.depot import BUYER, CASH, Depot
from tests.simulator.simulation import Simulation
from tests.simulator.world import MARKETS

QUICK_SEEDS = 2


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("--seeds") or QUICK_SEEDS))


@pytest.fixture
def simulate(request, tmp_path, monkeypatch):
    # These days are far too small to earn a snapshot before their close, or to fill a follower's batch.
    monkeypatch.setattr("ledger.store.snapshots._LEAST_BACKLOG", 2000)
    monkeypatch.setattr("projections.follower.BATCH_EVENTS", 60)

    def run(market, seed, target):
        simulation = Simulation(market, seed, target, tmp_path / "out")
        try:
            simulation.run()
        except Exception as error:
            error.add_note("\n  ".join(["The last inputs:", *map(str, simulation.latest)]))
            error.add_note(f"Seed {seed}. Rerun: scripts/test '{request.node.nodeid}' --seeds {seed + 1}")
            raise

    return run


def test_the_model_knows_every_shipped_market():
    assert sorted(MARKETS) == sorted(shipped_markets())


@pytest.mark.parametrize("market", MARKETS)
def test_random_days_on_sqlite_agree_with_the_model(simulate, market, seed, tmp_path):
    simulate(market, seed, tmp_path / "ledger.db")


def test_random_days_on_postgresql_agree_with_the_model(simulate, seed, new_database):
    simulate(MARKETS[-seed % len(MARKETS)], seed, new_database())


def test_a_late_pair_whose_cash_is_withdrawn_lacks_money_which_comes_first():
    with Depot("generic") as depot:
        depot.ledger.fund(CASH[BUYER], 100)
        depot.trade(amount=100, at=time(16, 1))

        depot.ledger.withdraw(CASH[BUYER], 1)

        assert depot.standing() == {"D1": "matched CMON", "R1": "matched MONY"}
