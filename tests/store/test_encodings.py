"""A ledger needs a UTF-8 database, whatever encoding the client's environment names."""

from urllib.parse import urlsplit

import psycopg
import pytest

from ledger import Ledger, Participant, Refused, StoreError
from ledger.store.postgres import PostgreSQL
from projections import Reports
from tests.depot import SELLER, TODAY, Depot


@pytest.fixture
def encoded(postgres_server, new_database):
    def make(encoding):
        name = urlsplit(url := new_database()).path[1:]
        with psycopg.connect(postgres_server, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name}")
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
        return url

    return make


def use_a_caron(depot):
    depot.ledger.load(Participant(bic=SELLER, name="Črt", format="mx"))
    depot.deliver("Č1", account="9")


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_no_ledger_is_made_in_another_encoding(encoded, encoding, tmp_path):
    url = encoded(encoding)
    with Depot() as depot:
        depot.ledger.export(export := tmp_path / "log.jsonl")

    with pytest.raises(Refused, match=f"encoding {encoding}, and a ledger needs UTF-8"):
        Ledger.create(url, market="kdd-2012", date=TODAY)
    with pytest.raises(Refused, match="needs UTF-8"):
        Ledger.restore(url, export)

    with psycopg.connect(url) as connection:
        assert connection.execute("SELECT 1 FROM pg_tables WHERE schemaname = 'public'").fetchall() == []


@pytest.mark.parametrize(
    ("variable", "value", "option"),
    [
        ("PGCLIENTENCODING", "LATIN1", ""),
        ("PGCLIENTENCODING", "no such thing", ""),
        ("PGOPTIONS", "-c client_encoding=LATIN1", "?client_encoding=SQL_ASCII"),
    ],
)
def test_the_clients_encoding_changes_nothing(new_database, monkeypatch, variable, value, option):
    url = new_database()
    with monkeypatch.context() as environment:
        environment.setenv(variable, value)
        with Depot(target=url + option) as depot:
            use_a_caron(depot)

            assert list(depot.standing()) == ["Č1"]


def test_a_ledger_that_is_stuck_in_another_encoding_moves_by_export(
    encoded, new_database, monkeypatch, tmp_path
):
    with monkeypatch.context() as first_release:
        first_release.setattr(PostgreSQL, "check_fit", lambda self: None)
        depot = Depot(target=encoded("LATIN1"))
    with depot.ledger:
        depot.ledger.load(Participant(bic=SELLER, name="Alfa", format="mx"))
        depot.deliver(account="Č")
        with pytest.raises(StoreError, match="not UTF-8, `settle export`"):
            depot.reports.deliver(tmp_path / "out")
        depot.ledger.export(export := tmp_path / "log.jsonl")

    with Ledger.restore(new_database(), export) as moved:
        Reports(moved).deliver(tmp_path / "out")

        assert Reports(moved).verify().failures == ()
    assert ["Č" in path.read_text() for path in (tmp_path / "out" / SELLER).iterdir()] == [True]
