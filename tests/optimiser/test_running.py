"""A run in a ledger: its figures, the lock, and what may go wrong."""

import signal
from datetime import datetime, time
from decimal import Decimal
from unittest.mock import patch

import pytest

from ledger import ExchangeRate, Ledger, Price, Refused, Security
from ledger.service import clock
from ledger.service.ledger import writer_of
from ledger.settlement import gridlock
from ledger.settlement.optimiser import search, solver
from tests.depot import BOND, BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY
from tests.faults import timeless_log
from tests.optimiser.stuck import CIRCLE, gridlocked, searches, settled
from tests.survival.day import business, run
from tests.survival.victim import kill, suffer


@pytest.mark.parametrize("market", ["t2s", "generic"])
def test_a_run_settles_the_circle_and_gives_its_figures(new_target, market):
    with gridlocked(market, new_target()) as depot:
        done = depot.ledger.optimise()

        assert done[:4] == (4, 3, 3000, 3000)
        assert (done.ending, done.dropped, done.warnings) == ("finished", 0, ())
        assert settled(depot) == CIRCLE


def test_a_dry_run_gives_the_same_figures_and_stores_nothing():
    with gridlocked() as depot:
        before = depot.ledger.status()

        trial = depot.ledger.optimise(dry_run=True)

        assert (trial[:4], bool(trial.changes)) == ((4, 3, 3000, 3000), True)
        assert depot.ledger.status() == before


def test_a_run_in_a_batch_sees_what_the_batch_has_decided():
    with gridlocked() as depot:
        with depot.ledger.batch():
            depot.ledger.fund(CASH[SELLER], 100)
            depot.ledger.hold("D1", reason="Asked")
            depot.ledger.optimise()

        assert settled(depot) == {"D2", "R2", "D3", "R3", "D4", "R4"}


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf"), 10**9, "60", True])
def test_a_time_limit_that_is_none_is_refused(seconds):
    with gridlocked() as depot, pytest.raises(Refused, match=r"time limit|must be a number"):
        depot.ledger.optimise(seconds=seconds)


def optimise(ledger):
    return ledger.optimise().warnings


def pass_eight(ledger):
    return ledger.advance(time(9)).warnings


@pytest.mark.parametrize("start", [optimise, pass_eight, Ledger.close_day])
def test_a_rival_writes_during_the_search(new_target, start):
    with gridlocked(target=(target := new_target())) as depot, Ledger.open(target) as rival:
        with searches(lambda: rival.fund(CASH[THIRD], 7)) as limits:
            start(depot.ledger)

        assert len(limits) == 1
        assert settled(depot) == CIRCLE
        assert sum(row.balance for row in depot.reports.cash_accounts()) == 7


@pytest.mark.parametrize("start", [optimise, pass_eight])
def test_what_still_fits_is_booked_when_a_rival_breaks_a_circle(new_target, start):
    with gridlocked(target=(target := new_target())) as depot, Ledger.open(target) as rival:
        depot.trade("5", isin=BOND)
        depot.trade("6", isin=BOND, seller=BUYER, buyer=SELLER)

        with searches(lambda: rival.hold("D2", reason="Asked")):
            (warning,) = start(depot.ledger)

        assert settled(depot) == {"D5", "R5", "D6", "R6"}
        assert "3 of the pairs that it chose had ended or no longer fitted" in warning


def test_a_pair_whose_cut_off_passes_during_the_search_is_not_booked(new_target):
    with gridlocked("generic", target := new_target()) as depot, Ledger.open(target) as rival:
        with searches(lambda: rival.advance(time(23))):
            done = depot.ledger.optimise()

        assert (done.settled, done.value, done.dropped, settled(depot)) == (0, 0, 3, set())


ORDERS = {
    "advance": lambda depot: depot.ledger.advance(time(9)),
    "fund": lambda depot: depot.ledger.fund(CASH[THIRD], 1, at=time(9)),
    "instruct": lambda depot: depot.deliver("D9", at=time(9)),
    "optimise": lambda depot: depot.ledger.optimise(at=time(7, 30)),
    "close": lambda depot: depot.ledger.close_day(),
}


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
def test_an_order_for_a_day_that_a_rival_closes_during_the_search_is_refused(tmp_path, order):
    with gridlocked(target=(target := str(tmp_path / "ledger.db"))) as depot, Ledger.open(target) as rival:
        with searches(rival.close_day), pytest.raises(Refused, match="another writer closed 2024-03-01"):
            order(depot)

        assert (rival.status().business_date, rival.status().time) == (NEXT_DAY, "07:00")


@pytest.mark.parametrize("name", ["advance", "fund", "instruct", "optimise"])
def test_a_rival_s_later_time_does_not_refuse_an_order_that_came_first(tmp_path, name):
    with gridlocked(target=(target := str(tmp_path / "ledger.db"))) as depot, Ledger.open(target) as rival:
        with searches(lambda: rival.advance(time(9, 1))):
            done = ORDERS[name](depot)

        assert (done.input, rival.status().time) == (rival.status().inputs, "09:01")


