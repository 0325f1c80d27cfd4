"""Several connections at one ledger, each as a process on another host would have."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import time
from threading import Barrier

import pytest

from ledger import Ledger, Refused
from projections import Reports, delivery
from projections.follower import Follower
from tests.depot import NEXT_DAY, SHARE, TODAY, instruction
from tests.faults import store_of
from tests.simulator.driver import payments_in
from tests.survival.day import PAYOUTS, assert_delivered_once, business, busy_day, prepared, run, trade


def at_once(target, *jobs):
    start = Barrier(len(jobs), timeout=60)

    def with_own_connection(job):
        with Ledger.open(target) as ledger:
            start.wait()
            return job(ledger)

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(with_own_connection, jobs))


def test_rivals_who_send_the_same_file_book_each_message_once(new_target, monkeypatch, tmp_path):
    expected, target = business(prepared(new_target(), busy_day())), prepared(new_target())
    monkeypatch.setattr("ledger.service.ingestion.BATCH_MESSAGES", 2)

    def ingest_and_deliver(ledger):
        outcomes = []
        for batch in ledger.ingest_batches(busy_day()):
            outcomes += (result.outcome for result in batch.results)
            Reports(ledger).deliver(tmp_path / "out")
        return Counter(outcomes)

    outcomes = sum(at_once(target, *[ingest_and_deliver] * 3), Counter())

    assert outcomes == {"accepted": 22, "suspended": 1, "duplicate": 46}
    assert business(target) == expected
    assert_delivered_once(target, tmp_path / "out")


def test_rivals_cannot_sell_the_same_securities_twice(new_target):
    target = prepared(new_target())

    def seller(name):
        def sell(ledger):
            for number in range(8):
                for side in ("deliver", "receive"):
                    ledger.book(SHARE).instruct(instruction(side, f"{name}{side[0]}{number}"))

        return sell

    at_once(target, seller("A"), seller("B"), seller("C"))

    standing = Counter((row.status, row.reason) for row in business(target)["instructions"])
    assert standing == {("settled", None): 20, ("matched", "LACK"): 14, ("matched", "CLAC"): 14}


def test_rival_jobs_that_close_until_the_same_day_close_once(new_target):
    target = prepared(new_target(), busy_day())

    days = at_once(target, *[lambda ledger: ledger.close_day(until=NEXT_DAY)] * 3)

    assert days == [NEXT_DAY] * 3
    assert business(target)["day"] == NEXT_DAY


def test_a_close_during_an_ingest_puts_the_rest_of_the_file_in_the_new_day(new_target, monkeypatch):
    target = prepared(new_target())
    monkeypatch.setattr("ledger.service.ingestion.BATCH_MESSAGES", 3)
    with Ledger.open(target) as ledger, Ledger.open(target) as rival:
        batches = ledger.ingest_batches("$".join((*trade(1), *trade(2), *trade(3))), at=time(17))
        next(batches)
        rival.close_day()
        seal = Reports(rival).seal(TODAY)
        list(batches)

        assert ledger.status().time == "07:00"
        assert Reports(ledger).verify(seal).failures == ()
    assert [row.settled_on for row in business(target)["instructions"]] == [TODAY] * 2 + [NEXT_DAY] * 4


def test_a_delivery_that_another_folders_overtakes_sends_only_what_is_left(new_target, monkeypatch, tmp_path):
    messages = busy_day().split("$")
    target, first, second = prepared(new_target(), "$".join(messages[:9])), tmp_path / "a", tmp_path / "b"
    compressed = delivery._compressed

    def overtaken(path):
        monkeypatch.undo()
        rival.ingest("$".join(messages[9:12]))
        Reports(rival).deliver(second)
        rival.ingest("$".join(messages[12:]))
        return compressed(path)

    monkeypatch.setattr(delivery, "_compressed", overtaken)
    with Ledger.open(target) as ledger, Ledger.open(target) as rival:
        Reports(ledger).deliver(first)

    assert (payments_in(second), payments_in(first)) == (PAYOUTS[:4], PAYOUTS[4:])
    assert_delivered_once(target, first, second)


def test_rival_deliveries_to_two_folders_send_each_message_once(new_target, tmp_path):
    target, folders = prepared(new_target(), busy_day()), [tmp_path / "a", tmp_path / "b"]

    at_once(target, *(lambda ledger, folder=folder: Reports(ledger).deliver(folder) for folder in folders))

    assert_delivered_once(target, *folders)


def test_a_rebuild_that_starts_during_a_delivery_loses_no_message(tmp_path, monkeypatch):
    target, stage = prepared(tmp_path / "ledger.db", busy_day()), delivery._Run._stage

    def during_a_rebuild(*arguments):
        Follower(store_of(rival)).reset()
        return stage(*arguments)

    monkeypatch.setattr(delivery._Run, "_stage", during_a_rebuild)
    with Ledger.open(target) as ledger, Ledger.open(target) as rival:
        Reports(ledger).deliver(tmp_path / "out")

    assert_delivered_once(target, tmp_path / "out")


def test_a_report_during_a_rebuild_is_never_short(new_target, monkeypatch):
    target, catch_up = prepared(new_target(), busy_day()), Follower.catch_up
    expected = business(target)["balances"]

    def then_a_rebuild_starts(*arguments, **options):
        monkeypatch.undo()
        catch_up(*arguments, **options)
        Follower(store_of(rival)).reset()

    with Ledger.open(target) as ledger, Ledger.open(target) as rival:
        ledger.ingest(busy_day())
        monkeypatch.setattr(Follower, "catch_up", then_a_rebuild_starts)

        assert Reports(ledger).balances() == expected


@pytest.mark.parametrize("enclosing", ["batch", "moment"])
def test_nothing_is_delivered_inside_a_transaction_that_may_yet_roll_back(new_target, tmp_path, enclosing):
    target, folder = prepared(new_target(), busy_day()), tmp_path / "out"
    with Ledger.open(target) as ledger:
        reports = Reports(ledger)
        block = ledger.batch() if enclosing == "batch" else reports.moment()
        with suppress(InterruptedError), block:
            with pytest.raises(Refused):
                reports.deliver(folder)
            raise InterruptedError

    assert run(target, "deliver", folder).exit_code == 0
    assert payments_in(folder) == PAYOUTS
