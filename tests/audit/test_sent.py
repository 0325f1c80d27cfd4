"""What was sent is a fact. A delivery sends only what the log gives, and the audit holds it to that."""

import re
from contextlib import contextmanager
from datetime import UTC, datetime
from hashlib import sha256

import pytest

from ledger import DamagedLedger, Ledger
from ledger.outbound.digests import AT_OPENING, chained
from ledger.outbound.mt.writers import WRITERS
from ledger.outbound.payments import CustomerTransfer
from ledger.schema.notes import MessagesDelivered
from projections import BackgroundFollower, Reports
from projections.background import RunningDigest
from projections.follower import Follower
from projections.undelivered import letters_in
from tests.audit.history import blob, tamper
from tests.depot import IBAN, NEXT_DAY, TODAY, Depot
from tests.faults import store_of
from tests.golden import frozen
from tests.simulator.driver import payments_in
from tests.survival.day import PAYOUTS, assert_delivered_once, busy_day, run, trade

THIEF = "SI56112233445566746"


@pytest.fixture
def paid(new_target):
    depot = Depot(target=(target := new_target()))
    depot.target = target
    with depot.ledger:
        depot.ledger.ingest(busy_day())
        depot.reports.catch_up()
        yield depot


@contextmanager
def another_writer(monkeypatch):
    """The MT103's writer is changed, and not as a correction."""
    write = WRITERS[CustomerTransfer]
    with monkeypatch.context() as patch:
        patch.setitem(
            WRITERS, CustomerTransfer, lambda *given: ("MT103", write(*given)[1].replace(IBAN, THIEF))
        )
        yield


def long_ingest(depot, monkeypatch):
    """As the second process of a long ingest ends."""
    depot.ledger.ingest("$".join(trade("MORE")))
    digest = RunningDigest(store := store_of(depot.ledger), fewest_inputs=1)
    Follower(store, posted=digest.take).catch_up()
    digest.note()
    assert depot.reports.events()[-1].type == "outbox-digested.1"


def change_in_place(depot, topic, old, new):
    """Changes the first such event, and leaves its hash. Gives the complaint that is due."""
    rows = store_of(depot.ledger).records.between(0, topics=[topic])
    position, state = next((row.id, row.state) for row in rows if old.encode() in row.state)
    changed = blob(depot, state.replace(old.encode(), new.encode()))
    tamper(depot, f"UPDATE events SET state = {changed} WHERE position = {position}")
    return f"position {position} .* does not fit its hash"


VOUCHERS = {
    "nothing": lambda *_: None,
    "a close": lambda depot, _: depot.ledger.close_day(),
    "an ingest": long_ingest,
}


@pytest.mark.parametrize("voucher", VOUCHERS)
def test_a_changed_outbox_is_never_delivered(paid, tmp_path, monkeypatch, voucher):
    VOUCHERS[voucher](paid, monkeypatch)
    first, second, *_ = (row.sequence for row in paid.reports.outbox() if row.type == "MT103")
    tamper(
        paid,
        f"UPDATE outbox SET text = replace(text, '{IBAN}', '{THIEF}') WHERE sequence = {first}",
        f"DELETE FROM outbox WHERE sequence = {second}",
    )

    done = run(paid.target, "deliver", tmp_path / "out")

    assert (done.exit_code, payments_in(tmp_path / "out")) == (0, PAYOUTS)
    assert "the table outbox differs from the log" in done.stderr
    assert THIEF in paid.reports.verify().failures[0]
    changed, removed = paid.reports.rebuild()
    assert changed.startswith("replaced: ") and THIEF in changed and f"(sequence {second})" in removed
    assert_delivered_once(paid.target, tmp_path / "out")
    paid.audit()


@pytest.mark.parametrize("voucher", ["a close", "an ingest"])
def test_messages_that_a_digest_vouches_for_are_not_derived_again(paid, tmp_path, monkeypatch, voucher):
    VOUCHERS[voucher](paid, monkeypatch)
    paid.reports.catch_up()

    with another_writer(monkeypatch):
        assert paid.reports.deliver(tmp_path / "out").warnings == ()

    assert_delivered_once(paid.target, tmp_path / "out")
    paid.ledger.close_day()
    paid.audit()


