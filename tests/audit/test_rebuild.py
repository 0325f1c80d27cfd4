"""Damage to a projection is found by verifying, and mended by rebuilding."""

import pytest

from ledger import DamagedLedger
from projections import Reports
from projections.tables import PROJECTIONS
from tests.audit.history import everything, tamper


def change_rows(table):
    column = [name for name in table.types if name not in table.key_columns][-1:] or table.key_columns[-1:]
    value = f"{column[0]} + 1000" if table.types[column[0]] == "int" else "'77'"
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
