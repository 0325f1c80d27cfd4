"""A PostgreSQL server that is down or goes away, and what its URL may say. The server is these tests' own."""

from itertools import count

import psycopg
import pytest

from ledger import Ledger
from ledger.store.postgres import PostgreSQL
from projections import Reports
from tests import postgres
from tests.faults import store_of
from tests.simulator.driver import payments_in
from tests.survival.day import PAYOUTS, assert_delivered_once, business, busy_day, prepared, run

_NUMBERS = count()


@pytest.fixture(scope="module")
def server():
    if not postgres.binaries():
        pytest.skip("PostgreSQL is not installed, and these tests stop their server")
    with postgres.Server() as own:
        yield own


@pytest.fixture
def target(server):
    name = f"ledger{next(_NUMBERS)}"
    with psycopg.connect(server.url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return prepared(f"{server.url.removesuffix('postgres')}{name}")


def test_a_server_that_is_down_is_a_clear_error_and_a_program_outlives_it(server, target):
    with Ledger.open(target) as writer, Ledger.open(target) as reader:
        reports = Reports(reader)
        reports.balances()
        server.stop()
        result = run(target, "close-day")
        server.start()

        assert result.exit_code == 2
        assert result.stderr.startswith(f"Error: cannot connect to {target}: ")
        assert writer.ingest(busy_day())[0].outcome == "accepted"
        assert len(reports.instructions()) == 16


@pytest.mark.parametrize("is_committed", [False, True])
def test_a_server_that_drops_in_mid_commit_leaves_the_work_to_be_done_exactly_once(
    server, target, tmp_path, monkeypatch, is_committed
):
    (tmp_path / "day.rje").write_bytes(busy_day().encode())
    query, insert, written = PostgreSQL.query, PostgreSQL.insert, []

    def noting(self, table, rows):
        written.append(table.name)
        insert(self, table, rows)

    def dropping(self, sql, *parameters):
        if sql == "COMMIT" and "events" in written:
            if is_committed:
                query(self, sql)
            server.stop()
        return query(self, sql, *parameters)

    close = ("close-day", "--until", "2024-03-04")
    for command in (("ingest", tmp_path / "day.rje"), close, ("deliver", tmp_path / "out")):
        written.clear()
        with monkeypatch.context() as patched:
            patched.setattr(PostgreSQL, "insert", noting)
            patched.setattr(PostgreSQL, "query", dropping)
            result = run(target, *command)
        server.start()

        assert result.exit_code == 1
        assert f"{target}: " in result.stderr
        assert run(target, *command).exit_code == 0

    undisturbed = prepared(tmp_path / "undisturbed.db", busy_day())
    run(undisturbed, *close)
    assert business(target) == business(undisturbed)
    assert_delivered_once(target, tmp_path / "out")
    assert payments_in(tmp_path / "out") == PAYOUTS


def test_the_urls_options_reach_the_server(target):
    with Ledger.open(f"{target}?application_name=night-job&sslmode=disable") as ledger:
        assert store_of(ledger).database.one("SELECT current_setting('application_name')") == ("night-job",)

    assert "server does not support SSL" in run(f"{target}?sslmode=require", "status").stderr


def test_the_servers_defaults_cannot_weaken_a_commit_or_cut_a_batch_short(target):
    lax = "-c%20synchronous_commit%3Doff%20-c%20idle_in_transaction_session_timeout%3D5s"
    with Ledger.open(f"{target}?options={lax}") as ledger:
        database = store_of(ledger).database

        assert database.one("SHOW synchronous_commit") == ("on",)
        assert database.one("SHOW idle_in_transaction_session_timeout") == ("15min",)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://settle:hunter2@{host}/postgres",
        "postgresql://settle:hunter2@{host}/missing",
        "postgresql://stranger:hunter2%40x@{host}/postgres",
        "postgresql://settle:hunter2%zz@{host}/postgres",
        "postgresql://settle:hunter2@{host}/postgres?colour=red",
        "postgres://settle@{host}/missing?sslmode=disable&password=hunter2",
        "postgresql://settle@{host}/missing?sslpassword=hunter2",
        "postgresql+psycopg://settle:hunter2@{host}/postgres",
    ],
)
def test_a_password_is_never_printed(server, url):
    result = run(url.format(host=f"127.0.0.1:{server.port}"), "status")

    assert result.exit_code == 2
    assert result.output.startswith("Error: ")
    assert "hunter2" not in result.output
