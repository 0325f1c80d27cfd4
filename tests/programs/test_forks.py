"""A fork behaves as its source would, and leaves no trace there."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from ledger import Ledger, Refused, StoreError
from ledger.service.ledger import writer_of
from ledger.store.sqlite import SQLite
from projections import Reports
from tests.depot import BUYER, CASH, NEXT_DAY, SELLER, SHARE, TODAY, Depot, instruction
from tests.golden import frozen
from tests.programs.calls import busy_depot


def go_on(ledger):
    """It asks the keys, the snapshots and the log of before the fork."""
    book = ledger.book(SHARE)
    results = [
        book.instruct(instruction("deliver", "D1")),
        book.cancel(sender=SELLER, reference="C1", previous="D1"),
        book.instruct(instruction("receive", "R3", quantity=7)),
        ledger.fund(CASH[BUYER], 1000),
        ledger.reverse("M00000000001", reason="A mistake"),
    ]
    ledger.close_day()
    return results


def everything(ledger):
    reports = Reports(ledger)
    return (
        reports.balances(),
        reports.balances(as_of=TODAY),
        reports.instructions(),
        reports.instructions(as_of=TODAY),
        reports.outbox(),
        reports.movements(TODAY, NEXT_DAY),
        reports.cash_movements(TODAY, NEXT_DAY),
        reports.penalties(month="2024-03"),
        reports.tables("opening-positions"),
        [step.summary for step in reports.why("D2").history],
        [(each.position, each.type) for each in ledger.subscribe(follow=False) if each.input],
        ledger.tokens(),
    )


def stored(ledger):
    database = writer_of(ledger).store.database
    return {name: sorted(map(repr, database.query(f"SELECT * FROM {name}"))) for name in database.tables()}


@pytest.mark.parametrize("has_reports", [False, True])
def test_a_fork_does_what_its_source_would_and_writes_nothing_there(new_target, has_reports):
    with busy_depot(new_target()) as depot:
        depot.reports.catch_up()
        if not has_reports:
            writer_of(depot.ledger).store.database.execute("UPDATE tracking SET version = 1")
        before = stored(depot.ledger)
        with depot.ledger.fork() as trial:
            tried = go_on(trial), everything(trial)
            assert Reports(trial).verify().failures == ()
            assert all(day.identical for day in Reports(trial).replay_period(TODAY, NEXT_DAY))
        assert stored(depot.ledger) == before
        assert (go_on(depot.ledger), everything(depot.ledger)) == tried


def test_a_fork_keeps_its_moment_while_its_source_moves_on(new_target):
    with busy_depot(new_target()) as depot:
        expected = everything(depot.ledger)
        with depot.ledger.fork() as trial:
            done = go_on(depot.ledger)
            depot.reports.catch_up()
            assert everything(trial) == expected
            assert go_on(trial) == done


def test_a_fork_holds_up_no_rebuild_and_is_never_misled_by_one(new_target):
    with busy_depot(target := new_target()) as depot:
        expected = depot.reports.balances(), depot.reports.outbox()
        with depot.ledger.fork() as idle, depot.ledger.fork() as asked:
            Reports(asked).balances()
            depot.ledger.fund(CASH[BUYER], 1000)
            depot.reports.rebuild()
            assert (Reports(idle).balances(), Reports(idle).outbox()) == expected
            if target.startswith("postgresql://"):
                with pytest.raises(StoreError, match="make a new fork"):
                    Reports(asked).outbox()
            else:
                assert Reports(asked).outbox() == expected[1]


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_fork_of_a_fork_is_apart_from_both_and_outlives_them(tmp_path, in_memory):
    depot = busy_depot(":memory:" if in_memory else tmp_path / "ledger.db")
    depot.reports.catch_up()
    with depot.ledger, depot.ledger.fork() as first:
        first.fund(CASH[BUYER], 600)
        Reports(first).catch_up()
        second = first.fork()
        second.fund(CASH[BUYER], 400)
        assert [Reports(each).why("D2").instruction.status for each in (depot.ledger, first)] == [
            "matched"
        ] * 2
    with second:
        assert Reports(second).why("D2").instruction.status == "settled"
    with pytest.raises(StoreError):
        second.status()


def test_a_batch_that_fails_in_a_fork_takes_its_reports_back(tmp_path):
    with busy_depot(tmp_path / "ledger.db") as depot:
        expected = everything(depot.ledger)
        with depot.ledger.fork() as trial:
            with pytest.raises(ZeroDivisionError), trial.batch():
                trial.fund(CASH[BUYER], 1000)
                assert Reports(trial).balances() != expected[0]
                raise ZeroDivisionError
            assert everything(trial) == expected


def test_a_fork_copies_only_the_tables_that_it_reads(tmp_path):
    with busy_depot(tmp_path / "ledger.db") as depot:
        depot.reports.catch_up()
        with depot.ledger.fork() as trial:
            own = writer_of(trial).store.database
            trial.fund(CASH[BUYER], 1000)
            assert (
                own.one("SELECT sum(length(hash)) / 32 FROM events")[0]
                == trial.status().events - depot.ledger.status().events
            )
            Reports(trial).balances()
            assert SQLite.tables(own) & {"balances", "instructions", "outbox", "trail", "postings"} == {
                "balances"
            }


def test_nothing_leaves_a_fork(tmp_path):
    (tmp_path / "in").mkdir()
    with busy_depot() as depot, depot.ledger.fork() as trial:
        for leave in (
            lambda: Reports(trial).deliver(tmp_path / "out"),
            lambda: Reports(trial).run(tmp_path / "in", tmp_path / "out", once=True),
            lambda: trial.export(tmp_path / "log.jsonl"),
        ):
            with pytest.raises(Refused, match="a fork cannot"):
                leave()
    assert list(tmp_path.rglob("*")) == [tmp_path / "in"]


def test_a_fork_keeps_its_operator_and_any_thread_may_use_it(new_target):
    with Depot("generic", target=new_target()) as depot, ThreadPoolExecutor(1) as threads:
        desk = depot.ledger.signed_in(depot.ledger.issue_token("operator", name="desk"))
        with desk.fork() as trial:
            threads.submit(trial.fund, CASH[BUYER], 1).result(60)
            assert Reports(trial).journal()[-1].by == "desk"
        with depot.ledger.batch(), pytest.raises(Refused, match="only what is committed"):
            depot.ledger.fork()


def test_a_ledger_of_the_first_release_is_forked_and_not_upgraded(new_target):
    with Ledger.open(frozen.stored(new_target())) as ledger:
        with ledger.fork() as trial:
            assert trial.close_day() > ledger.status().business_date
            frozen.check_outbox(Reports(trial), frozen.STORED)
            frozen.check_outbox(Reports(ledger), frozen.STORED)  # Which replaces the source's old tables.
        assert ledger.needs_upgrade
