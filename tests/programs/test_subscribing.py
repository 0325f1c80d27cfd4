"""A subscriber sees every committed event once, in order and typed."""

import pickle
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest
from eventsourcing.system import NotificationLogReader

from ledger import DamagedLedger, Ledger, Refused, events
from ledger.service import subscription
from ledger.service.ledger import writer_of
from tests.depot import BUYER, CASH, Depot
from tests.programs.calls import busy_depot


def test_a_record_is_a_row_of_the_events_report_with_its_typed_event(new_target, monkeypatch):
    monkeypatch.setattr(subscription, "_PAGE", 7)
    with busy_depot(new_target()) as depot:
        records = list(depot.ledger.subscribe(follow=False))
        assert records == depot.reports.events() == pickle.loads(pickle.dumps(records))
        typed = [record.event for record in records]
        stored = [entry.event for entry in writer_of(depot.ledger).store.entries(0)]
        assert [each.encode() for each in typed] == [each.encode() for each in stored]
        assert pickle.loads(pickle.dumps(typed)) == typed
        assert [each.quantity for each in typed if isinstance(each, events.PairSettled)] == [100]
        assert list(depot.ledger.subscribe(after=5, follow=False)) == records[5:]


def test_nothing_in_an_event_can_be_changed():
    with busy_depot() as depot:
        typed = [record.event for record in depot.ledger.subscribe(follow=False)]
        assert len(set(typed)) > 20  # Only what is immutable throughout has a hash.
        with pytest.raises(TypeError, match="cannot be changed"):
            typed[0].arguments["rules"]["name"] = "Other"
        with pytest.raises(ValueError, match="frozen"):
            typed[0].outcome = "rejected"


def test_without_following_it_ends_where_the_log_ended():
    with Depot("generic") as depot:
        end = depot.ledger.status().events
        seen = [
            depot.ledger.fund(CASH[BUYER], 1) and r.position for r in depot.ledger.subscribe(follow=False)
        ]
        assert seen == list(range(1, end + 1))


def test_it_follows_rival_writers_and_never_sees_what_is_rolled_back(new_target):
    target = new_target()

    def write(name):
        with Ledger.open(target) as rival:
            for number in range(10):
                with pytest.raises(ZeroDivisionError), rival.batch():
                    rival.fund(CASH[BUYER], 999)
                    rival.book("SI0000000016").events()  # It makes the batch write its rows.
                    raise ZeroDivisionError
                rival.fund(CASH[BUYER], 1, reference=f"{name}{number}")

    with Depot("generic", target=target) as depot, ThreadPoolExecutor(3) as threads:
        start = depot.ledger.status().events
        seen = threads.submit(list, islice(depot.ledger.subscribe(after=start), 40))
        list(threads.map(write, "AB"))
        assert seen.result(60) == depot.reports.events(after=start)
        assert {r.event.amount for r in seen.result() if isinstance(r.event, events.CashFunded)} == {1}


@pytest.mark.parametrize("in_memory", [False, True])
def test_it_waits_for_more_until_the_ledger_is_closed(tmp_path, in_memory):
    depot, seen, has_come = (
        Depot("generic", target=":memory:" if in_memory else tmp_path / "l.db"),
        [],
        threading.Event(),
    )
    records = depot.ledger.subscribe(after=depot.ledger.status().events)

    def follow():
        for record in records:
            seen.append(record.type)
            if record.stream != "inputs":
                has_come.set()

    with ThreadPoolExecutor(1) as threads:
        following = threads.submit(follow)
        with depot.ledger:
            depot.ledger.fund(CASH[BUYER], 1)
            assert has_come.wait(60)
        following.result(60)
    assert seen == ["command-received.1", "cash-funded.1"]


def test_a_position_that_the_log_lacks_is_refused_at_once_and_so_is_a_batch():
    with Depot() as depot:
        for position in (-1, depot.ledger.status().events + 1):
            with pytest.raises(Refused, match="is not among them"):
                depot.ledger.subscribe(after=position)
        records = depot.ledger.subscribe()
        with depot.ledger.batch(), pytest.raises(Refused, match="only what is committed"):
            next(records)


def test_another_history_under_a_subscriber_is_an_error(tmp_path):
    Depot("generic", target=tmp_path / "a.db").ledger.close()
    shutil.copy(tmp_path / "a.db", tmp_path / "b.db")
    with Ledger.open(tmp_path / "a.db") as one, Ledger.open(tmp_path / "b.db") as other:
        one.fund(CASH[BUYER], 1)
        records = one.subscribe()
        list(islice(records, one.status().events))
        other.fund(CASH[BUYER], 2)
        other.fund(CASH[BUYER], 2)
        writer_of(other).store.database.copy_to(writer_of(one).store.database)
        with pytest.raises(DamagedLedger, match="no longer the one that was followed"):
            next(records)


def test_the_librarys_own_reader_follows_the_notification_log(new_target):
    with busy_depot(new_target()) as depot:
        expected = [(record.position, record.type) for record in depot.reports.events()]
        reader = NotificationLogReader(depot.ledger.notification_log)
        assert [(each.id, each.topic) for each in reader.read(start=1)] == expected
        assert [(each.id, each.topic) for page in reader.select(start=3) for each in page] == expected[2:]
        assert len(depot.ledger.notification_log.select(1, 10, topics=["pair-settled.1"])) == 1
        with pytest.raises(Refused, match="cannot give that"):
            depot.ledger.notification_log.select("a", 1)
        with depot.ledger.batch(), pytest.raises(Refused, match="only what is committed"):
            depot.ledger.notification_log.select(1, 1)
