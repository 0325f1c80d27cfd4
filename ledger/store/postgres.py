"""PostgreSQL."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import unquote

import psycopg

from ledger.store.database import Database, Lock, Table, Values
from ledger.values.errors import Refused, StoreError, Unavailable

# Sorting by "C" makes both stores list text in the same order.
_TYPES = {"text": 'text COLLATE "C"', "int": "bigint", "blob": "bytea"}
_WIRE_TYPES = {"text": "text", "int": "int8", "blob": "bytea"}
_VIEW_TYPES = {
    "text": '({})::text COLLATE "C"',
    "int": "({})::bigint",
    "number": "({})::numeric",
    "date": "({})::date",
    "bool": "({})::int::boolean",
}
_LOCKS = {"log": 0x5E771E01, "projections": 0x5E771E02}
_LEASE = 0x5E771E03
_PASSWORDS = re.compile(r"(?<=://)[^:/@]*:(?P<user>.*)(?=@)|(?<=[?&])(?:ssl)?password=(?P<option>[^&]*)")
_MOVE_TO_UTF8 = "If the database is not UTF-8, `settle export` the ledger, and import it in one that is"
_SESSION = """
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') <> 'remote_apply';
    SET idle_in_transaction_session_timeout = '15min';
    SET lock_timeout = '60min';
    SET statement_timeout = 0;
    SET jit = off;
    SET plan_cache_mode = force_custom_plan;
    SET enable_seqscan = off
"""
# The last three: tables grow by millions of rows between two runs of ANALYZE, and every query has an index.

_OPTIONS = {
    "application_name": "settle",
    "connect_timeout": 10,
    # A host that has died closes nothing. The system's defaults would wait a quarter of an hour for it.
    "keepalives_idle": 30,
    "keepalives_interval": 5,
    "keepalives_count": 6,
    "tcp_user_timeout": 60_000,
}
_WATCH_LEASE = """
    SET tcp_keepalives_idle = 15;
    SET tcp_keepalives_interval = 5;
    SET tcp_keepalives_count = 3;
    SET tcp_user_timeout = 30000
