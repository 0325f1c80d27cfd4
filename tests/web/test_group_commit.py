from contextlib import contextmanager
from threading import Event

import pytest

from ledger import Forbidden, Ledger, StoreError
from ledger.service import ingestion
from ledger.service.ledger import writer_of
from settle.web.posting import GroupCommit, Post
from tests.depot import BUYER, SELLER, Depot
from tests.web.desk import free_of_payment


class HeldLedger:
    """A ledger whose first commit waits, so that posts pile up behind it."""

    def __init__(self, ledger, monkeypatch):
        self.ledger, self.commits, self.is_full = ledger, 0, False
        self.committing, self.go_on = Event(), Event()
        self._transaction, self._decide = writer_of(ledger).transaction, ingestion.decide
        monkeypatch.setattr(writer_of(ledger), "transaction", self.transaction)
        monkeypatch.setattr(ingestion, "decide", self.decide)

    @contextmanager
    def transaction(self):
        with self._transaction() as engine:
            yield engine
            self.committing.set()
            self.go_on.wait()
            if self.is_full and self.commits:
                raise StoreError("the disk is full")
        self.commits += 1

    def decide(self, *arguments):
        results = self._decide(*arguments)
        if results[0].reference == "POISON":
            raise RuntimeError("a bug, after the message was decided")
        return results


@pytest.fixture
def depot(tmp_path):
    with Depot(target=tmp_path / "ledger.db") as made:
        yield made


@pytest.fixture
def held(depot, tmp_path, monkeypatch):
    with Ledger.open(tmp_path / "ledger.db") as ledger:
        yield HeldLedger(ledger, monkeypatch)


def post(reference, only_from=SELLER):
    return Post(free_of_payment(SELLER, reference).encode(), only_from)


def piled_up(held, *posts, meanwhile=lambda answers: None):
    """The answers to posts that come while the post FIRST is being committed."""
    group = GroupCommit(held.ledger, lambda: None)
    try:
        answers = [group.submit(post("FIRST"))]
        held.committing.wait()
        answers += map(group.submit, posts)
        meanwhile(answers)
    finally:
        held.go_on.set()
        group.close()
    return answers[1:]


def test_waiting_posts_share_one_commit_and_none_is_answered_before_its_own(depot, held):
    answered_early = []

    answers = piled_up(
        held,
        *(post(f"D{number}") for number in range(10)),
        meanwhile=lambda answers: answered_early.extend(answer.done() for answer in answers),
    )

    assert answered_early == [False] * 11
    assert held.commits == 2
    assert [answer.result()[0].reference for answer in answers] == [f"D{number}" for number in range(10)]


def test_a_forbidden_post_does_not_spoil_its_group(depot, held):
    answers = piled_up(held, post("D1"), post("D2", only_from=BUYER), post("D3"))

    assert isinstance(answers[1].exception(), Forbidden)
    assert held.commits == 2
    assert list(depot.standing()) == ["FIRST", "D1", "D3"]


def test_a_post_that_breaks_half_way_is_rolled_back_alone(depot, held):
    first, broken, last = piled_up(held, post("D1"), post("POISON"), post("D3"))

    assert isinstance(broken.exception(), RuntimeError)
    assert (first.result()[0].outcome, last.result()[0].outcome) == ("accepted", "accepted")
    assert list(depot.standing()) == ["FIRST", "D1", "D3"]


def test_a_failed_commit_is_told_to_every_post_in_it(depot, held):
    held.is_full = True

    answers = piled_up(held, post("D1"), post("D2"))

    assert [type(answer.exception()) for answer in answers] == [StoreError, StoreError]
    assert list(depot.standing()) == ["FIRST"]


def test_a_post_given_up_while_it_waits_is_left_out(depot, held):
    piled_up(held, post("D1"), post("D2"), meanwhile=lambda answers: answers[1].cancel())

    assert list(depot.standing()) == ["FIRST", "D2"]


def test_the_reports_are_told_to_follow_once_the_posts_pause(depot):
    followed = Event()
    group = GroupCommit(depot.ledger, followed.set)

    group.submit(post("D1")).result()
    was_told = followed.wait(60)
    group.close()

    assert was_told


def test_a_small_post_is_answered_while_a_large_one_is_still_being_read(depot, monkeypatch):
    read, go_on = Post.read, Event()

    def slowly(self, rules):
        if self.body.endswith(b" "):
            assert go_on.wait(60)
        return read(self, rules)

    monkeypatch.setattr(Post, "read", slowly)
    group = GroupCommit(depot.ledger, lambda: None)
    large = group.submit(Post(post("LARGE").body + b" " * 100_000))
    try:
        small = group.submit(post("SMALL")).result(60)
    finally:
        go_on.set()
        group.close()

    assert (small[0].input < large.result()[0].input, list(depot.standing())) == (True, ["SMALL", "LARGE"])
