"""Nothing is framed or read while the write lock is held. A rival tries the lock at each step of reading."""

import sqlite3
from contextlib import closing

import psycopg
import pytest

import ledger.intake.tables
import ledger.messages.read_ahead
import ledger.service.sources
from settle.web import posting
from tests.depot import SELLER
from tests.web.desk import OPERATOR, Desk, free_of_payment


def is_locked(target):
    if target.startswith("postgresql://"):
        held = "SELECT 1 FROM pg_locks WHERE relation = 'events'::regclass AND mode = 'ExclusiveLock'"
        with psycopg.connect(target) as rival:
            return rival.execute(held).fetchone() is not None
    with closing(sqlite3.connect(target, timeout=0)) as rival:
        try:
            rival.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False


@pytest.fixture
def desk(new_target):
    with Desk(new_target()) as served:
        yield served


@pytest.fixture
def steps(desk, monkeypatch):
    """Each step of reading, and whether the lock was held at it."""
    seen = []

    def watch(module, name):
        step = getattr(module, name)

        def watched(*arguments, **options):
            seen.append((name, is_locked(desk.target)))
            return step(*arguments, **options)

        monkeypatch.setattr(module, name, watched)

    watch(ledger.service.sources, "frames")
    watch(ledger.messages.read_ahead, "read")
    watch(ledger.intake.tables, "read_tables")
    return seen


def test_posts_files_and_tables_are_read_before_the_lock_is_taken(desk, steps, tmp_path):
    (table := tmp_path / "prices.csv").write_text("bic,name\nDELTSI22,Delta\n")

    desk.post(SELLER, free_of_payment(SELLER, "SMALL"))
    desk.post(OPERATOR, free_of_payment(SELLER, "LARGE") + " " * 100_000)
    desk.depot.ledger.ingest(free_of_payment(SELLER, "FILE"))
    desk.depot.ledger.load(table)

    assert steps == [("frames", False), ("read", False)] * 3 + [("read_tables", False)]
    assert list(desk.depot.standing()) == ["SMALL", "LARGE", "FILE"]
    with desk.depot.ledger.batch():
        assert is_locked(desk.target)


def test_a_post_is_read_again_outside_the_lock_when_the_rules_have_changed(desk, steps):
    desk.post(SELLER, "no message")
    desk.depot.ledger.amend_rules("generic")
    desk.depot.ledger.close_day()
    steps.clear()

    (answer,) = desk.post(SELLER, free_of_payment(SELLER, "D1").replace("NEWM", "PREA")).json()

    assert steps == [("frames", False), ("read", False), ("read", False)]
    assert answer["outcome"] == "accepted"  # The old rules ignore a preadvice.


def test_a_post_of_too_many_messages_is_refused_before_any_is_read(desk, steps, monkeypatch):
    before, message = desk.depot.ledger.status(), free_of_payment(SELLER, "D1")

    reply = desk.post(SELLER, message * 10_001)

    assert (reply.status_code, steps) == (413, [("frames", False)])
    assert "at most 10,000 messages" in reply.json()["detail"]
    assert desk.depot.ledger.status() == before
    monkeypatch.setattr(posting, "MOST_MESSAGES", 2)
    assert [desk.post(SELLER, message * count).status_code for count in (2, 3)] == [200, 413]
