"""An earlier version's storage is migrated by the first write, all or nothing."""

import signal
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from ledger import Ledger, Refused, StoreError
from ledger.store import layouts, migrations
from ledger.store.aggregates import Aggregate
from ledger.store.database import Table
from ledger.store.packing import pack
from projections import Reports
from tests.audit.history import tamper
from tests.audit.unpacking import connected, unguarded, unpack_events
from tests.faults import store_of
from tests.golden import frozen
from tests.survival.day import run
from tests.survival.victim import kill, suffer

SEALS = frozen.seals(frozen.STORED)
READS = [("status",), ("verify",), ("replay", "--date", SEALS[-1].date), ("balances",), ("rules", "show")]


def state_of(target):
    """Its layout, events and snapshots, once it has been verified against every seal."""
    with Ledger.open(target) as ledger:
        result = Reports(ledger).verify(*SEALS)
        assert (result.failures, result.sealed_to) == ((), SEALS[-1])
        database = store_of(ledger).database
        return (
            layouts.layout_of(database),
            ledger.status().events,
            *database.one("SELECT count(*) FROM snapshots"),
        )


def test_reading_leaves_the_layout_and_says_what_to_do_and_the_first_write_migrates(new_target):
    target = frozen.stored(new_target())
    before = state_of(target)

    for command in READS:
        done = run(target, *command)
        assert (done.exit_code, "should run `settle upgrade`" in done.stderr) == (0, True)
    assert state_of(target) == before and before[0] == 1

    assert "storage was upgraded" in run(target, "close-day").stderr
    assert (state_of(target)[0], run(target, "status").stderr) == (layouts.LAYOUT, "")


def test_an_upgrade_shows_its_progress_and_is_done_once(new_target):
    with Ledger.open(frozen.stored(new_target())) as ledger:
        events, steps = ledger.status().events, []

        assert ledger.upgrade(progress=lambda *step: steps.append(step))

        assert (steps[-1], ledger.needs_upgrade) == ((events, events), False)
        after = ledger.status()
        assert (ledger.upgrade(), ledger.status()) == (False, after)
        assert {event.type for event in Reports(ledger).events(after=events)} == {"snapshot-taken.1"}


@pytest.mark.parametrize("source", ["database", "export"])
def test_after_an_upgrade_an_old_day_is_replayed_from_snapshots(tmp_path, monkeypatch, source):
    stored = source == "database"
    ledger = (
        Ledger.open(frozen.stored(tmp_path / "db"))
        if stored
        else frozen.imported(frozen.STORED, tmp_path / "db", tmp_path)
    )
    folded, fold = [], Aggregate.fold
    monkeypatch.setattr(Aggregate, "fold", lambda self, entry: folded.append(entry) or fold(self, entry))

    def cost():
        folded.clear()
        assert Reports(ledger).replay(SEALS[-2].date).identical
        return len(folded)

    with ledger:
        before = cost()
        assert ledger.upgrade()
        assert cost() * 4 < before


def in_second_layout(target):
    """The frozen ledger with its snapshots' digests, and still with a row for each event."""
    assert run(frozen.stored(target), "upgrade").exit_code == 0
    with closing(connected(str(target))) as database, unguarded(database):
        unpack_events(database)
        database.execute("DROP TABLE streams")
        database.execute("DROP TABLE stream_ends")
        database.execute("UPDATE ledger_format SET number = 2")
    return target


EARLIER = {1: frozen.stored, 2: in_second_layout}


@pytest.mark.parametrize("layout", EARLIER)
def test_packing_the_log_changes_no_event_and_keeps_its_guards(new_target, tmp_path, layout):
    with Ledger.open(EARLIER[layout](new_target())) as ledger:
        database, events = store_of(ledger).database, ledger.status().events
        ledger.export(before := tmp_path / "before.jsonl")
        assert database.one("SELECT count(*) FROM events") == (events,)

        assert ledger.upgrade()

        ledger.export(after := tmp_path / "after.jsonl")
        assert after.read_bytes().splitlines()[1 : events + 1] == before.read_bytes().splitlines()[1:]
        assert database.one("SELECT count(*) FROM events")[0] * 20 < events
        for table in ("events", "streams"):
            with pytest.raises(StoreError, match="is append-only"):
                database.execute(f"DELETE FROM {table}")
        frozen.check_outbox(Reports(ledger), frozen.STORED)
        frozen.check_audit(Reports(ledger), frozen.STORED, ledger.status().business_date)


def test_a_packed_log_that_does_not_read_back_is_not_committed(new_target, monkeypatch):
    target = frozen.stored(new_target())
    before = state_of(target)
    monkeypatch.setattr("ledger.store.blocks.pack", lambda records: pack(records[::-1]))

    assert (run(target, "upgrade").exit_code, state_of(target)) == (1, before)


def test_a_fork_holds_up_no_migration_and_keeps_its_moment(new_target):
    with Ledger.open(in_second_layout(new_target())) as ledger, ledger.fork() as trial:
        before = trial.status(), Reports(trial).events()

        ledger.close_day()

        assert (ledger.needs_upgrade, (trial.status(), Reports(trial).events())) == (False, before)


def test_a_reader_that_was_open_before_a_migration_goes_on_after_it(new_target):
    with Ledger.open(target := frozen.stored(new_target())) as reader:
        isin = Reports(reader).securities()[0].isin
        before = Reports(reader).events(isin=isin)

        assert run(target, "upgrade").exit_code == 0

        assert Reports(reader).events(isin=isin) == before != []