def test_an_input_keeps_the_time_at_which_it_came():
    with gridlocked() as depot, patch.object(clock, "datetime") as wall:
        wall.now.return_value = datetime.combine(TODAY, time(16, 0, 20))

        with searches(lambda: setattr(wall.now, "return_value", datetime.combine(TODAY, time(16, 1, 10)))):
            depot.ledger.fund(CASH[BUYER], 1)

        assert (settled(depot), depot.ledger.status().time) == (CIRCLE, "16:00")


def break_solver(monkeypatch):
    def broken(*_):
        raise ImportError("no highspy")

    monkeypatch.setattr(solver, "_run", broken)


def stop_watch(monkeypatch):
    monkeypatch.setattr(search, "_share", lambda *_: 0)


TROUBLES = [
    (break_solver, "failed", "the optimiser's solver failed (ImportError: no highspy)"),
    (stop_watch, "out-of-time", "the optimiser ran out of its 60 seconds"),
]


@pytest.mark.parametrize(("trouble", "ending", "words"), TROUBLES)
def test_a_run_in_trouble_books_the_best_set_so_far_and_says_so(monkeypatch, trouble, ending, words):
    with gridlocked() as depot:
        trouble(monkeypatch)

        done = depot.ledger.optimise()

        assert (done.ending, settled(depot)) == (ending, CIRCLE)
        assert done.bound > done.value
        assert [warning[: len(words)] for warning in done.warnings] == [words]
        assert depot.reports.exceptions() == []


@pytest.mark.parametrize(("trouble", "ending", "words"), TROUBLES)
@pytest.mark.parametrize("later", [Ledger.optimise, Ledger.close_day])
def test_a_scheduled_run_in_trouble_opens_an_exception_until_one_finishes(trouble, ending, words, later):
    with gridlocked() as depot:
        with pytest.MonkeyPatch.context() as monkeypatch:
            trouble(monkeypatch)
            (warning,) = pass_eight(depot.ledger)
        (exception,) = depot.reports.exceptions()

        assert settled(depot) == CIRCLE
        assert (exception.kind, words in exception.detail, words in warning) == ("optimiser", True, True)
        depot.ledger.load(
            Price(date=TODAY, isin=SHARE, price=10)
        )  # For the penalty on the pair that is left.
        later(depot.ledger)
        assert depot.reports.exceptions() == []


def hard_to_rule_out():
    """Each could be covered by the others, but no set of them adds up."""
    depot = gridlocked()
    depot.ledger.optimise()
    for name, quantity, seller, buyer in zip(
        "5678", (20, 40, 30, 50), [SELLER, SELLER, BUYER, BUYER], [BUYER, BUYER, SELLER, SELLER], strict=True
    ):
        depot.trade(name, isin=BOND, quantity=quantity, seller=seller, buyer=buyer)
    return depot


def test_the_same_problem_is_not_searched_twice_even_on_another_day():
    with hard_to_rule_out() as depot, searches() as limits:
        first, second = depot.ledger.optimise(), depot.ledger.optimise()
        depot.ledger.close_day(until=NEXT_DAY)
        assert (len(limits), first[:4]) == (1, second[:4])

        depot.ledger.book(BOND).issue_up("1001", 5, reason="More")
        depot.ledger.optimise()
        assert len(limits) == 2


def test_straight_after_a_run_the_next_reads_no_book(new_target):
    with gridlocked(target=(target := new_target())) as depot:
        depot.ledger.optimise()

        for at in (None, time(7, 30)):
            with Ledger.open(target) as cold:
                assert cold.optimise(at=at)[:4] == (1, 0, 0, 0)
                with writer_of(cold).current() as engine:
                    assert SHARE not in engine.streams.resident


def test_a_run_looks_again_after_a_cut_off():
    with gridlocked("generic") as depot:
        depot.ledger.optimise()

        assert depot.ledger.optimise(at=time(23)).candidates == 0


def test_a_run_looks_again_if_pairs_came_during_the_last_search(new_target):
    with gridlocked(target=new_target()) as depot:

        def swap():
            depot.trade("5", isin=BOND)
            depot.trade("6", isin=BOND, seller=BUYER, buyer=SELLER)

        with searches(swap):
            assert [depot.ledger.optimise().settled for _ in range(2)] == [3, 2]


