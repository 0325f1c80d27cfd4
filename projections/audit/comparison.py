"""Says where a stored table first differs from the same table derived again."""

from collections.abc import Iterable
from itertools import zip_longest

from ledger.store.database import Database, Table, Values

_EXCERPT = 60
_PLACES = ("position", "stream", "isin")
"""The columns that tie a row to the log."""


def first_difference(
    table: Table, stored: Iterable[Values], derived: Iterable[Values], source: str
) -> str | None:
    """Both are in key order."""
    for one, other in zip_longest(stored, derived):
        if one == other:
            continue
        if one and other and _name(table, one, ()) == _name(table, other, ()):
            cells = zip(table.types, one, other, strict=True)
            changes = "; ".join(change(*cell, source) for cell in cells if cell[1] != cell[2])
            return f"has {changes}, in {_name(table, other)}"
        return f"has {_name(table, one)} where {source} gives {_name(table, other)}"
    return None


def _name(table: Table, row: Values | None, also: tuple[str, ...] = _PLACES) -> str:
    if row is None:
        return "no row"
    cells = dict(zip(table.types, row, strict=True))
    names = dict.fromkeys((*table.key_columns, *also))
    return f"the row ({', '.join(f'{name} {cells[name]!r}' for name in names if name in cells)})"


def change(column: str, stored: object, derived: object, source: str = "the log") -> str:
    if isinstance(stored, str) and isinstance(derived, str):
        # A message is long, so show it from just before the difference.
        differing = next(i for i, (a, b) in enumerate(zip_longest(stored, derived)) if a != b)
        start = max(differing - _EXCERPT // 2, 0)
        stored, derived = (text[start : start + _EXCERPT] for text in (stored, derived))
    return f"{column} {stored!r} where {source} gives {derived!r}"


def lacks(database: Database, table: Table) -> str | None:
    """Why a table cannot be read at all, if it cannot."""
    if (columns := database.columns(table)) == list(table.types):
        return None
    return f"the table {table.name} " + (f"has the columns {', '.join(columns)}" if columns else "is missing")
