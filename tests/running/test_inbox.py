"""Which files the job takes, in what order, and where they go."""

import json
import os
import sys
from threading import Event

import pytest

from ledger import Ledger, Refused
from ledger.intake import requests
from ledger.service import ingestion
from projections import JobSummary, Reports, undelivered
from projections.unattended import inbox
from tests.depot import TODAY, Depot
from tests.running.site import until
from tests.survival.day import assert_delivered_once, prepared, run, trade

DONE = f"done/{TODAY}"


def pair(name):
    return "$".join(trade(name, quantity=1))


@pytest.fixture
def depot():
    with Depot() as made:
        yield made


def test_files_are_taken_oldest_first_and_unfinished_names_are_left(site, depot):
    site.drop("a.rje", pair("A"), modified=1e9 + 2)
    site.drop("b.rje", pair("B"), modified=1e9 + 1)
    for name in (".hidden", "c.rje.part", "d.TMP"):
        site.drop(name, pair("C"))
    (site.inbox / "folder").mkdir()
    os.mkfifo(site.inbox / "pipe")

    assert site.once(depot.ledger) == JobSummary(done=2)

    assert list(depot.standing()) == ["DB", "RB", "DA", "RA"]
    assert site.files() == [".hidden", "c.rje.part", "d.TMP", f"{DONE}/a.rje", f"{DONE}/b.rje"]
    assert len(site.said("left alone")) == 2
    assert depot.reports.outbox(pending=True) == []
    assert {e.data["file"] for e in depot.reports.events() if e.type == "message-received.1"} == {
        str(site.inbox / name) for name in ("a.rje", "b.rje")
    }


def test_a_file_dropped_again_is_a_new_file_and_replaces_nothing(site, depot):
    for _ in range(2):
        site.drop("day.rje", pair("A"))
        site.once(depot.ledger)

    assert site.said("booked")[0]["outcomes"] == {"duplicate": 2}
    assert site.files() == [f"{DONE}/day.2.rje", f"{DONE}/day.rje"]


def test_a_file_with_an_unreadable_part_is_booked_and_set_aside_with_a_note(site, depot):
    site.drop("day.rje", f"{pair('A')}\r\n$Hello")
    site.drop("empty.rje", "")
    site.drop("key.pem", b"-----BEGIN PRIVATE KEY-----".ljust(119, b"A"))

    assert site.once(depot.ledger) == JobSummary(failed=3)

    notes = {path.name: path.read_text() for path in (site.inbox / "failed").glob("*.note")}
    assert f"Line {pair('A').count(chr(10)) + 2} is unreadable (input 5)" in notes["day.rje.note"]
    assert "read and recorded: 2." in notes["day.rje.note"]
    assert "It holds no message" in notes["empty.rje.note"]
    assert f"{site.inbox / 'key.pem'} is a private key" in notes["key.pem.note"]
    assert depot.standing() == {"DA": "settled", "RA": "settled"}
    assert len(depot.reports.exceptions()) == 1


def test_any_name_is_put_away(site, depot):
    for name in ("é" * 127, os.fsdecode(b"\xff\n.rje"), "x.note", "x"):
        site.drop(name, "Hello")

    assert site.once(depot.ledger) == JobSummary(failed=4)
    assert len(site.files()) == 8
    assert inbox.Inbox(site.inbox).backlog().failed == 4


def test_a_growing_file_is_left_until_it_is_quiet(site, monkeypatch):
    now, folder, text = [0.0], inbox.Inbox(site.inbox), pair("A")
    monkeypatch.setattr(inbox.time, "monotonic", lambda: now[0])

    def taken_at(second):
        now[0] = second
        folder.look(pytest.fail)
        return [claim.path.name for claim in folder.finished(pytest.fail)]

    path = site.drop("day.rje", trade("A")[0], modified=None)
    assert taken_at(0) == taken_at(0.9) == []
    path.write_text(text[:-40])
    assert taken_at(1.1) == taken_at(5) == [], "it ends inside a message"
    path.write_text(text)
    assert (taken_at(6), taken_at(7)) == ([], ["day.rje"])

    site.drop("cut.rje", text[:-40], modified=None)
    assert (taken_at(10), taken_at(20)) == ([], ["cut.rje"])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who is writing a file")
def test_a_file_is_left_while_its_sender_has_it_open(site, depot):
    with site.drop("day.rje", pair("A")).open("ab"):
        assert site.once(depot.ledger) == JobSummary()
    assert site.once(depot.ledger) == JobSummary(done=1)


def test_a_file_that_changes_after_its_claim_is_not_taken_for_done(site, depot):
    def append(line):
        if line.event == "delivered":
            (path,) = site.inbox.glob(".taking/*/*")
            path.write_text(f"{pair('A')}${pair('B')}")

    site.drop("day.rje", pair("A"))

    assert site.once(depot.ledger, log=append) == JobSummary(failed=1)
    assert "It changed after it was taken" in (site.inbox / "failed/day.rje.note").read_text()


def test_a_file_whose_sender_writes_on_after_a_pause_leaves_done(site, tmp_path):
    with site.running(prepared(tmp_path / "ledger.db")):
        site.drop("day.rje", pair("A"))
        until(lambda: site.said("done"))
        with (site.inbox / DONE / "day.rje").open("a") as file:
            file.write(f"${pair('B')}")
        until(lambda: site.said("failed"))

    assert site.files() == ["failed/day.rje", "failed/day.rje.note"]
    assert "It changed after it was taken" in (site.inbox / "failed/day.rje.note").read_text()