def test_the_second_process_of_a_long_ingest_leaves_a_true_digest(tmp_path):
    with Depot(target=tmp_path / "ledger.db") as depot:
        depot.trade("FIRST", quantity=1)
        depot.reports.catch_up()
        with BackgroundFollower(tmp_path / "ledger.db"):
            depot.ledger.ingest("$".join(text for number in range(600) for text in trade(number, quantity=1)))

        last = depot.reports.events(after=depot.ledger.status().events - 1)[0]
        assert (last.type, last.input, last.data["through"]) == ("outbox-digested.1", None, 1204)
        depot.ledger.close_day()


def test_a_changed_writer_cannot_rewrite_what_was_sent(paid, tmp_path, monkeypatch):
    paid.reports.deliver(tmp_path / "out")
    sent = paid.reports.outbox()

    with another_writer(monkeypatch):
        findings = paid.reports.rebuild()

        assert paid.reports.outbox() == sent
        assert findings[0].startswith("still wrong: position ") and THIEF in findings[0]
        assert "delivered the MT103 00000005-03 to BANKSI22XXX with text" in paid.reports.verify().failures[0]
        assert not paid.reports.replay(TODAY).identical
    paid.audit()


def test_a_changed_writer_cannot_deliver_other_messages_than_a_close_sealed(paid, tmp_path, monkeypatch):
    paid.ledger.close_day()

    with another_writer(monkeypatch):
        paid.reports.rebuild()

        with pytest.raises(DamagedLedger, match=r"are not those that position \d+ \(stream market"):
            paid.reports.deliver(tmp_path / "out")
        assert "commits to other messages than the log gives" in paid.reports.verify().failures[0]
    assert list((tmp_path / "out").iterdir()) == []


def test_a_wrong_delivery_is_never_hidden(paid, tmp_path, monkeypatch):
    with another_writer(monkeypatch):
        paid.reports.deliver(tmp_path / "out")

    rebuilt = run(paid.target, "rebuild")
    paid.ledger.close_day()
    paid.ledger.export(tmp_path / "log.jsonl")

    assert "Warning: still wrong" in rebuilt.stderr
    assert all(THIEF in row.text for row in paid.reports.outbox() if row.type == "MT103")
    with Ledger.restore(":memory:", tmp_path / "log.jsonl") as copy:
        for reports in (paid.reports, Reports(copy)):
            assert THIEF in reports.verify().failures[0].partition("where the log gives")[0]
            assert THIEF in reports.replay(TODAY).differences[0].stored


def test_the_first_releases_deliveries_are_held_against_the_log_too(tmp_path, monkeypatch):
    """Its deliveries hold no digest, so only their text can tell."""
    with frozen.imported("kdd-2012", ":memory:", tmp_path) as ledger:
        letters = Reports(ledger).outbox()
        sent = sum(row.type == "MT103" for row in letters[: -len(Reports(ledger).outbox(pending=True))])

        with another_writer(monkeypatch):
            failures = Reports(ledger).verify().failures

    assert sum("delivered the MT103" in failure for failure in failures) == sent > 10


@pytest.mark.parametrize("projections", ["UPDATE tracking SET version = 1", "DROP TABLE tracking"])
@pytest.mark.parametrize("record", ["delivery", "close", None])
def test_without_projections_a_replay_compares_with_what_was_sent_or_sealed_or_says_it_could_not(
    paid, tmp_path, monkeypatch, projections, record
):
    count = len(paid.reports.outbox())
    if record:
        paid.reports.deliver(tmp_path / "out") if record == "delivery" else paid.ledger.close_day()
    tamper(paid, projections)

    with another_writer(monkeypatch):
        replay, printed = paid.reports.replay(TODAY), run(paid.target, "replay", "--date", TODAY).stdout

    assert (replay.identical, replay.unchecked) == ((False, 0) if record else (True, count))
    assert {difference.kind for difference in replay.differences} <= {"message"}
    assert ("Could not be checked" in printed) == (record is None)