@pytest.mark.parametrize("layout", EARLIER)
def test_an_upgrade_killed_at_any_point_has_done_all_or_nothing(new_target, layout):
    undisturbed = EARLIER[layout](new_target())
    before, points = state_of(undisturbed), suffer(undisturbed, ("upgrade",)).points
    after, commit = state_of(undisturbed), [p.split()[0] for p in points].index("committed")
    assert (before[0], after[0], points[0]) == (layout, 3, "inserted packed_events")

    for point in {0, 1, points.index("inserted ledger_format"), commit // 2, commit - 1, commit}:
        target = EARLIER[layout](new_target())
        assert suffer(target, ("upgrade",), kill, point).status == -signal.SIGKILL

        assert state_of(target) == (after if point == commit else before)
        assert run(target, "upgrade").exit_code == 0
        assert state_of(target) == after


def test_a_read_only_copy_is_read_and_a_write_says_what_to_do(tmp_path, monkeypatch):
    target = frozen.stored(tmp_path / "ledger.db")
    before = target.read_bytes()
    monkeypatch.setattr("os.access", lambda *_: False)  # File modes do not bind root.

    assert [run(target, *command).exit_code for command in READS] == [0] * len(READS)
    for command in ("upgrade", "close-day"):
        done = run(target, command)
        assert (done.exit_code, "Have its owner run `settle upgrade`" in done.stderr) == (2, True)
    assert target.read_bytes() == before


@pytest.fixture
def later_layout(monkeypatch):
    """A later version, which cannot read what it has not migrated."""
    monkeypatch.setitem(
        migrations.MIGRATIONS, 4, lambda database, _: database.create(Table("later", "a", "a"))
    )
    monkeypatch.setattr(layouts, "LAYOUT", 4)
    monkeypatch.setattr(layouts, "OLDEST_READABLE", 4)


def test_migrations_run_in_order_and_one_that_readers_need_runs_on_opening(new_target, later_layout):
    with Ledger.open(frozen.stored(new_target())) as ledger:
        assert "later" in store_of(ledger).database.tables()
        assert Reports(ledger).verify(*SEALS).failures == ()


def test_a_reader_that_needs_a_migration_and_cannot_write_says_what_to_do(
    tmp_path, monkeypatch, later_layout
):
    target = frozen.stored(tmp_path / "ledger.db")
    monkeypatch.setattr("os.access", lambda *_: False)

    with pytest.raises(Refused, match="run `settle upgrade`, or run that on a copy"):
        Ledger.open(target)


def test_a_running_writer_stops_once_a_later_version_has_migrated_its_ledger(new_target):
    with Ledger.open(frozen.stored(new_target())) as ledger:
        ledger.close_day()
        store_of(ledger).database.execute("UPDATE ledger_format SET number = 4")

        with pytest.raises(Refused, match="upgrade the software"):
            ledger.close_day()


def test_a_changed_snapshot_of_the_first_layout_is_never_used(tmp_path):
    with Ledger.open(frozen.stored(tmp_path / "ledger.db")) as ledger:
        store_of(ledger).database.execute("UPDATE snapshots SET state = x'00'")

        frozen.check_statements(Reports(ledger), frozen.STORED)


@pytest.mark.parametrize(
    "command",
    [("rules", "amend", "none.toml"), ("cash", "fund", "NONE", "1"), ("close-day", "--until", "2000-01-03")],
)
def test_a_refused_command_migrates_nothing(new_target, command):
    target = frozen.stored(new_target())
    before = state_of(target)

    done = run(target, *command)

    assert (done.exit_code, "upgraded" in done.stderr, state_of(target)) == (2, False, before)


def test_a_write_shows_the_progress_of_the_migration_and_a_refused_one_leaves_it_to_the_next(new_target):
    target, steps = frozen.stored(new_target()), []
    with Ledger.open(target, progress=lambda *step: steps.append(step)) as ledger:
        events = ledger.status().events
        with pytest.raises(Refused):
            ledger.fund("NONE", 1)
        assert (steps[-1], ledger.needs_upgrade, ledger.status().events) == ((events, events), True, events)

        ledger.close_day()

    assert state_of(target)[0] == layouts.LAYOUT


@pytest.mark.parametrize("command", ["upgrade", "rebuild", "close-day", "balances"])
def test_what_the_first_release_derived_is_kept_as_evidence_of_a_changed_event(tmp_path, command):
    target = frozen.stored(tmp_path / "ledger.db")
    more = 'CAST(replace(CAST(state AS TEXT), \'"quantity":"\', \'"quantity":"100\') AS BLOB)'
    tamper(
        SimpleNamespace(target=str(target)),
        f"UPDATE events SET state = {more} WHERE topic = 'position-opened.1'",
    )

    def dump():
        with closing(sqlite3.connect(target)) as connection:
            return list(connection.iterdump())

    before = dump()
    done = run(target, command)

    assert (done.exit_code, "does not fit its hash" in done.stderr) == (1, True)
    assert dump() == before


def test_a_rebuild_migrates_and_keeps_the_new_snapshots(new_target):
    upgraded, rebuilt = frozen.stored(new_target()), frozen.stored(new_target())

    assert (run(upgraded, "upgrade").exit_code, run(rebuilt, "rebuild").exit_code) == (0, 0)

    assert state_of(rebuilt) == state_of(upgraded)