def test_a_run_looks_again_if_more_than_the_last_one_s_set_has_moved():
    with gridlocked() as depot:
        depot.ledger.advance(time(10))
        depot.ledger.book(BOND).issue_up("1001", 50, reason="More")
        depot.trade("5", isin=BOND, partial="NPAR")
        depot.trade("6", isin=BOND, quantity=50, seller=BUYER, buyer=SELLER, partial="NPAR")
        depot.trade("7", isin=BOND, quantity=80, seller=BUYER, buyer=THIRD)
        depot.ledger.optimise()
        assert depot.row("D7").remaining_quantity == 30

        with patch.object(gridlock, "candidates", wraps=gridlock.candidates) as gathering:
            depot.ledger.optimise()

        assert gathering.called


def test_a_run_that_was_out_of_time_is_repeated_only_with_more(monkeypatch):
    with hard_to_rule_out() as depot, searches() as limits:
        stop_watch(monkeypatch)

        endings = [depot.ledger.optimise(seconds=seconds).ending for seconds in (10, 10, Decimal("10.5"))]

        assert (endings, len(limits)) == (["out-of-time"] * 3, 2)
        assert 5 <= limits[0] < 10


def test_what_a_run_had_no_time_for_is_searched_by_the_next():
    with gridlocked() as depot:
        for name, quantity in (("5", 60), ("6", 40), ("7", 30)):
            depot.trade(name, isin=BOND, quantity=quantity)
        depot.trade("8", isin=BOND, seller=BUYER, buyer=SELLER)
        with pytest.MonkeyPatch.context() as monkeypatch:
            stop_watch(monkeypatch)
            depot.ledger.advance(time(8))
        assert settled(depot) == CIRCLE

        depot.ledger.advance(time(10))

        assert settled(depot) - CIRCLE == {"D5", "R5", "D6", "R6", "D8", "R8"}


def test_a_run_that_gained_nothing_in_its_time_is_tried_again_the_next_day(monkeypatch):
    with hard_to_rule_out() as depot, searches() as limits:
        stop_watch(monkeypatch)

        for hour in (8, 10):
            depot.ledger.advance(time(hour))
        assert len(limits) == 1
        depot.ledger.close_day()
        assert len(limits) == 2


def test_a_fault_anywhere_in_the_search_does_not_stop_the_day(monkeypatch):
    with gridlocked() as depot:
        monkeypatch.setattr(search, "circles", None)

        assert depot.ledger.close_day() == NEXT_DAY
        assert "failed (TypeError" in depot.reports.exceptions()[0].detail


@pytest.mark.parametrize(
    ("cfi", "price", "rate", "value"),
    [
        ("ESVUFR", None, None, 100),
        ("ESVUFR", 25, None, 2500),
        ("ESVUFR", 25, "0.9", 2250),
        ("DBFTFR", None, None, 100),
        ("DBFTFR", 98, None, 98),
    ],
)
def test_a_free_pair_is_worth_its_quantity_at_the_latest_price_in_euros(cfi, price, rate, value):
    with gridlocked() as depot:
        depot.ledger.optimise()
        depot.ledger.load(
            Security(isin=BOND, name="Abroad", cfi=cfi, currency="USD"),
            *([Price(isin=BOND, date=TODAY, price=price)] if price else []),
            *([ExchangeRate(currency="USD", date=TODAY, eur_rate=rate)] if rate else []),
        )
        depot.trade("5", isin=BOND, seller=THIRD)
        depot.trade("6", isin=BOND, seller=BUYER, buyer=THIRD)

        assert depot.ledger.optimise()[1:3] == (2, 2 * value)


def test_values_too_large_to_record_are_capped():
    with gridlocked() as depot:
        depot.ledger.load(
            Security(isin=BOND, name="Bond", cfi="DBFTFR", currency="USD"),
            Price(isin=BOND, date=TODAY, price=10**13),
            ExchangeRate(currency="USD", date=TODAY, eur_rate=10**8),
        )
        depot.trade("5", isin=BOND, quantity=10**13)
        depot.trade("6", isin=BOND, quantity=10**13, seller=BUYER, buyer=SELLER)

        assert depot.ledger.optimise()[1:3] == (5, 2 * 10**24 + 3000)


@pytest.mark.parametrize("command", [("optimise",), ("advance", "--to", "09:00")], ids=["asked", "scheduled"])
def test_a_run_that_is_killed_books_all_of_its_set_or_none(new_target, command):
    def ready():
        with gridlocked(target=(target := new_target())).ledger:
            return target

    def count_settled(target):
        return sum(row.status == "settled" for row in business(target)["instructions"])

    points, counts = suffer(undisturbed := ready(), command).points, set()
    for point in range(points.index("committed events") + 1):
        target = ready()
        assert suffer(target, command, kill, point).status == -signal.SIGKILL
        counts.add(count := count_settled(target))
        if not count:
            assert run(target, *command).exit_code == 0
        with Ledger.open(target) as ledger, Ledger.open(undisturbed) as other:
            assert timeless_log(ledger) == timeless_log(other)

    assert counts == {0, len(CIRCLE)}
