"""Changes of an account's operator. A day belongs to whoever operated the account at its close."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import ClassVar, NamedTuple

from ledger.markets.market import Market
from ledger.schema.market import ReferenceDataLoaded
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals, text
from projections.statements.outline import SHAPING, outline_rows
from projections.tables import ACCOUNTS, HANDOVERS, OUTLINE


class HandoverFold(Fold):
    """Keeps the tables of reference data: the accounts, their handovers, and the market's outline."""

    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._outline: list[Values] = []
        self._opened: list[Values] = []
        self._changed: dict[str, Values] = {}
        self._handovers: list[Values] = []

    def _shaped(self, event: object, entry: Entry, market: Market) -> None:
        self._outline += outline_rows(entry)

    def _loaded(self, event: ReferenceDataLoaded, entry: Entry, market: Market) -> None:
        self._shaped(event, entry, market)
        for name, row in {row.account: row for row in event.tables.accounts}.items():
            if (known := market.reference.accounts.get(name)) is None:
                self._opened.append((name, row.operator, row.holder, entry.position))
                continue
            self._changed[name] = row.operator, row.holder, name
            if known.operator != row.operator:
                self._handovers.append((name, entry.position, text(entry.day), known.operator))

    handlers: ClassVar = {**dict.fromkeys(SHAPING, _shaped), ReferenceDataLoaded: _loaded}

    def write(self, database: Database) -> None:
        database.insert(OUTLINE, self._outline)
        database.upsert(ACCOUNTS, self._opened)
        database.update(ACCOUNTS, "operator, holder", list(self._changed.values()))
        database.insert(HANDOVERS, self._handovers)


class Tenure(NamedTuple):
    """The time for which one participant operated an account, from one handover to the next."""

    operator: str
    start: date
    end: date
    """The day of the next handover, whose close is no longer its own."""
    after: int
    before: int
    """The positions of the two handovers."""

    def has_close(self, day: date) -> bool:
        return self.start <= day < self.end


def operators_at(tables: Database, accounts: Sequence[str], position: int) -> dict[str, str]:
    """Who operated each account at a position. One that was not yet loaded is left out."""
    later = f"FROM handovers h WHERE h.account = a.account AND h.position > {position:d}"
    operator = f"COALESCE((SELECT former {later} ORDER BY h.position LIMIT 1), operator)"
    sql = f"SELECT account, {operator} FROM accounts a WHERE account IN (...) AND since <= ?"
    return dict(tables.query_among(sql, accounts, position))


def tenures(tables: Database, operators: Mapping[str, str]) -> dict[str, list[Tenure]]:
    """Each account's tenures, oldest first, given its present operator. The first has no start and the
    last no end.
    """
    found = {name: [Tenure(operator, date.min, date.max, 0, 2**62)] for name, operator in operators.items()}
    sql = f"SELECT * FROM handovers WHERE account IN (...) ORDER BY {HANDOVERS.key}"
    for account, position, written, former in tables.query_among(sql, list(found)):
        last, day = found[account].pop(), date.fromisoformat(written)
        found[account] += (
            last._replace(operator=former, end=day, before=position),
            last._replace(start=day, after=position),
        )
    return found


def given_up(tables: Database, member: str) -> set[str]:
    """The accounts that a participant has ever handed over."""
    return {account for (account,) in tables.query("SELECT account FROM handovers WHERE former = ?", member)}