@pytest.mark.parametrize(
    "whole",
    [
        "{1:F01ALFASI22AXXX0000000000}{2:I542KDDSSI22XXXXN}{3:{108:A}}{4:\r\n:20:A\r\n-}",
        '<?xml version="1.0"?><!-- A --><a:Document xmlns:a="x"><a:Id>A</a:Id></a:Document>',
        "<AppHdr><Id>A</Id></AppHdr><Document><Id>A</Id></Document>",
        "<Envelope><AppHdr><Id>A</Id></AppHdr><Document><Id>A</Id></Document></Envelope>",
    ],
)
def test_a_file_that_is_cut_anywhere_inside_a_message_is_left_and_said_to_be(site, depot, whole):
    for length in range(len(whole)):
        site.drop(f"{length}.cut", whole[:length], modified=None)
    site.drop("whole", f"{whole}\r\n", modified=None)

    assert sum(site.once(depot.ledger)) == 1
    assert len(site.said("left alone")) == len(whole)


def test_strays_in_the_place_of_the_jobs_folders_do_not_stop_it(site, depot):
    (site.inbox / ".taking/old").mkdir(parents=True)
    for stray in (".taking/notes.txt", ".taking/old/.DS_Store"):
        (site.inbox / stray).write_text("Hello")
    site.drop("day.rje", pair("A"))
    site.drop("junk", "Hello")
    for name in ("done", "failed"):  # Empty and new, so they wait.
        site.drop(name, "", modified=None)

    assert site.once(depot.ledger) == JobSummary(done=1, failed=1)
    assert {"done.2", "failed.2", f"{DONE}/day.rje", "failed/junk"} < set(site.files())


def test_a_file_that_meets_a_fault_in_the_software_does_not_stop_the_others(site, depot, monkeypatch):
    receive = requests.receive
    site.drop("1.rje", pair("A"))
    site.drop("2.rje", pair("B"))

    with monkeypatch.context() as patched:
        patched.setattr(
            requests, "receive", lambda e, m, *rest: receive(e, m, *rest) if m.reference != "RA" else 1 / 0
        )
        assert site.once(depot.ledger) == JobSummary(done=1, failed=1)

    assert list(depot.standing()) == ["DB", "RB"]
    assert "after 0 messages: ZeroDivisionError" in (site.inbox / "failed/1.rje.note").read_text()


def test_a_stop_finishes_and_answers_the_batch_and_the_next_job_goes_on(site, depot, monkeypatch):
    monkeypatch.setattr(ingestion, "BATCH_MESSAGES", 4)
    site.drop("day.rje", "$".join(map(pair, "ABC")))
    stop = Event()

    site.once(depot.ledger, stop=stop, log=lambda line: line.event == "booked" and stop.set())

    assert (len(depot.standing()), depot.reports.outbox(pending=True)) == (4, [])
    assert site.once(depot.ledger) == JobSummary(done=1)
    assert [facts["outcomes"] for facts in site.said("booked")] == [{"accepted": 2}]


def test_a_running_job_derives_each_message_once_and_delivers_others_work(site, tmp_path, monkeypatch):
    target, derived = prepared(tmp_path / "ledger.db"), []
    with site.running(target), Ledger.open(target) as rival:
        until(lambda: site.said("clock left alone"))
        monkeypatch.setattr(undelivered, "derived", lambda *span: derived.append(span) or ())
        site.drop("day.rje", pair("A"))
        until(lambda: site.said("done"))
        rival.ingest(pair("B"))
        until(lambda: len(site.said("delivered")) == 2)

    assert derived == []
    assert len(site.said("clock left alone")) == 1
    assert_delivered_once(target, site.outbox)


def test_the_command_logs_json_lines_and_its_status_tells_of_a_failed_file(site, tmp_path):
    target = prepared(tmp_path / "ledger.db")
    site.drop("day.rje", pair("A"))
    site.drop("junk.txt", "Hello")

    first, second = (run(target, *site.command, "--once") for _ in range(2))

    events = [
        [json.loads(line)["event"] for line in text.splitlines()] for text in (first.stdout, first.stderr)
    ]
    assert sorted(events[0]) == ["booked", "booked", "delivered", "done", "started", "stopped"]
    assert events[1] == ["clock left alone", "failed"]
    assert (first.exit_code, second.exit_code) == (1, 0)


def test_a_mistaken_start_is_refused_and_moves_nothing(site, tmp_path, monkeypatch):
    target = prepared(tmp_path / "ledger.db")
    site.drop("day.rje", pair("A"))

    for folder, outbox, cause in (
        (tmp_path / "none", site.outbox, "is no folder"),
        (site.inbox, site.inbox, "must be two folders"),
        (tmp_path, site.outbox, "holds the ledger itself"),
        (site.inbox, target, "cannot make the folder"),
    ):
        result = run(target, "run", "--inbox", folder, "--outbox", outbox)
        assert (result.exit_code, cause in result.output) == (2, True), result.output
    with Ledger.open(target) as ledger, pytest.raises(Refused, match="operators and auditors"):
        Reports(ledger).of_member("ALFASI22").run(site.inbox, site.outbox)
    monkeypatch.setenv("SETTLE_TOKEN", "stl_wrong")
    assert run(target, *site.command).exit_code == 2
    assert site.files() == ["day.rje"]


def test_a_ledger_restored_from_an_older_backup_books_nothing(site, tmp_path):
    target, backup = prepared(tmp_path / "ledger.db"), tmp_path / "backup.db"
    backup.write_bytes(target.read_bytes())
    site.drop("1.rje", pair("A"))
    run(target, *site.command, "--once")
    site.drop("2.rje", pair("B"))

    result = run(backup, *site.command)

    assert (result.exit_code, "older backup" in result.output) == (2, True)
    assert site.files() == ["2.rje", f"{DONE}/1.rje"]
