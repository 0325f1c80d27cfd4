import os
import uuid
from urllib.parse import urlsplit

import psycopg
import pytest

from tests import postgres

pytest.register_assert_rewrite("tests.depot")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")
    parser.addoption("--seeds", type=int, default=None, help="how many random runs the simulator makes")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = (
            "failed",
            f"skipped, which --no-skips forbids: {report.longrepr[-1]}",
        )
    return report


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv("SETTLE_TOKEN", raising=False)


@pytest.fixture(scope="session")
def postgres_server():
    """The URL of SETTLE_TEST_POSTGRES, or of a throwaway server."""
    if url := os.environ.get("SETTLE_TEST_POSTGRES"):
        yield url
    elif postgres.binaries():
        with postgres.Server() as server:
            yield server.url
    else:
        pytest.skip("PostgreSQL is not installed, and SETTLE_TEST_POSTGRES names no server")


@pytest.fixture
def new_database(postgres_server):
    """Makes empty PostgreSQL databases, and gives each one's URL."""
    names = []

    def run(sql):
        with psycopg.connect(postgres_server, autocommit=True) as connection:
            connection.execute(sql)

    def make():
        names.append(f"test_{uuid.uuid4().hex}")
        run(f"CREATE DATABASE {names[-1]}")
        return urlsplit(postgres_server)._replace(path=f"/{names[-1]}").geturl()

    yield make
    for name in names:
        run(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgresql"])
def new_target(request, tmp_path):
    """Makes places for ledgers. A test that uses it runs once on each store."""
    if request.param == "postgresql":
        return request.getfixturevalue("new_database")
    return lambda: str(tmp_path / f"{uuid.uuid4().hex}.db")
