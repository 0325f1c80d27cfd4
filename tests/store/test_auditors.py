"""An auditor who cannot write can still read, verify and replay, even when the projections lag."""

import os
import pwd
import re
import shutil
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest

from ledger import Ledger
from tests.depot import TODAY
from tests.survival.day import busy_day, prepared, run
from tests.survival.victim import in_process

MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"
READS = [
    ("status",),
    ("balances", "--format", "csv"),
    ("instructions", "--format", "csv"),
    ("outbox", "--format", "csv"),
    ("statement", "holdings", "--all", "--date", TODAY),
    ("statement", "transactions", "--all", "--shard", "1/2", "--date", TODAY),
    ("verify",),
    ("replay", "--date", TODAY),
]
WRITES = [("close-day",), ("rebuild",), ("token", "--operator")]


def answers(target, commands):
    return [(result.exit_code, result.output) for result in (run(target, *command) for command in commands)]


def lagging(target):
    """The day has closed, and the projections have seen none of it."""
    with Ledger.open(prepared(target, busy_day())) as ledger:
        ledger.close_day()
    return target


@pytest.fixture
def owner_and_auditor(new_database):
    """The auditor's role is made by the statements in the manual."""
    owner = lagging(new_database())
    url = urlsplit(owner)
    role = f"auditor_{url.path[1:]}"
    (grants,) = re.findall(r"```sql\n(CREATE ROLE auditor.*?)```", MANUAL.read_text(), re.DOTALL)
    for name, ours in (("auditor", role), ("DATABASE ledger", f"DATABASE {url.path[1:]}")):
        grants = grants.replace(name, ours)
    with psycopg.connect(owner, autocommit=True) as connection:
        connection.execute(grants.replace("FOR ROLE settle", "FOR ROLE CURRENT_USER"))
        yield owner, url._replace(netloc=f"{role}:change-me@{url.netloc.rpartition('@')[2]}").geturl()
        connection.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")


def test_a_read_only_role_gets_the_owners_answers_before_and_after_a_rebuild(owner_and_auditor):
    owner, auditor = owner_and_auditor

    while_lagging = answers(auditor, READS)
    run(owner, "rebuild")

    assert [status for status, _ in while_lagging] == [0] * len(READS)
    assert while_lagging == answers(auditor, READS) == answers(owner, READS)


def test_a_read_only_role_changes_nothing(owner_and_auditor, tmp_path):
    owner, auditor = owner_and_auditor
    before = answers(owner, READS)

    refusals = answers(auditor, [*WRITES, ("deliver", tmp_path / "out")])

    assert [(status, text[:6]) for status, text in refusals] == [(2, "Error:")] * 4
    assert not (tmp_path / "out").exists()
    assert answers(owner, READS) == before


def as_an_unprivileged_user(original, copy):
    # First, since that user may not be able to import what the commands need.
    expected = answers(original, READS)
    answers(original, WRITES)
    if os.geteuid() == 0:
        os.setuid(pwd.getpwnam("nobody").pw_uid)
    return expected, answers(copy, READS), answers(copy, WRITES)


def test_a_read_only_copy_of_a_sqlite_ledger_gives_the_originals_answers(tmp_path):
    original = lagging(tmp_path / "ledger.db")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(original, folder))
        copy.chmod(0o444)
        copy.parent.chmod(0o555)

        expected, read, written = in_process(as_an_unprivileged_user, original, copy)

        assert read == expected
        assert [status for status, _ in read] == [0] * len(READS)
        assert written == [(2, f"Error: {copy} is read-only\n")] * len(WRITES)
        assert list(copy.parent.iterdir()) == [copy]
