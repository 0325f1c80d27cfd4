"""Each way in which the stock parts of eventsourcing and pydantic would lose or change something."""

import json
from decimal import Decimal
from random import Random

import pytest
from pydantic import ValidationError

from ledger import DamagedLedger, Ledger, StoreError
from ledger.schema import topics
from ledger.store.entries import Logged
from projections import Reports
from projections.follower import Follower, Tracker
from tests.depot import SHARE, TODAY, Depot, instruction
from tests.faults import FAILURES, failing, store_of, timeless_log
from tests.survival.day import busy_day


def counts(ledger):
    database = store_of(ledger).database
    return [database.one(f"SELECT count(*) FROM {table}")[0] for table in ("events", "keys")]


def test_a_save_of_over_seven_megabytes_commits(new_target):
    with Depot(target=new_target()) as depot:
        with depot.ledger.batch():
            for number in range(1000):
                depot.ledger.book(SHARE).purge(reason=Random(number).randbytes(9000).hex())

        (stored,) = store_of(depot.ledger).database.one("SELECT sum(length(state)) FROM events")
        assert stored > 9_000_000
        assert depot.ledger.status().inputs == 1002


@pytest.mark.parametrize("table", ["events", "keys"])
def test_an_error_of_the_client_in_mid_insert_commits_neither_events_nor_keys(new_target, monkeypatch, table):
    with Depot(target=new_target()) as depot:
        database, before = store_of(depot.ledger).database, counts(depot.ledger)
        insert = database.insert

        def with_a_row_that_cannot_be_sent(into, rows):
            insert(into, [*rows[:-1], (object(),) * len(rows[-1])] if into.name == table else rows)

        with monkeypatch.context() as patched, pytest.raises((StoreError, TypeError)):
            patched.setattr(database, "insert", with_a_row_that_cannot_be_sent)
            depot.ledger.ingest(busy_day())

        assert counts(depot.ledger) == before
        assert depot.ledger.ingest(busy_day())[0].outcome == "accepted"