def test_a_delivery_that_spans_days_is_compared_with_each(paid, tmp_path):
    paid.ledger.close_day()
    paid.ledger.ingest("$".join(trade("MORE")))
    paid.reports.deliver(tmp_path / "out")
    paid.ledger.ingest("$".join(trade("UNSENT")))

    replay = paid.reports.replay(NEXT_DAY)

    assert (replay.identical, replay.messages, replay.unchecked) == (True, 6, 2)


def test_a_closes_digest_is_the_one_that_the_manual_defines(paid):
    paid.ledger.close_day()
    digest = "0" * 64

    for row in paid.reports.outbox(date=TODAY):
        text = sha256(row.text.encode()).hexdigest()
        line = f"{digest} {text} {row.sequence} {row.type} {row.receiver} {row.reference} {row.business_date}"
        digest = sha256(line.encode()).hexdigest()

    assert paid.reports.events(date=TODAY)[-1].data["outbox"] == digest


def test_a_payment_changed_in_the_log_itself_is_neither_delivered_nor_sealed(paid, tmp_path):
    complaint = change_in_place(paid, "payout-instructed.1", IBAN, THIEF)

    for act in (lambda: paid.reports.deliver(tmp_path / "out"), paid.ledger.close_day):
        with pytest.raises(DamagedLedger, match=complaint):
            act()

    assert list((tmp_path / "out").iterdir()) == []


def test_a_digest_changed_to_fit_a_changed_outbox_vouches_for_nothing(paid, tmp_path):
    paid.ledger.close_day()
    true = paid.reports.events(date=TODAY)[-1].data["outbox"]
    tamper(paid, f"UPDATE outbox SET text = replace(text, '{IBAN}', '{THIEF}')")
    false = chained(AT_OPENING, letters_in(store_of(paid.ledger).database, 0))
    complaint = change_in_place(paid, "day-closed.1", true, false)

    with pytest.raises(DamagedLedger, match=complaint):
        paid.reports.deliver(tmp_path / "out")

    assert list((tmp_path / "out").iterdir()) == []


@pytest.mark.parametrize("command", [("close-day",), ("ingest", "more.rje")])
@pytest.mark.parametrize(
    ("topic", "old", "new"),
    [("reference-data-loaded.1", IBAN, THIEF), ("position-opened.1", '"quantity":"', '"quantity":"100')],
)
def test_nothing_is_decided_or_vouched_for_on_an_earlier_event_that_was_changed(
    paid, tmp_path, monkeypatch, command, topic, old, new
):
    monkeypatch.chdir(tmp_path)
    paid.reports.deliver("out")
    (tmp_path / "more.rje").write_text("$".join(trade("MORE", amount=5)))
    head, complaint = store_of(paid.ledger).records.head(), change_in_place(paid, topic, old, new)

    done = run(paid.target, *command)

    assert (done.exit_code, store_of(paid.ledger).records.head()) == (1, head)
    assert re.search(complaint, done.stderr)


@pytest.mark.parametrize("files", [[], ["again.rje"]])
def test_a_delivery_that_takes_back_an_earlier_one_sends_nothing_twice(paid, tmp_path, files):
    paid.reports.deliver(tmp_path / "out")
    store, now = store_of(paid.ledger), datetime.now(UTC)
    with store.database.writing("log"):
        (position,) = store.note(
            [MessagesDelivered(token="f", through=0, files=files, recorded=now, at=now.time())]
        )

    with pytest.raises(DamagedLedger, match="payments would go out twice"):
        paid.reports.deliver(tmp_path / "out")

    assert payments_in(tmp_path / "out") == PAYOUTS
    assert re.match(f"position {position} .* reaches to input 0, and", paid.reports.verify().failures[0])


def test_a_wrong_text_is_never_called_the_logs(paid, tmp_path, monkeypatch):
    with another_writer(monkeypatch):
        paid.reports.deliver(tmp_path / "out")

    *deliveries, table = (failure for failure in paid.reports.verify().failures if THIEF in failure)

    assert deliveries and not any(THIEF in each.partition("where the log gives")[2] for each in deliveries)
    assert THIEF in table.partition("where the log, with what was really sent, gives")[2]