"""
# So that the server frees the lease of a host that has died.


class PostgreSQL(Database):
    _among = "= ANY (ARRAY({}))"

    def __init__(self, url: str) -> None:
        super().__init__()
        self._url = self.target = url
        self._secrets = [secret for found in _PASSWORDS.finditer(url) for secret in found.groups() if secret]
        self.name = _PASSWORDS.sub(
            lambda found: found[0][: found.start(found.lastindex or 0) - found.start()] + "***", url
        )
        self._has_lease = False
        self._connection = self._connect()

    def _connect(self) -> psycopg.Connection[Values]:
        try:
            # The URL's own options, such as sslmode, pass through and beat these.
            options: dict[str, Any] = _OPTIONS | psycopg.conninfo.conninfo_to_dict(self._url)
            # Neither the URL nor PGCLIENTENCODING may choose one that cannot carry every text.
            options["client_encoding"] = "UTF8"
            connection = _primary_first(options)
            connection.execute(_SESSION)
        except psycopg.Error as error:
            raise Unavailable(f"cannot connect to {self.name}: {self._cause(error)}") from None
        return connection

    def _reader(self) -> "PostgreSQL":
        return PostgreSQL(self._url)

    def _cause(self, error: psycopg.Error) -> str:
        text = " ".join(str(error).split())
        for secret in self._secrets:
            # A malformed URL is quoted back in pieces.
            for piece in filter(None, (secret, unquote(secret), *re.split(r"[@/:?]", secret))):
                text = re.sub(rf"(?<![A-Za-z0-9]){re.escape(piece)}(?![A-Za-z0-9])", "***", text)
        return text

    @contextmanager
    def _connected(self) -> Iterator[psycopg.Connection[Values]]:
        with self.turn:
            if self._connection.broken and not self._in_transaction:
                if self._has_lease:  # Another job may hold it by now, so this one must not go on.
                    raise StoreError(f"{self.name}: the connection was lost, and the job's lease with it")
                self._connection = self._connect()
            try:
                yield self._connection
            except psycopg.errors.InsufficientPrivilege as error:
                raise Unavailable(f"{self.name}: {self._cause(error)}") from None
            except psycopg.errors.UntranslatableCharacter as error:
                raise StoreError(f"{self.name}: {self._cause(error)}. {_MOVE_TO_UTF8}") from None
            except psycopg.Error as error:
                raise StoreError(f"{self.name}: {self._cause(error)}") from None

    def check_fit(self) -> None:
        ((encoding,),) = self.query("SELECT current_setting('server_encoding')")
        if encoding != "UTF8":
            raise Refused(
                f"{self.name} has the encoding {encoding}, and a ledger needs UTF-8; make a database with "
                "`createdb --encoding UTF8 --template template0 NAME`"
            )

    def _begin(self, lock: Lock | None) -> None:
        if lock:
            self._reach_primary()
        level = "READ COMMITTED" if lock else "REPEATABLE READ READ ONLY"
        self.execute(f"BEGIN ISOLATION LEVEL {level}")

    def _reach_primary(self) -> None:
        if self._connection.broken:
            self.execute("SELECT 1")  # Which connects again.
        if _is_standby(self._connection):
            # It may have been promoted since, or another host of the URL may.
            former, self._connection = self._connection, self._connect()
            former.close()
            if _is_standby(self._connection):
                raise Unavailable(f"{self.name} is read-only: it is a standby, and no primary answers")

    def _take(self, lock: Lock | None) -> None:
        if lock == "log" and self.one("SELECT to_regclass('events')") != (None,):
            self.execute("LOCK TABLE events IN EXCLUSIVE MODE")
        elif lock:
            # For tables that may not exist: before a ledger is created, or while projections are rebuilt.
            self.execute("SELECT pg_advisory_xact_lock(?)", _LOCKS[lock])

    def _roll_back(self) -> None:
        with suppress(psycopg.Error):
            self._connection.rollback()

    def query(self, sql: str, *parameters: Any) -> list[Values]:
        with self.turn:
            was_connected = not self._connection.broken
            try:
                return self._query(sql, parameters)
            except StoreError:
                if self._in_transaction or not (was_connected and self._connection.broken):
                    raise
                # The server went away while we were idle. Outside a transaction nothing writes.
                return self._query(sql, parameters)

    def _query(self, sql: str, parameters: Values) -> list[Values]:
        with self._connected() as connection:
            statement = sql.replace("%", "%%").replace("?", "%s") if parameters else sql
            cursor = connection.execute(statement, parameters or None, binary=True)
            if sql == "COMMIT" and cursor.statusmessage != "COMMIT":
                raise StoreError(f"{self.name}: an earlier error rolled the transaction back")
            return cursor.fetchall() if cursor.description else []

    def query_among(self, sql: str, values: Sequence[str] | Sequence[int], *parameters: Any) -> list[Values]:
        if not values:
            return []
        given = self._values("int" if isinstance(values[0], int) else "text")
        among = self._among.format(f"SELECT value FROM {given}")
        return self.query(sql.replace("IN (...)", among), json.dumps(values), *parameters)

    def _values(self, kind: str) -> str:
        return f"(SELECT json_array_elements_text(?::json)::{_WIRE_TYPES[kind]} AS value) AS given"

    def find(self, table: Table, keys: Sequence[Values]) -> list[Values]:
        wanted = " AND ".join(
            f"{c} = (r ->> {i})::{_WIRE_TYPES[table.types[c]]}" for i, c in enumerate(table.key_columns)
        )
        # OFFSET keeps the planner from making a join of it, which might read the whole table.
        row = f"SELECT {table.columns} FROM {table.name} WHERE {wanted} OFFSET 0"
        sql = f"SELECT found.* FROM jsonb_array_elements(?::jsonb) AS r, LATERAL ({row}) AS found"
        return self.query(sql, json.dumps(keys))

    def insert(self, table: Table, rows: Sequence[Values]) -> None:
        # COPY streams, where a pipeline of INSERTs can deadlock on its own buffers.
        if rows:
            statement = f"COPY {table.name} ({table.columns}) FROM STDIN (FORMAT BINARY)"
            with self._connected() as connection, connection.cursor().copy(statement) as copy:
                copy.set_types([_WIRE_TYPES[kind] for kind in table.types.values()])
                for row in rows:
                    copy.write_row(row)

    def _with_rows(self, sql: str, table: Table, columns: Sequence[str], rows: Sequence[Values]) -> None:
        """Runs one statement over many rows, which it sees as the relation `given`."""
        if rows:
            types = table.types
            values = ", ".join(f"(r ->> {i})::{_WIRE_TYPES[types[c]]} AS {c}" for i, c in enumerate(columns))
            given = f"WITH given AS (SELECT {values} FROM jsonb_array_elements(?::jsonb) AS r)"
            self.execute(f"{given} {sql}", json.dumps(rows))

    def upsert(self, table: Table, rows: Sequence[Values], *, replace: bool = True) -> None:
        others = ", ".join(f"{c} = excluded.{c}" for c in table.types if c not in table.key_columns)
        action = f"UPDATE SET {others}" if replace else "NOTHING"
        sql = f"INSERT INTO {table.name} SELECT * FROM given ON CONFLICT ({table.key}) DO {action}"
        self._with_rows(sql, table, list(table.types), rows)

    def update(self, table: Table, columns: str, rows: Sequence[Values]) -> None:
        names = columns.split(", ")
        assignments = ", ".join(f"{name} = given.{name}" for name in names)
        sql = f"UPDATE {table.name} SET {assignments} FROM given WHERE {_joined(table)}"
        self._with_rows(sql, table, [*names, *table.key_columns], rows)

    def delete(self, table: Table, keys: Sequence[Values]) -> None:
        self._with_rows(
            f"DELETE FROM {table.name} USING given WHERE {_joined(table)}", table, table.key_columns, keys
        )

    def create(self, table: Table) -> None:
        columns = ", ".join(f"{name} {_TYPES[kind]}" for name, kind in table.types.items())
        self.execute(f"CREATE TABLE {table.name} ({columns}, PRIMARY KEY ({table.key}))")
        for statement in table.index_statements():
            self.execute(statement)
        if table.name == "events":
            # Autovacuum would hold the table against the writers' lock, and it has no dead rows to clear.
            self.execute("ALTER TABLE events SET (autovacuum_enabled = false)")
        if table.append_only:
            self.execute(
                "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
                "$$ BEGIN RAISE EXCEPTION '% is append-only', TG_TABLE_NAME; END $$"
            )
            self.execute(
                f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table.name} "
                "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
            )

    @contextmanager
    def unprotected(self, table: Table) -> Iterator[None]:
        self.execute(f"ALTER TABLE {table.name} DISABLE TRIGGER USER")
        yield
        self.execute(f"ALTER TABLE {table.name} ENABLE TRIGGER USER")

    def tidy(self, table: Table) -> None:
        with self.turn, suppress(StoreError):
            if not self._in_transaction:
                # Giving the room back to the system would wait for every reader.
                self.execute(f"VACUUM (TRUNCATE false) {table.name}")

    def tables(self) -> set[str]:
        sql = "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"
        return {name for (name,) in self.query(sql)}

    def columns(self, table: Table) -> list[str]:
        where = "attrelid = to_regclass(?) AND attnum > 0 AND NOT attisdropped"
        sql = f"SELECT attname::text FROM pg_attribute WHERE {where} ORDER BY attnum"
        return [name for (name,) in self.query(sql, table.name)]

    def typed(self, expression: str, kind: str) -> str:
        return _VIEW_TYPES[kind].format(expression)

    def json_member(self, column: str, key: str) -> str:
        return f"({column}::json ->> '{key}')"

    def define_view(self, name: str, select: str) -> None:
        with self.writing("projections"):
            try:
                with self.attempt():
                    self.execute(f"CREATE OR REPLACE VIEW {name} AS {select}")
            except Unavailable:
                raise
            except StoreError:  # Someone has given it other columns.
                self.execute(f"DROP VIEW IF EXISTS {name}")
                self.execute(f"CREATE VIEW {name} AS {select}")

    def views(self) -> set[str]:
        here = "relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
        return {
            name
            for (name,) in self.query(f"SELECT relname::text FROM pg_class WHERE relkind = 'v' AND {here}")
        }

    def is_view_of(self, name: str, select: str) -> bool:
        # The server keeps no view's text, and a reader may not create one to compare. Plans it can compare.
        plans = (
            self.query(f"EXPLAIN (VERBOSE, COSTS OFF) SELECT * FROM {each}")
            for each in (name, f"({select}) AS {name}")
        )
        stored, wanted = (re.sub(r"\w+\.", "", str(plan)) for plan in plans)  # Only some name each table.
        return stored == wanted

    def is_writable(self) -> bool:
        sql = (
            "SELECT has_table_privilege('events', 'INSERT'), current_setting('default_transaction_read_only')"
        )
        return self.one(f"{sql}, pg_is_in_recovery()") == (True, "off", False)

    def await_standby(self) -> None:
        with self.writing("log"):
            # A commit waits for the standby only if it has written something.
            self.execute("SELECT pg_logical_emit_message(true, 'settle', '')::text")

    def take_lease(self) -> bool:
        with self.turn:
            self._reach_primary()
            if not self.is_writable():
                refusal = Unavailable if _is_standby(self._connection) else Refused
                raise refusal(f"{self.name} is read-only here")
            self._has_lease = self.one("SELECT pg_try_advisory_lock(?)", _LEASE) == (True,)
            if self._has_lease:
                with self._connected() as connection:
                    connection.execute(_WATCH_LEASE)
            return self._has_lease

    def release_lease(self) -> None:
        if self._has_lease:
            with suppress(StoreError):  # It went with the connection.
                self.execute("SELECT pg_advisory_unlock(?)", _LEASE)
            self._has_lease = False

    def is_leased(self) -> bool | None:
        here = "database = (SELECT oid FROM pg_database WHERE datname = current_database())"
        held = f"SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND objid = {_LEASE} AND {here}"
        ((is_held, is_standby),) = self.query(f"SELECT EXISTS ({held}), pg_is_in_recovery()")
        return None if is_standby else bool(is_held)

    def close(self) -> None:
        self._connection.close()

    def discard(self) -> None:
        self.close()


def _primary_first(options: dict[str, Any]) -> psycopg.Connection[Values]:
    """Connects to the primary among the URL's hosts. While there is none, a standby can give reports."""
    if "," in options.get("host", "") and "target_session_attrs" not in options:
        with suppress(psycopg.OperationalError):
            return psycopg.connect(autocommit=True, target_session_attrs="primary", **options)
    return psycopg.connect(autocommit=True, **options)


def _is_standby(connection: psycopg.Connection[Values]) -> bool:
    return connection.info.parameter_status("in_hot_standby") == "on"


def _joined(table: Table) -> str:
    return " AND ".join(f"{table.name}.{column} = given.{column}" for column in table.key_columns)