def test_the_environment_does_not_reconfigure_a_ledger(new_target, monkeypatch, tmp_path):
    with Depot() as usual:
        usual.trade()
        expected = timeless_log(usual.ledger)
    settings = {
        "POSTGRES_ENABLE_DB_FUNCTIONS": "y",
        "PERSISTENCE_MODULE": "eventsourcing.sqlite",
        "SQLITE_DBNAME": str(tmp_path / "other.sqlite"),
        "COMPRESSOR_TOPIC": "eventsourcing.compressor:ZlibCompressor",
        "AGGREGATE_CACHE_MAXSIZE": "10",
        "IS_SNAPSHOTTING_ENABLED": "y",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
        monkeypatch.setenv(f"STORE_{name}", value)

    with Depot(target=new_target()) as depot:
        depot.trade()

        assert timeless_log(depot.ledger) == expected
        assert store_of(depot.ledger).repository.cache is None
    assert not (tmp_path / "other.sqlite").exists()


@pytest.mark.parametrize("failure", [failure for failure in FAILURES if failure != "answer"])
def test_what_a_failed_save_decided_is_forgotten(new_target, failure):
    with Depot(target=new_target()) as depot:
        depot.deliver("D1")
        with failing(depot.ledger, failure), pytest.raises(StoreError):
            depot.receive("LOST")

        assert depot.holdings() == {"1001": 1000}
        depot.receive("R1")
        assert depot.standing() == {"D1": "settled", "R1": "settled"}
        assert depot.holdings() == {"1001": 900, "2001": 100}


def test_a_commit_whose_answer_was_lost_is_found_by_the_repeat(new_target):
    with Depot(target=new_target()) as depot:
        depot.deliver()
        with failing(depot.ledger, "answer"), pytest.raises(StoreError):
            depot.receive()

        assert depot.receive().outcome == "duplicate"
        assert depot.holdings() == {"1001": 900, "2001": 100}


def with_event(target, topic, data):
    """A ledger whose log ends in an event that another version wrote for the share's book."""
    with Depot(target=target) as depot:
        version = depot.ledger.book(SHARE).version + 1
    with Ledger.open(target) as ledger:
        store, position = store_of(ledger), ledger.status().events + 1
        row = Logged(SHARE, version, topic, json.dumps(data).encode(), position, 2, str(TODAY))
        with store.database.writing("log"):
            store.records.insert_events([row])
    return Ledger.open(target)


@pytest.mark.parametrize(
    ("topic", "data", "complaint"),
    [
        ("position-opened.9", {}, "unknown type 'position-opened.9'; a later version may have written it"),
        ("decimal:Decimal", {}, "unknown type 'decimal:Decimal'"),
        ("position-opened.1", {"account": "2001", "quantity": "many"}, "is no valid position-opened.1"),
    ],
)
def test_an_event_that_cannot_be_read_is_a_clear_error(tmp_path, topic, data, complaint):
    with with_event(tmp_path / "ledger.db", topic, data) as ledger:
        with pytest.raises(DamagedLedger, match=complaint):
            ledger.book(SHARE).positions()
        with pytest.raises(DamagedLedger, match=f"stream {SHARE}, version 2"):
            Reports(ledger).balances()


def test_an_event_under_an_older_name_is_upcast_step_by_step(new_target, monkeypatch):
    def renamed(data):
        return {"account": data["holder"], "lots": data["lots"]}

    def in_units(data):
        return {"account": data["account"], "quantity": data["lots"] * 10}

    monkeypatch.setitem(topics.UPCASTS, "lots-opened.1", ("lots-opened.2", renamed))
    monkeypatch.setitem(topics.UPCASTS, "lots-opened.2", ("position-opened.1", in_units))

    with with_event(new_target(), "lots-opened.1", {"holder": "2001", "lots": 7}) as ledger:
        assert ledger.book(SHARE).positions()["2001"].total == 70


def test_positions_have_no_gap_after_a_failed_commit(new_target):
    with Depot(target=new_target()) as depot:
        with failing(depot.ledger, "commit"), pytest.raises(StoreError):
            depot.ledger.ingest(busy_day())
        depot.trade()

        notifications = depot.ledger.notification_log.select(start=1, limit=1000)
        assert [each.id for each in notifications] == list(range(1, depot.ledger.status().events + 1))


def test_a_followers_batch_ends_with_an_input_and_commits_with_its_tracking_row(new_target, monkeypatch):
    monkeypatch.setattr("projections.follower.BATCH_EVENTS", 4)
    with Depot(target=new_target()) as depot:
        depot.reports.catch_up()
        depot.ledger.ingest(busy_day())
        store, insert_tracking, reached = store_of(depot.ledger), Tracker.insert_tracking, []

        def failing_the_fifth_time(self, tracking):
            reached.append(tracking.notification_id)
            if len(reached) == 5:
                raise StoreError("the tracking row failed")
            insert_tracking(self, tracking)

        with monkeypatch.context() as patched, pytest.raises(StoreError):
            patched.setattr(Tracker, "insert_tracking", failing_the_fifth_time)
            Follower(store).catch_up()

        assert Follower(store).tracker.max_tracking_id("projections") == reached[3]
        assert {row.originator_id for row in store.records.at([p + 1 for p in reached])} == {"inputs"}
        assert depot.reports.verify().failures == ()


def test_a_book_stays_in_memory_so_a_command_reads_none_of_its_events_again(monkeypatch):
    with Depot() as depot:
        depot.trade("1")
        store, loaded = store_of(depot.ledger), []
        load = store.load
        monkeypatch.setattr(store, "load", lambda *place: loaded.append(place) or load(*place))

        depot.trade("2")

        assert loaded == []


def test_a_float_is_refused_as_a_quantity():
    with pytest.raises(ValidationError, match="not a float"):
        instruction("deliver", "D1", quantity=0.1)


def test_every_spelling_of_a_number_is_stored_as_the_same_bytes():
    spellings = [100, "100.0", Decimal("100.00"), Decimal("1E+2")]

    (stored,) = {instruction("deliver", "D1", quantity=quantity).encode() for quantity in spellings}

    assert b'"quantity":"100"' in stored


@pytest.mark.parametrize("change", [{"quantity": 0.1}, {"side": "sideways"}, {"colour": "red"}])
def test_a_copy_is_validated_like_its_original(change):
    with pytest.raises(ValidationError):
        instruction("deliver", "D1").model_copy(update=change)
