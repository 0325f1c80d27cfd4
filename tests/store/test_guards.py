"""What the database itself refuses, and what the ledger refuses of a database."""

import pytest

from ledger import Ledger, Refused, StoreError
from tests.depot import TODAY, Depot
from tests.faults import store_of
from tests.survival.day import prepared, run

_ANOTHER_POSITION = (
    "position + 1000, originator_id, originator_version, topic, input, business_date, state, hash"
)
_ON_BOTH = ["UPDATE {table} SET input = 7", "DELETE FROM {table} WHERE input = 2", "DELETE FROM {table}"]
_ON_SQLITE = [
    "REPLACE INTO {table} SELECT * FROM {table}",
    "INSERT INTO {table} SELECT * FROM {table} WHERE true ON CONFLICT DO UPDATE SET input = 7",
    f"REPLACE INTO events SELECT {_ANOTHER_POSITION} FROM events",
]
_ON_POSTGRESQL = [
    "TRUNCATE {table}",
    "INSERT INTO {table} TABLE {table} ON CONFLICT ON CONSTRAINT {table}_pkey DO UPDATE SET input = 7",
]


@pytest.mark.parametrize("table", ["events", "keys"])
def test_the_database_refuses_to_update_replace_delete_or_truncate_history(new_target, table):
    target = new_target()
    with Depot(target=target) as depot:
        database = store_of(depot.ledger).database
        before = database.query(f"SELECT * FROM {table} ORDER BY 1, 2")

        for statement in _ON_BOTH + (_ON_POSTGRESQL if target.startswith("postgres") else _ON_SQLITE):
            with pytest.raises(StoreError, match="is append-only"):
                database.execute(statement.format(table=table))

        assert database.query(f"SELECT * FROM {table} ORDER BY 1, 2") == before


def test_a_newer_layout_is_refused(new_target):
    target = prepared(new_target())
    with Ledger.open(target) as ledger:
        store_of(ledger).database.execute("UPDATE ledger_format SET number = 99")

    result = run(target, "status")

    assert result.exit_code == 2
    assert "has storage layout 99" in result.stderr and "upgrade the software" in result.stderr


def test_a_ledger_is_never_created_over_another(new_target):
    target = prepared(new_target())

    with pytest.raises(Refused, match="already holds a ledger"):
        Ledger.create(target, market="luxcsd", date=TODAY)

    with Ledger.open(target) as ledger:
        assert ledger.status().market == "kdd-2012"


def test_nothing_is_written_inside_a_moment_which_would_answer_before_its_commit(new_target):
    with Depot(target=new_target()) as depot:
        with depot.reports.moment(), pytest.raises(Refused):
            depot.deliver()

        assert depot.standing() == {}
