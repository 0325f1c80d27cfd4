"""A fork's database: a private one, laid over one moment of its source, which it only reads.

The log, the keys and the snapshots only grow, so their readers look in both layers. Any other table changes
in place, so it is copied when it is first read. Until then its writes are put aside.
"""

import pickle
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from ledger.store.blocks import EVENTS
from ledger.store.database import Database, Table, Values
from ledger.store.keys import KEYS
from ledger.store.layouts import LAYOUT_NUMBER, mark_current
from ledger.store.snapshots import SNAPSHOTS
from ledger.store.sqlite import SCRATCH, SQLite
from ledger.store.stream_index import ENDS, STREAMS
from ledger.store.tokens import TOKENS
from ledger.values.errors import Refused, StoreError

# In the database itself, so that they are rolled back with the transaction that made them.
_PUT_ASIDE = Table("put_aside", "number:int name state:blob", key="number")
_MISSING = re.compile(r"no such table: (\w+)")
_ROWS_AT_ONCE = 5000


class ForkedDatabase(SQLite):
    def __init__(self, origin: Database) -> None:
        super().__init__(SCRATCH)
        self.name = "the fork"
        self._source: Database | None = None
        self._sharers: set[ForkedDatabase] = {self}
        """The forks that lie over the same moment. The last to close lets go of it."""
        self._borrowable = {TOKENS.name: TOKENS}
        self._bookmark: Table | None = None
        self._at_source: set[str] = set()
        if isinstance(origin, SQLite) and origin.target is None:
            # No second connection can reach a ledger in memory, or another fork's own layer.
            origin.copy_to(self)
            if isinstance(origin, ForkedDatabase):
                self._source, self._sharers = origin._source, origin._sharers
                self._at_source, self._borrowable = origin._at_source, origin._borrowable
                self._sharers.add(self)
            return
        self._source = origin.pinned()
        self._at_source = self._source.tables()
        for table in (EVENTS, STREAMS, ENDS, KEYS, SNAPSHOTS, LAYOUT_NUMBER, _PUT_ASIDE):
            self.create(table)
        mark_current(self)

    @property
    def layers(self) -> tuple[Database, ...]:
        return (self._source, self) if self._source else (self,)

    def expect(self, bookmark: Table, *tables: Table) -> None:
        self._bookmark = bookmark
        self._borrowable |= {table.name: table for table in (bookmark, *tables)}

    def tables(self) -> set[str]:
        return super().tables() | (self._at_source & self._borrowable.keys())

    def columns(self, table: Table) -> list[str]:
        return super().columns(table) or (self._source.columns(table) if self._source else [])

    def query(self, sql: str, *parameters: Any) -> list[Values]:
        with self.turn:
            try:
                return super().query(sql, *parameters)
            except StoreError as error:
                self._borrow(self._missing_in(error))
            return self.query(sql, *parameters)

    def _each(self, sql: str, rows: Sequence[Values]) -> None:
        try:
            super()._each(sql, rows)
        except StoreError as error:
            write = pickle.dumps((sql, list(map(tuple, rows))))
            self.insert(_PUT_ASIDE, [(None, self._missing_in(error).name, write)])

    def _missing_in(self, error: StoreError) -> Table:
        """The table that is still to be copied. Any other error is raised again."""
        missing = _MISSING.search(str(error))
        if missing is None or missing[1] not in self._at_source & self._borrowable.keys():
            raise error
        return self._borrowable[missing[1]]

    def _borrow(self, table: Table) -> None:
        source = self.layers[0]
        # No lock stays on the source, where it would keep a rebuild waiting, and every report behind that.
        with source.attempt(is_kept=False), self.attempt():
            self.create(table)
            rows = source.scan(table, page=_ROWS_AT_ONCE)
            while batch := list(islice(rows, _ROWS_AT_ONCE)):
                self.insert(table, batch)
            # On PostgreSQL, a table that was replaced after the fork's moment looks empty.
            if table is not self._bookmark and not source.columns(table):
                raise StoreError("the source was rebuilt after this fork's first report; make a new fork")
            for (write,) in self.query(
                "SELECT state FROM put_aside WHERE name = ? ORDER BY number", table.name
            ):
                self._each(*pickle.loads(write))

    def close(self) -> None:
        super().close()
        self._sharers.discard(self)
        if self._source and not self._sharers:
            self._source.close()


def refuse_in_fork(database: Database, what: str) -> None:
    if isinstance(database, ForkedDatabase):
        raise Refused(f"a fork cannot {what}: what happens in it never happened")
