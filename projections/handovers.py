"""Changes of an account's operator. A day belongs to whoever operated the account at its close."""

from collections.abc import Iterable
from datetime import date
from typing import ClassVar, NamedTuple

from ledger.markets.market import Market
from ledger.schema.market import ReferenceDataLoaded
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals, text
from projections.tables import ACCOUNTS, HANDOVERS


class HandoverFold(Fold):
    """Keeps each account as it is now, and each change of its operator."""

    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._rows: list[Values] = []
        self._accounts: dict[str, Values] = {}

    def _loaded(self, event: ReferenceDataLoaded, entry: Entry, market: Market) -> None:
        known = market.reference.accounts
        self._accounts |= {
            row.account: (row.account, row.operator, row.holder) for row in event.tables.accounts
        }
        for account, operator in {row.account: row.operator for row in event.tables.accounts}.items():
            if account in known and known[account].operator != operator:
                self._rows.append((account, entry.position, text(entry.day), known[account].operator))

    handlers: ClassVar = {ReferenceDataLoaded: _loaded}

    def write(self, database: Database) -> None:
        database.upsert(ACCOUNTS, list(self._accounts.values()))
        database.insert(HANDOVERS, self._rows)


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


def tenures(tables: Database, market: Market, accounts: Iterable[str]) -> dict[str, list[Tenure]]:
    """Each account's tenures, oldest first. The first has no start and the last no end."""
    known = market.reference.accounts
    found = {name: [Tenure(known[name].operator, date.min, date.max, 0, 2**62)] for name in accounts}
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
