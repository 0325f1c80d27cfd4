"""A snapshot only saves time."""

import zlib

import pytest

from ledger import Ledger
from ledger.store.aggregates import Aggregate
from ledger.store.packing import Unpacked
from ledger.store.snapshots import SNAPSHOTS
from projections import Reports
from tests.depot import SHARE, TODAY, Depot
from tests.faults import store_of
from tests.survival.day import business, busy_day, prepared, run, trade
from tests.wire import mt54x


def closed_day(target):
    with Ledger.open(prepared(target, busy_day())) as ledger:
        ledger.close_day()
        assert store_of(ledger).database.one("SELECT 1 FROM snapshots WHERE originator_id = ?", SHARE)
    return target


def totals(ledger):
    return {account: held.total for account, held in ledger.book(SHARE).positions().items()}


DAMAGES = {
    "missing": ["DELETE FROM snapshots"],
    "of an older shape": ["UPDATE snapshots SET topic = 'snapshot.0', state = ?", b"old"],
    "not compressed": ["UPDATE snapshots SET state = ?", b"\0damaged"],
    "cut short": ["UPDATE snapshots SET state = substr(state, 1, 40)"],
    "no JSON": ["UPDATE snapshots SET state = ?", zlib.compress(b"{")],
    "null": ["UPDATE snapshots SET state = NULL"],
    "pointing at another event": ["UPDATE snapshots SET position = 3"],
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_bad_snapshot_is_passed_over(new_target, damage):
    target = closed_day(new_target())
    with Ledger.open(target) as ledger:
        store_of(ledger).database.execute(*DAMAGES[damage])

    with Ledger.open(target) as ledger:
        ledger.ingest("$".join(trade("MORE")))
        assert totals(ledger) == {"1001": 200, "2001": 800}
        assert Reports(ledger).replay(ledger.close_day()).differences == ()
        assert Reports(ledger).verify().ok == (damage == "missing")
        Reports(ledger).rebuild()
    assert business(target)["fails"][0].settlement_date == TODAY


def test_a_book_is_loaded_from_its_snapshot_and_the_events_after_it(new_target, monkeypatch):
    folded, fold = [], Aggregate.fold
    with Ledger.open(closed_day(new_target())) as ledger:
        monkeypatch.setattr(Aggregate, "fold", lambda self, entry: folded.append(entry) or fold(self, entry))

        assert totals(ledger) == {"1001": 300, "2001": 700}
        assert {entry.day for entry in folded if entry.stream == SHARE} == {ledger.status().business_date}


def test_verify_finds_a_snapshot_that_is_readable_and_wrong_and_rebuild_mends_it(new_target):
    target = closed_day(new_target())
    with Ledger.open(target) as ledger:
        database, where = store_of(ledger).database, f"WHERE originator_id = '{SHARE}'"
        state = Unpacked(database.one(f"SELECT state FROM snapshots {where}")[0])[0]
        database.execute(
            f"UPDATE snapshots SET state = ? {where}", zlib.compress(state.replace(b"DFAIL", b"X"))
        )

    assert "differs from the log; run `settle rebuild`" in run(target, "verify").output
    assert run(target, "rebuild").exit_code == run(target, "verify").exit_code == 0


def test_a_book_is_loadable_through_the_repository_at_any_version(new_target):
    with Ledger.open(closed_day(new_target())) as ledger:
        repository = store_of(ledger).repository

        latest, first = repository.get(SHARE), repository.get(SHARE, version=1)

        assert latest.version == ledger.book(SHARE).version
        assert latest.state.positions.holding("2001").total == 700
        assert first.state.positions.holding("1001").total == 1000


@pytest.mark.parametrize(
    "change", [(b'"available":"400"', b'"available":"9000"'), (b'"positions"', b'"holdings"')]
)
def test_a_changed_snapshot_cannot_make_a_sale_settle(new_target, tmp_path, change):
    target = closed_day(new_target())
    with Ledger.open(target) as ledger:
        database, where = store_of(ledger).database, f"WHERE originator_id = '{SHARE}'"
        state = Unpacked(database.one(f"SELECT state FROM snapshots {where}")[0])[0]
        changed = state.replace(*change)
        assert changed != state
        database.execute(f"UPDATE snapshots SET state = ? {where}", zlib.compress(changed))

    with Ledger.open(target) as ledger:
        ledger.ingest("$".join(trade("LARGE", quantity=2000)))

        assert totals(ledger) == {"1001": 300, "2001": 700}
        ledger.export(tmp_path / "log.jsonl")
    with Ledger.restore(":memory:", tmp_path / "log.jsonl") as copy:
        assert Reports(copy).verify().failures == ()


def test_an_import_takes_the_snapshots_that_the_log_vouches_for(tmp_path):
    with Ledger.open(closed_day(tmp_path / "ledger.db")) as ledger:
        ledger.export(tmp_path / "log.jsonl")
        with Ledger.restore(":memory:", tmp_path / "log.jsonl") as copy:
            original, copied = (list(store_of(each).database.scan(SNAPSHOTS)) for each in (ledger, copy))

            assert copied == original != []
            assert not copy.upgrade()


def in_a_long_ingest(monkeypatch):
    monkeypatch.setattr("ledger.service.ingestion._LONG", 0)
    monkeypatch.setattr("ledger.service.ingestion.BATCH_MESSAGES", 10)
    monkeypatch.setattr("ledger.store.snapshots._LEAST_BACKLOG", 2000)


def unmatched(numbers):
    return "$".join(mt54x("deliver", f"D{number}", quantity=number + 1) for number in numbers)


def snapshots_of_the_share(ledger):
    sql = "SELECT originator_version FROM snapshots WHERE originator_id = ? ORDER BY 1"
    return [version for (version,) in store_of(ledger).database.query(sql, SHARE)]


def test_a_long_ingest_takes_its_snapshots_at_its_end(new_target, monkeypatch):
    in_a_long_ingest(monkeypatch)
    with Depot(target=new_target()) as depot:
        during = [
            snapshots_of_the_share(depot.ledger) for _ in depot.ledger.ingest_batches(unmatched(range(50)))
        ]

        assert (during, snapshots_of_the_share(depot.ledger)) == (
            [[]] * 5,
            [depot.ledger.book(SHARE).version],
        )


def test_the_last_snapshot_from_within_each_day_is_kept_and_comes_back_with_a_rebuild(
    new_target, monkeypatch
):
    in_a_long_ingest(monkeypatch)
    with Depot(target=new_target()) as depot:
        ends = []
        for start in range(0, 120, 30):
            depot.ledger.ingest(unmatched(range(start, start + 30)))
            ends.append(depot.ledger.book(SHARE).version)
            if start == 30:
                depot.ledger.close_day()

        assert snapshots_of_the_share(depot.ledger) == [ends[1], ends[3]]
        assert (depot.reports.rebuild(), snapshots_of_the_share(depot.ledger)) == ((), [ends[1], ends[3]])
