"""Damage to a projection is found by verifying, and mended by rebuilding."""

import pytest

from ledger import DamagedLedger, StoreError
from ledger.store.snapshots import SNAPSHOTS
from projections import Reports
from projections.outbox import texts_in
from projections.tables import OUTBOX, OUTBOX_TEXTS, PROJECTIONS, TRACKING
from tests.audit.history import everything, tamper
from tests.faults import failing, store_of


def change_rows(table):
    column = [name for name in table.types if name not in table.key_columns][-1:] or table.key_columns[-1:]
    value = f"COALESCE({column[0]}, 0) + 1000" if table.types[column[0]] == "int" else "'77'"
    return f"UPDATE {table.name} SET {column[0]} = {value}"


@pytest.mark.parametrize(
    "damage",
    [change_rows, lambda table: f"DELETE FROM {table.name}", lambda table: f"DROP TABLE {table.name}"],
    ids=["changed rows", "deleted rows", "dropped"],
)
def test_each_damaged_projection_is_named_and_then_rebuilt_as_it_was(depot, damage):
    before = everything(depot.reports)
    tamper(depot, *map(damage, PROJECTIONS))

    failures = depot.reports.verify().failures
    depot.reports.rebuild()

    assert [text.partition("the table ")[2].split()[0] for text in failures] == [t.name for t in PROJECTIONS]
    assert all(text.endswith("run `settle rebuild`") for text in failures)
    assert (everything(depot.reports), depot.reports.verify().failures) == (before, ())


def test_a_changed_balance_is_named_with_both_values(depot):
    tamper(depot, "UPDATE balances SET total = '131' WHERE account = '2001'")

    (failure,) = depot.reports.verify().failures

    assert failure.startswith(f"as of position {depot.ledger.status().events} (stream ")
    assert (
        "has total '131' where the log gives '130', in the row (isin 'SI0000000016', account '2001')"
        in failure
    )


@pytest.mark.parametrize(
    "damage",
    [
        "DROP TABLE snapshots",
        "UPDATE snapshots SET originator_version = originator_version + 1000",
        "UPDATE tracking SET position = 3",
        "UPDATE tracking SET hash = 'nonsense'",
    ],
)
def test_snapshots_and_the_bookmark_are_rebuilt_too(depot, damage):
    before = everything(depot.reports)
    tamper(depot, damage)
    assert not depot.reports.verify().ok

    depot.reports.rebuild()

    assert (everything(depot.reports), depot.reports.verify().failures) == (before, ())


def test_a_damaged_bookmark_makes_a_report_ask_for_a_rebuild(depot):
    tamper(depot, "UPDATE tracking SET hash = 'nonsense'")

    with pytest.raises(DamagedLedger, match="settle rebuild"):
        Reports(depot.ledger).balances()


def test_nothing_delivered_is_pending_after_a_rebuild(depot, tmp_path):
    depot.reports.deliver(tmp_path / "out")
    depot.pay("R6", "20", "P6")

    depot.reports.rebuild()

    assert sorted(row.type for row in depot.reports.outbox(pending=True)) == ["MT103", "MT545", "MT547"]


def tables_of(depot):
    database = store_of(depot.ledger).database
    return [
        list(texts_in(database) if table is OUTBOX_TEXTS else database.scan(table))
        for table in (*PROJECTIONS, TRACKING, SNAPSHOTS)
    ]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (
            "UPDATE events SET business_date = '2024-02-29' WHERE position = 20",
            "position 20 .* does not fit its hash",
        ),
        ("DELETE FROM events WHERE input = (SELECT max(input) FROM events)", "cut short or written again"),
    ],
)
def test_a_damaged_log_is_not_rebuilt_from_since_the_tables_are_evidence(depot, damage, cause):
    before = tables_of(depot)
    tamper(depot, damage)

    with pytest.raises(DamagedLedger, match=f"{cause}.*Nothing was rebuilt"):
        depot.reports.rebuild()

    assert tables_of(depot) == before


def test_tables_of_another_version_that_show_a_rewritten_log_are_kept_too(depot):
    tamper(
        depot,
        "UPDATE tracking SET version = 1",
        "DELETE FROM events WHERE input = (SELECT max(input) FROM events)",
    )
    before = tables_of(depot)

    with pytest.raises(DamagedLedger, match="follow another log"):
        Reports(depot.ledger).balances()

    assert tables_of(depot) == before


@pytest.mark.parametrize("table", ["tracking", "balances", "outbox"])
def test_a_rebuild_that_fails_half_way_leaves_the_old_tables(depot, table):
    tamper(depot, "UPDATE balances SET total = '131' WHERE account = '2001'")
    before = tables_of(depot)

    with failing(depot.ledger, table), pytest.raises(StoreError):
        depot.reports.rebuild()

    assert tables_of(depot) == before


def test_a_rebuild_gives_back_the_same_snapshots_and_adds_nothing_to_the_log(depot):
    before = tables_of(depot), depot.ledger.status()
    tamper(depot, "DELETE FROM snapshots", "ALTER TABLE outbox DROP COLUMN type")

    (finding,) = depot.reports.rebuild()

    assert finding == "replaced: the table outbox has the columns " + ", ".join(
        c for c in OUTBOX.types if c != "type"
    )
    assert (tables_of(depot), depot.ledger.status()) == before
