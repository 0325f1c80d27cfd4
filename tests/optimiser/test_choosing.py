"""The optimiser as a pure function, against brute force where that is possible."""

from decimal import Decimal
from itertools import count

import pytest

from ledger.settlement.optimiser import choose, solver, what_fits
from ledger.settlement.optimiser.circles import strings
from ledger.settlement.optimiser.tally import Tally
from tests.optimiser.problems import (
    CENT,
    TRILLION,
    best_worth,
    far_apart,
    fits,
    of_market,
    ordinary,
    problem,
    small,
    trade,
    worth,
)

SEEDS = range(40)


@pytest.mark.parametrize(("amount", "tolerance"), [(ordinary, 0), (far_apart, Decimal("1E-9"))])
@pytest.mark.parametrize("has_priorities", [False, True])
@pytest.mark.parametrize("has_links", [False, True])
def test_a_small_problem_gets_the_best_set_there_is(amount, tolerance, has_priorities, has_links):
    """What fits is exact. Of two sets worth trillions, floats may prefer the one that is worth cents less."""
    searched = 0
    for seed in SEEDS:
        asked = small(seed, amount, has_priorities=has_priorities, has_links=has_links)

        choice, best = choose(asked, 60), best_worth(asked)

        assert fits(asked, choice.names), seed
        reached = worth(asked, choice.names)
        ours, most = next((pair for pair in zip(reached, best, strict=True) if pair[0] != pair[1]), (0, 0))
        assert ours >= most * (1 - tolerance), seed
        assert choice.bound >= choice.value == sum(reached), seed
        assert (choice.is_out_of_time, choice.fault) == (False, None), seed
        searched += choice.value > choose(asked, 0).value
    assert searched >= len(SEEDS) // 6


def circle(amounts, quantity=10, prefix="M", **more):
    hands = range(len(amounts))
    return [trade(f"{prefix}{n}", n, (n + 1) % len(hands), quantity, amounts[n], **more) for n in hands]


@pytest.mark.parametrize(("cash", "settled"), [(CENT, 3), (0, 0)])
def test_a_cent_decides_beside_a_trillion(cash, settled):
    rival = trade("RIVAL", 1, 0, 5, TRILLION)  # It keeps the pruning from deciding alone.
    asked = problem([*circle([TRILLION, TRILLION - CENT, TRILLION - CENT]), rival], {("EUR", 1): cash})

    assert len(choose(asked, 60).names) == settled


def test_a_higher_priority_beats_any_value_and_takes_the_pairs_that_free_it():
    urgent = trade("URGENT", "B", "C", 10, 0, priority=0)
    feeder = trade("FEEDER", "A", "B", 10, 0, priority=2)
    rich = trade("RICH", "A", "D", 10, TRILLION, priority=1)

    choice = choose(problem([urgent, feeder, rich], {("X", "A"): 10, ("EUR", "D"): TRILLION}), 60)

    assert (choice.names, choice.value, choice.bound) == (("URGENT", "FEEDER"), 20, 20)


def test_a_pair_that_needs_one_that_is_no_candidate_is_left():
    asked = problem([*circle([5, 5]), *circle([5, 5], prefix="L", share="Y", needs=["GONE"])])

    assert choose(asked, 60).names == ("M0", "M1")


def test_nothing_is_chosen_from_nothing():
    assert choose(problem([]), 60) == ((), 0, 0, None, False, None)


def test_a_string_follows_one_lot_from_hand_to_hand_within_the_set_or_outside_it():
    chain = [trade(f"C{n}", n, n + 1, 20, 0) for n in (2, 0, 1, 3)]
    tally = Tally(problem([*circle([5, 5, 5]), *chain, trade("ODD", 4, 5, 30, 0)]))
    tally.make([6])

    assert sorted(map(sorted, strings(tally, range(8)))) == [[0, 1, 2], [3, 4, 5], [6], [7]]


def test_a_hopeless_market_needs_no_solver(monkeypatch):
    monkeypatch.delattr(solver, "_run")

    assert choose(of_market("hopeless", 500), 60) == ((), 0, 0, None, False, None)


@pytest.fixture(scope="module")
def dealers():
    return of_market("dealers", 1200, seed=2)


@pytest.fixture(scope="module")
def freed(dealers):
    return choose(dealers, 600)


def test_a_market_too_large_for_brute_force_comes_close_to_its_bound(dealers, freed):
    assert len(dealers.candidates) > 300
    assert fits(dealers, freed.names)
    assert freed.bound * Decimal("0.99") <= freed.value <= freed.bound
    assert not freed.is_out_of_time


def test_the_same_problem_gives_the_same_set_and_progress_only_rises(dealers, freed):
    told = []

    assert choose(dealers, 600, lambda *step: told.append(step)) == freed
    assert told == sorted(told)
    assert told[0] < told[-2] < told[-1] == (600_000, 600_000)


def test_a_run_names_the_problem_that_it_leaves():
    ways = ("A", "B", 20), ("A", "B", 40), ("B", "A", 30), ("B", "A", 50)
    odd = [trade(f"O{n}", *way, 0, "Y") for n, way in enumerate(ways)]

    choice = choose(problem([*circle([5, 5]), *odd]), 60)

    assert (choice.names, bool(choice.rest)) == (("M0", "M1"), True)
    assert choose(problem(odd), 0).rest == choice.rest != choose(problem(odd, {("Y", "A"): 1}), 0).rest


def test_out_of_time_it_gives_the_best_set_so_far(dealers, freed):
    choice = choose(dealers, 1e-6)

    assert choice.is_out_of_time
    assert fits(dealers, choice.names)
    assert 0 < choice.value < freed.value <= choice.bound


@pytest.mark.parametrize("sound_answers", [0, 1, 5])
def test_a_solver_that_fails_leaves_the_best_set_so_far(dealers, freed, monkeypatch, sound_answers):
    run, calls = solver._run, count()

    def failing(*arguments):
        if next(calls) >= sound_answers:
            raise MemoryError("no room")
        return run(*arguments)

    monkeypatch.setattr(solver, "_run", failing)
    choice = choose(dealers, 600)

    assert choice.fault == "MemoryError: no room"
    assert fits(dealers, choice.names)
    assert 0 < choice.value <= freed.value <= choice.bound


def test_a_solver_that_answers_wrongly_overdraws_nothing(dealers, monkeypatch):
    def everything(programme, rows, seconds):
        return set(range(len(programme.moves))), solver.Answer((), 0, is_best=True)

    monkeypatch.setattr(solver, "_run", everything)

    assert fits(dealers, choose(dealers, 600).names)


def test_what_fits_keeps_a_whole_set_and_most_of_one_that_lost_a_pair(dealers, freed):
    chosen = [each for each in dealers.candidates if each.name in freed.names]
    assert what_fits(dealers._replace(candidates=chosen)) == freed.names

    kept = [what_fits(dealers._replace(candidates=chosen[:n] + chosen[n + 1 :])) for n in range(0, 200, 10)]

    assert all(fits(dealers, names) for names in kept)
    assert len(chosen) * 0.9 < sorted(map(len, kept))[10] < len(chosen) - 1


@pytest.mark.parametrize("amount", [ordinary, far_apart])
def test_what_fits_overdraws_nothing_and_keeps_every_link(amount):
    for seed in SEEDS:
        asked = small(seed, amount, has_priorities=True, has_links=True)

        assert fits(asked, what_fits(asked)), seed
