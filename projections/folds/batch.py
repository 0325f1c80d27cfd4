"""What the folds of one batch share."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import ClassVar

from ledger.store.database import Database
from ledger.store.streams import Streams
from ledger.values.money import ZERO, plain
from projections.folds.spells import holding_on, record_spells
from projections.tables import OPENING_TOTALS, TOTALS

SEPARATOR = "|"
"""Joins the parts of a total's name. No account or code can hold it."""


day_text = lru_cache(maxsize=1024)(date.isoformat)
"""A batch has few dates, and looking one up is far quicker than writing it."""


def text(value: Decimal | date | None) -> str | None:
    """A decimal or a date as its column holds it."""
    return None if value is None else plain(value) if isinstance(value, Decimal) else day_text(value)


class Totals:
    """Counts and sums that only ever change by addition."""

    def __init__(self) -> None:
        self._changes: dict[tuple[str, ...], tuple[int, Decimal]] = {}

    def add(self, name: tuple[str, ...], count: int, amount: Decimal = ZERO) -> None:
        before = self._changes.get(name)
        self._changes[name] = (before[0] + count, before[1] + amount) if before else (count, amount)

    def write(self, database: Database) -> None:
        totals = {SEPARATOR.join(name): change for name, change in self._changes.items() if any(change)}
        for name, count, amount in database.query_among(
            "SELECT * FROM totals WHERE name IN (...)", list(totals)
        ):
            totals[name] = totals[name][0] + count, totals[name][1] + Decimal(amount)
        database.upsert(
            TOTALS, [(name, n, plain(amount)) for name, (n, amount) in totals.items() if n or amount]
        )
        database.delete(TOTALS, [(name,) for name, total in totals.items() if not any(total)])


def read_totals(
    database: Database, *prefix: str, within: tuple[str, str] | None = None
) -> list[tuple[list[str], int, Decimal]]:
    """The totals under a name: the rest of each name, its count and its sum. `within` bounds that rest."""
    start = SEPARATOR.join((*prefix, ""))
    bounds = (start + within[0], start + within[1] + "}") if within else (start, start[:-1] + "}")
    rows = database.query("SELECT * FROM totals WHERE name >= ? AND name < ? ORDER BY name", *bounds)
    return [(name[len(start) :].split(SEPARATOR), count, Decimal(amount)) for name, count, amount in rows]


def keep_opening_totals(database: Database, day: date) -> None:
    """Keeps the totals of what is open, as they are now."""
    under = f"totals.name >= 'open{SEPARATOR}' AND totals.name < 'open}}'"
    record_spells(database, OPENING_TOTALS, day, "totals", under)


def opening_totals(database: Database, day: date) -> list[tuple[list[str], Decimal]]:
    """The totals of what was open as a day opened: the rest of each name, and its sum."""
    rows = database.query(f"SELECT name, amount FROM opening_totals WHERE {holding_on(day)} ORDER BY name")
    return [(name.split(SEPARATOR)[1:], Decimal(amount)) for name, amount in rows]


class Fold:
    """Sees each event of the kinds in `handlers` just before it applies, with its aggregate's state."""

    handlers: ClassVar[dict[type, Callable[..., None]]] = {}

    def __init__(self, streams: Streams, totals: Totals) -> None:
        self.streams = streams
        self.totals = totals

    def finish(self) -> None:
        """Makes its rows once the batch has applied. This happens before the lock is taken."""

    def write(self, database: Database) -> None:
        """Writes its rows."""
