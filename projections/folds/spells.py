"""What a table showed on each day, kept as spells: one row for as long as nothing in it changes.

A spell holds from the day `since` to the day before `until`, which is NULL while it lasts. Days are ordinals.
An ended spell is filed under the shortest `period` that contains it, so a day's spells lie in a few periods,
however long the history is.
"""

from datetime import date

from ledger.store.database import Database, Table

_LENGTHS = 1, 8, 64, 512
"""Of the periods, in days. A period is known by its days' ordinal, divided by its length."""
_LASTING, _LONGER = 0, 1
"""The periods of the spells that have not ended, and of those that no other contains."""


def record_spells(database: Database, table: Table, day: date, source: str, condition: str) -> None:
    """Brings the spells up to a day, from the rows of `source` that meet the condition.

    The table's columns are `period since until`, then the key of `source`, then any others of its columns.
    """
    spells, today = table.name, day.toordinal()
    key, *others = list(table.types)[3:]
    same_row = f"{source}.{key} = {spells}.{key}"
    unchanged = " AND ".join(
        f"({source}.{name} = {spells}.{name} OR COALESCE({source}.{name}, {spells}.{name}) IS NULL)"
        for name in others
    )
    periods = " ".join(f"WHEN since / {n} = {(today - 1) // n} THEN since / {n}" for n in _LENGTHS)
    # PostgreSQL would make a join of NOT EXISTS, and with stale statistics a quadratic one.
    database.execute(
        f"UPDATE {spells} SET until = {today}, period = CASE {periods} ELSE {_LONGER} END "
        f"WHERE period = {_LASTING} AND (SELECT {condition} AND {unchanged} FROM {source} WHERE {same_row}) "
        "IS NOT TRUE"
    )
    database.execute(
        f"INSERT INTO {spells} SELECT {_LASTING}, {today}, NULL, {key}, {', '.join(others)} FROM {source} "
        f"WHERE {condition} AND (SELECT 1 FROM {spells} WHERE period = {_LASTING} AND {same_row}) IS NULL"
    )


def holding_on(day: date, period: str = "period") -> str:
    """The condition for a day's spells."""
    ordinal = day.toordinal()
    periods = ", ".join(map(str, (_LASTING, _LONGER, *(ordinal // length for length in _LENGTHS))))
    return f"{period} IN ({periods}) AND since <= {ordinal} AND (until IS NULL OR until > {ordinal})"
