"""The little that the ledger asks of a database. SQL is written once, with ? for its parameters."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from threading import RLock
from typing import Any, Literal

from ledger.values.errors import Refused

Values = tuple[Any, ...]
Lock = Literal["log", "projections"]


@dataclass(frozen=True)
class Table:
    name: str
    layout: str
    """Its columns. Each is text unless it says `:int` or `:blob`."""
    key: str
    indexes: tuple[str, ...] = ()
    """Each a list of columns, and perhaps a WHERE clause."""
    unique: str | None = None
    append_only: bool = False

    @property
    def types(self) -> dict[str, str]:
        return column_types(self.layout)

    @property
    def columns(self) -> str:
        return ", ".join(self.types)

    @property
    def key_columns(self) -> list[str]:
        return self.key.split(", ")

    def index_statements(self) -> Iterator[str]:
        if self.unique:
            yield f"CREATE UNIQUE INDEX {self.name}_unique ON {self.name} ({self.unique})"
        for number, index in enumerate(self.indexes, 1):
            columns, where, condition = index.partition(" WHERE ")
            yield f"CREATE INDEX {self.name}_{number} ON {self.name} ({columns}){where}{condition}"


def column_types(layout: str) -> dict[str, str]:
    """Each column of a layout such as `position:int account`, with its type."""
    return {name: kind or "text" for name, _, kind in (c.partition(":") for c in layout.split())}


class Database(ABC):
    """One connection. Its transactions nest by joining, and threads take turns at them."""

    name: str
    """The target as it may be shown: without a password."""
    target: str | None
    """How another process reaches it; None if none can."""
    _among: str
    """SQL that looks each of a query's values up in an index."""

    def __init__(self) -> None:
        self.turn = RLock()
        self._in_transaction = self._may_write = False
        self.is_migrating = False
        """Whether the open transaction has changed the layout."""

    @property
    def layers(self) -> tuple["Database", ...]:
        """The databases that hold the log, the keys and the snapshots, oldest first. Only a fork has two."""
        return (self,)

    def pinned(self) -> "Database":
        """A second connection, which sees this moment until it is closed and holds up no writer."""
        other = self._reader()
        other._begin(None)
        other._in_transaction = True
        other.tables()  # A transaction takes its moment at its first read.
        return other

    def expect(self, bookmark: Table, *tables: Table) -> None:
        """Names tables that a fork may copy from its source. With an empty bookmark they are derived anew."""
        return

    @contextmanager
    def attempt(self, *, is_kept: bool = True) -> Iterator[None]:
        """A part of a transaction that is undone alone if it fails. Undoing it also frees its locks."""
        with self.turn:
            self.execute("SAVEPOINT attempt")
            is_undone = True
            try:
                yield
                is_undone = not is_kept
            finally:
                if is_undone:
                    self.execute("ROLLBACK TO attempt")
                self.execute("RELEASE attempt")

    @contextmanager
    def writing(self, lock: Lock) -> Iterator[None]:
        """A durable transaction under a lock that every process on every host respects."""
        with self._transaction(lock):
            yield

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A transaction that sees one moment."""
        with self._transaction(None):
            yield

    @contextmanager
    def _transaction(self, lock: Lock | None) -> Iterator[None]:
        with self.turn:
            if self._in_transaction:
                if lock and not self._may_write:
                    raise Refused("nothing can be written inside a moment, which only reads")
                self._take(lock)
                yield
                return
            try:
                self._begin(lock)
                self._in_transaction, self._may_write = True, lock is not None
                self._take(lock)
                yield
                self.execute("COMMIT")
            except BaseException:
                self._roll_back()
                raise
            finally:
                self._in_transaction = self.is_migrating = False

    def one(self, sql: str, *parameters: Any) -> Values | None:
        return next(iter(self.query(sql, *parameters)), None)

    def scan(
        self, table: Table, where: str = "1 = 1", *parameters: Any, page: int = 5000
    ) -> Iterator[Values]:
        """The rows in key order, a page at a time."""
        select, order = (
            f"SELECT {table.columns} FROM {table.name} WHERE",
            f"ORDER BY {table.key} LIMIT {page}",
        )
        key = [list(table.types).index(column) for column in table.key_columns]
        rows = self.query(f"{select} {where} {order}", *parameters)
        while True:
            yield from rows
            if len(rows) < page:
                return
            after = f"({table.key}) > ({', '.join('?' * len(key))})"
            rows = self.query(
                f"{select} {after} AND {where} {order}", *(rows[-1][i] for i in key), *parameters
            )

    def execute(self, sql: str, *parameters: Any) -> None:
        self.query(sql, *parameters)

    def check_fit(self) -> None:
        """Refuses a database that could not keep every ledger. By default any can."""
        return

    def await_standby(self) -> None:
        """Waits until a synchronous standby has all that is visible here, if there can be one.

        A commit whose answer was lost may be visible, and yet be missing after a failover.
        """
        return

    def tidy(self, table: Table) -> None:
        """Frees the room of deleted rows, where the database does not by itself."""
        return

    def shrink(self) -> None:
        """Empties any cache that this process keeps of it."""
        return

    def recreate(self, table: Table) -> None:
        self.execute(f"DROP TABLE IF EXISTS {table.name}")
        self.create(table)

    @abstractmethod
    def query(self, sql: str, *parameters: Any) -> list[Values]: ...

    @abstractmethod
    def query_among(self, sql: str, values: Sequence[str] | Sequence[int], *parameters: Any) -> list[Values]:
        """Runs a query in which `IN (...)`, before any parameter, stands for any number of values."""

    @abstractmethod
    def find(self, table: Table, keys: Sequence[Values]) -> list[Values]:
        """The rows that have these primary keys. It reads no others."""

    def present(self, table: Table, values: Sequence[str]) -> set[str]:
        """Those with which some row's key begins."""
        has_row = f"(SELECT 1 FROM {table.name} WHERE {table.key_columns[0]} = value LIMIT 1) IS NOT NULL"
        sql = f"SELECT value FROM {self._values('text')} WHERE {has_row}"
        return {value for (value,) in self.query(sql, json.dumps(values))}

    def ceilings(self, table: Table, keys: Sequence[int]) -> list[Values]:
        """For each key, the first row at or above it. Each row comes once, in order."""
        if not keys:
            return []
        name, key = table.name, table.key
        nearest = f"SELECT (SELECT min({key}) FROM {name} WHERE {key} >= value) FROM {self._values('int')}"
        return self.query(
            f"SELECT {table.columns} FROM {name} WHERE {key} {self._among.format(nearest)} ORDER BY {key}",
            json.dumps(keys),
        )

    @abstractmethod
    def insert(self, table: Table, rows: Sequence[Values]) -> None: ...

    @abstractmethod
    def upsert(self, table: Table, rows: Sequence[Values], *, replace: bool = True) -> None:
        """Inserts rows. One whose key is taken replaces the old row, or else is left out."""

    @abstractmethod
    def update(self, table: Table, columns: str, rows: Sequence[Values]) -> None:
        """Sets some columns. Each row holds their values, then its key."""

    @abstractmethod
    def delete(self, table: Table, keys: Sequence[Values]) -> None: ...

    @abstractmethod
    def create(self, table: Table) -> None: ...

    @abstractmethod
    def unprotected(self, table: Table) -> AbstractContextManager[None]:
        """Lets a migration delete from an append-only table. If that fails, so must its transaction."""

    @abstractmethod
    def tables(self) -> set[str]: ...

    @abstractmethod
    def columns(self, table: Table) -> list[str]:
        """The columns that the stored table really has."""

    @abstractmethod
    def typed(self, expression: str, kind: str) -> str:
        """SQL that gives a stored value as text, an `int`, a `number`, a `date` or a `bool`."""

    @abstractmethod
    def json_member(self, column: str, key: str) -> str:
        """SQL that gives the text under a key of a column's JSON."""

    @abstractmethod
    def define_view(self, name: str, select: str) -> None:
        """Creates or redefines a view. What others have granted on it or built on it stays."""

    @abstractmethod
    def views(self) -> set[str]: ...

    @abstractmethod
    def is_view_of(self, name: str, select: str) -> bool:
        """Whether a view is defined as this query."""

    @abstractmethod
    def is_writable(self) -> bool: ...

    @abstractmethod
    def take_lease(self) -> bool:
        """Tries for the lease that one daily job holds at a time. It ends with its holder's process."""

    @abstractmethod
    def release_lease(self) -> None: ...

    @abstractmethod
    def is_leased(self) -> bool | None:
        """Whether anyone holds the lease. A standby cannot tell."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def discard(self) -> None:
        """Closes a database in which no ledger came to be, leaving nothing behind."""

    @abstractmethod
    def _values(self, kind: str) -> str:
        """SQL for a relation of each `value` in a parameter's JSON array."""

    @abstractmethod
    def _reader(self) -> "Database": ...

    @abstractmethod
    def _begin(self, lock: Lock | None) -> None: ...

    @abstractmethod
    def _take(self, lock: Lock | None) -> None: ...

    @abstractmethod
    def _roll_back(self) -> None: ...
