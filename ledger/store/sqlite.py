"""SQLite."""

import fcntl
import json
import os
import random
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ledger.store.database import Database, Lock, Table, Values
from ledger.values.errors import Refused, StoreError, Unavailable

MEMORY = ":memory:"
SCRATCH = ""
"""A private database that spills to a temporary file, and vanishes when it is closed."""

_PATIENCE_SECONDS = 3600
_TYPES = {"text": "TEXT", "int": "INTEGER", "blob": "BLOB"}


# It changes no value. Without it the driver searches three places for an adapter, at every NULL.
sqlite3.register_adapter(type(None), lambda _: None)


class SQLite(Database):
    _among = "IN ({})"

    def __init__(self, target: str, *, create: bool = False, read_only: bool = False) -> None:
        super().__init__()
        self.name = target
        self._path = None if target in (MEMORY, SCRATCH) else Path(target).absolute()
        self.target = str(self._path) if self._path else None
        if self._path and self._path.is_dir():
            raise Unavailable(
                f"{target} is a folder; a ledger is a file, such as {Path(target, 'ledger.db')}"
            )
        if self._path and not self._path.parent.is_dir():
            raise Unavailable(f"the folder {Path(target).parent} does not exist")
        self._lease: IO[bytes] | None = None
        self._is_new = self._path is not None and not self._path.exists()
        self._writable = not read_only and (
            self._path is None
            or create
            or all(os.access(path, os.W_OK) for path in (self._path, self._path.parent))
        )
        try:
            self._connection = self._connect(create)
        except sqlite3.Error as error:
            raise Unavailable(f"{target} cannot be opened as a ledger: {error}") from None

    def _connect(self, create: bool) -> sqlite3.Connection:
        if self._path is None:
            return self._configured(self.name, create=False)
        uri = self._path.as_uri()
        if self._writable:
            return self._configured(f"{uri}?mode={'rwc' if create else 'rw'}", create)
        try:
            return self._configured(f"{uri}?mode=ro", create)
        except sqlite3.OperationalError:
            if Path(f"{self._path}-wal").exists():
                raise
            # In a folder that cannot be written, SQLite cannot make its shared memory file.
            return self._configured(f"{uri}?immutable=1", create)

    @staticmethod
    def _configured(uri: str, create: bool) -> sqlite3.Connection:
        connection = sqlite3.connect(uri, uri=True, timeout=60, isolation_level=None, check_same_thread=False)
        try:
            is_empty = not connection.execute("SELECT 1 FROM sqlite_master").fetchone()
            if create and is_empty:
                connection.execute("PRAGMA page_size = 8192")
                connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA cache_size = -65536")
            connection.execute("PRAGMA wal_autocheckpoint = 8000")
            connection.execute("PRAGMA journal_size_limit = 134217728")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _reader(self) -> "SQLite":
        return SQLite(self.target or "", read_only=True)

    def copy_to(self, other: "SQLite") -> None:
        with self._connected() as connection:
            connection.backup(other._connection)

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        with self.turn:
            try:
                # After a full disk SQLite rolls back by itself, and would then commit each statement alone.
                if self._in_transaction and not self._connection.in_transaction:
                    raise StoreError(f"{self.name}: an earlier error rolled the transaction back")
                yield self._connection
            except sqlite3.Error as error:
                raise StoreError(f"{self.name}: {error}") from error

    def _begin(self, lock: Lock | None) -> None:
        if lock is None:
            self.execute("BEGIN")
            return
        if not self._writable:
            raise Unavailable(f"{self.name} is read-only")
        # SQLite's own waiting backs off to long sleeps, and misses the gaps between a rival's batches.
        deadline = time.monotonic() + _PATIENCE_SECONDS
        with self._connected() as connection:
            connection.execute("PRAGMA busy_timeout = 0")
            try:
                while not self._took_lock(deadline):
                    time.sleep(random.uniform(0.001, 0.002))
            finally:
                connection.execute("PRAGMA busy_timeout = 60000")

    def _take(self, lock: Lock | None) -> None:
        """SQLite has one lock for all writers, which the transaction began with."""

    def _took_lock(self, deadline: float) -> bool:
        try:
            self._connection.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            return False
        return True

    def _roll_back(self) -> None:
        with suppress(sqlite3.Error):
            self._connection.rollback()

    def query(self, sql: str, *parameters: Any) -> list[Values]:
        with self._connected() as connection:
            return connection.execute(sql, parameters).fetchall()

    def query_among(self, sql: str, values: Sequence[str] | Sequence[int], *parameters: Any) -> list[Values]:
        return self.query(
            sql.replace("IN (...)", "IN (SELECT value FROM json_each(?))"), json.dumps(values), *parameters
        )

    def _values(self, kind: str) -> str:
        return "json_each(?)"

    def find(self, table: Table, keys: Sequence[Values]) -> list[Values]:
        wanted = " AND ".join(
            f"found.{column} = json_extract(wanted.value, '$[{i}]')"
            for i, column in enumerate(table.key_columns)
        )
        columns = ", ".join(f"found.{column}" for column in table.types)
        # A cross join is never reordered, so each key is looked up in the index.
        tables = f"json_each(?) AS wanted CROSS JOIN {table.name} AS found"
        return self.query(f"SELECT {columns} FROM {tables} WHERE {wanted}", json.dumps(keys))

    def _each(self, sql: str, rows: Sequence[Values]) -> None:
        if rows:
            with self._connected() as connection:
                connection.executemany(sql, rows)

    def insert(self, table: Table, rows: Sequence[Values]) -> None:
        # Any error rolls the whole transaction back, so SQLite need not keep a journal for each row.
        self._each(f"INSERT OR FAIL INTO {table.name} VALUES ({', '.join('?' * len(table.types))})", rows)

    def upsert(self, table: Table, rows: Sequence[Values], *, replace: bool = True) -> None:
        verb = "REPLACE" if replace else "INSERT OR IGNORE"
        self._each(f"{verb} INTO {table.name} VALUES ({', '.join('?' * len(table.types))})", rows)

    def update(self, table: Table, columns: str, rows: Sequence[Values]) -> None:
        assignments = ", ".join(f"{column} = ?" for column in columns.split(", "))
        self._each(f"UPDATE {table.name} SET {assignments} WHERE {_equal(table.key, '?')}", rows)

    def delete(self, table: Table, keys: Sequence[Values]) -> None:
        self._each(f"DELETE FROM {table.name} WHERE {_equal(table.key, '?')}", keys)

    def create(self, table: Table) -> None:
        columns = ", ".join(f"{name} {_TYPES[kind]}" for name, kind in table.types.items())
        # Large rows belong in a table with row ids, and small ones in their key's own tree.
        clustered = table.types.get(table.key) != "int" and not {"state", "text"} & set(table.types)
        suffix = " WITHOUT ROWID" if clustered else ""
        self.execute(f"CREATE TABLE {table.name} ({columns}, PRIMARY KEY ({table.key})){suffix}")
        for statement in table.index_statements():
            self.execute(statement)
        if table.append_only:
            self._protect(table)

    def _protect(self, table: Table) -> None:
        refusal = f"BEGIN SELECT RAISE(FAIL, '{table.name} is append-only'); END"
        for change in ("UPDATE", "DELETE"):
            self.execute(f"CREATE TRIGGER {table.name}_no_{change} BEFORE {change} ON {table.name} {refusal}")
        # REPLACE deletes without firing the trigger above.
        taken = " OR ".join(
            f"EXISTS (SELECT 1 FROM {table.name} WHERE {_equal(columns, 'NEW.{}')})"
            for columns in filter(None, (table.key, table.unique))
        )
        self.execute(
            f"CREATE TRIGGER {table.name}_no_REPLACE BEFORE INSERT ON {table.name} WHEN {taken} {refusal}"
        )

    @contextmanager
    def unprotected(self, table: Table) -> Iterator[None]:
        for change in ("UPDATE", "DELETE", "REPLACE"):
            self.execute(f"DROP TRIGGER IF EXISTS {table.name}_no_{change}")
        yield
        self._protect(table)

    def tables(self) -> set[str]:
        return {name for (name,) in self.query("SELECT name FROM sqlite_master WHERE type = 'table'")}

    def columns(self, table: Table) -> list[str]:
        return [name for (name,) in self.query("SELECT name FROM pragma_table_info(?)", table.name)]

    def typed(self, expression: str, kind: str) -> str:
        # It has no decimals, dates or booleans. NUMERIC is a whole number where it can be, and else a float.
        return f"CAST({expression} AS NUMERIC)" if kind == "number" else expression

    def json_member(self, column: str, key: str) -> str:
        return f"json_extract({column}, '$.{key}')"

    def define_view(self, name: str, select: str) -> None:
        self.execute(f"DROP VIEW IF EXISTS {name}")
        self.execute(f"CREATE VIEW {name} AS {select}")

    def views(self) -> set[str]:
        return {name for (name,) in self.query("SELECT name FROM sqlite_master WHERE type = 'view'")}

    def is_view_of(self, name: str, select: str) -> bool:
        return self.one("SELECT sql FROM sqlite_master WHERE name = ?", name) == (
            f"CREATE VIEW {name} AS {select}",
        )

    def is_writable(self) -> bool:
        return self._writable

    def shrink(self) -> None:
        self.execute("PRAGMA shrink_memory")

    def take_lease(self) -> bool:
        if not self._writable:
            raise Refused(f"{self.name} is read-only")
        if self._path is None:
            return True  # No other process can reach it.
        lease = _lease_file(self._path).open("ab")
        if is_taken := _locks(lease, fcntl.LOCK_EX):
            self._lease = lease
        else:
            lease.close()
        return is_taken

    def release_lease(self) -> None:
        if self._lease:
            self._lease.close()
            self._lease = None

    def is_leased(self) -> bool | None:
        try:
            if self._path is None:
                return None
            with _lease_file(self._path).open("rb") as lease:
                return not _locks(lease, fcntl.LOCK_SH)
        except OSError as error:
            return False if isinstance(error, FileNotFoundError) else None

    def close(self) -> None:
        self.release_lease()
        self._connection.close()

    def discard(self) -> None:
        is_empty = False
        with suppress(StoreError):
            is_empty = not self.tables()
        self.close()
        if self._path and self._is_new and is_empty:
            for suffix in ("", "-wal", "-shm"):
                Path(f"{self._path}{suffix}").unlink(missing_ok=True)


def _lease_file(ledger: Path) -> Path:
    # Not the ledger's own file, since closing any descriptor of that would drop SQLite's locks.
    return Path(f"{ledger.resolve()}-job")


def _locks(file: IO[bytes], kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _equal(columns: str, value: str) -> str:
    return " AND ".join(f"{column} = {value.format(column)}" for column in columns.split(", "))
