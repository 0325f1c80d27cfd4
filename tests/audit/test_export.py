"""Export and import."""

import json

import pytest

from ledger import DamagedLedger, Ledger, Refused
from projections import Reports
from tests.audit.history import everything, tamper
from tests.depot import NEXT_DAY, SHARE, TODAY, instruction
from tests.fuzz.targets import rechained


@pytest.fixture
def lines(in_memory, tmp_path):
    in_memory.ledger.export(tmp_path / "good.jsonl")
    return (tmp_path / "good.jsonl").read_bytes().splitlines(keepends=True)


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_an_imported_ledger_is_the_same_ledger_on_either_store(depot, store, new_database, tmp_path):
    depot.ledger.ingest(b"\xff\x00 not text \xe2\x80\xa8\n")
    depot.reports.deliver(tmp_path / "out")
    count = depot.ledger.export(tmp_path / "log.jsonl")
    target = new_database() if store == "postgresql" else tmp_path / "copy.db"

    with Ledger.restore(target, tmp_path / "log.jsonl") as copy:
        reports = Reports(copy)

        assert everything(reports) == everything(depot.reports)
        assert reports.verify(depot.reports.seal(TODAY)) == (True, count, 1, 1, (), reports.seal(TODAY), ())
        assert [reports.replay(day).identical for day in (TODAY, NEXT_DAY)] == [True, True]
        assert reports.outbox(pending=True) == []
        copy.export(tmp_path / "again.jsonl")
        assert (tmp_path / "again.jsonl").read_bytes() == (tmp_path / "log.jsonl").read_bytes()
        assert copy.book(SHARE).instruct(instruction("deliver", "D1", quantity=1)).reasons == ("REFE",)


def test_each_line_after_the_first_is_one_event_as_json(lines):
    header, *events = map(json.loads, lines)

    assert [event["position"] for event in events] == list(range(1, header["events"] + 1))
    assert header["hash"] == events[-1]["hash"]


def test_an_export_that_passed_through_a_windows_editor_is_read(lines, tmp_path):
    (tmp_path / "log").write_bytes(b"\xef\xbb\xbf" + b"".join(lines).replace(b"\n", b"\r\n") + b"\r\n")

    with Ledger.restore(":memory:", tmp_path / "log") as copy:
        assert copy.status().events == len(lines) - 1


DAMAGE = {
    "changed": (
        lambda x: [*x[:20], x[20].replace(b"2024", b"2025"), *x[21:]],
        "line 21: position 20 .* was changed",
    ),
    "line removed": (lambda x: x[:20] + x[21:], "line 21: position 20 is missing"),
    "line repeated": (lambda x: x[:21] + x[20:], "line 22: position 20 .* stands after position 20"),
    "cut in a line": (lambda x: [*x[:20], x[20][:90]], "line 21: the line is no whole event"),
    "cut at a line": (lambda x: x[:21], "line 21: the export is cut short: it ends at event 20"),
    "joined twice": (lambda x: x + x[1:], "stands after position"),
    "no header": (lambda x: x[1:], "line 1: "),
    "empty": (lambda x: [], "line 1: this is not the first line"),
    "newer": (lambda x: [x[0].replace(b'"format": 1', b'"format": 2'), *x[1:]], "line 1: .* has format 2"),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_a_damaged_export_is_refused_with_its_line_and_leaves_no_file(lines, tmp_path, name):
    damage, cause = DAMAGE[name]
    (tmp_path / "bad.jsonl").write_bytes(b"".join(damage(lines)))

    with pytest.raises(Refused, match=cause):
        Ledger.restore(tmp_path / "copy.db", tmp_path / "bad.jsonl")

    assert list(tmp_path.glob("copy*")) == []


def test_after_a_refusal_the_same_place_takes_a_good_export_once(lines, new_target, tmp_path):
    target = new_target()
    (tmp_path / "bad.jsonl").write_bytes(b"".join(lines[:-1]))
    with pytest.raises(Refused, match="cut short"):
        Ledger.restore(target, tmp_path / "bad.jsonl")
    with pytest.raises(Refused, match="there is no ledger"):
        Ledger.open(target)

    Ledger.restore(target, tmp_path / "good.jsonl").close()

    with pytest.raises(Refused, match="already holds a ledger"):
        Ledger.restore(target, tmp_path / "good.jsonl")


def test_export_writes_over_nothing_but_an_export(in_memory, tmp_path):
    (tmp_path / "notes").write_text("# settlement-ledger\n")

    with pytest.raises(Refused, match="is no export"):
        in_memory.ledger.export(tmp_path / "notes")

    assert (tmp_path / "notes").read_text() == "# settlement-ledger\n"


@pytest.mark.parametrize("name", ["missing/log.jsonl", "n" * 300])
def test_a_place_that_cannot_be_written_is_refused(in_memory, tmp_path, name):
    with pytest.raises(Refused, match="cannot write"):
        in_memory.ledger.export(tmp_path / name)


def test_a_damaged_log_does_not_replace_a_good_backup(depot, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    depot.ledger.export(folder / "log.jsonl")
    good = (folder / "log.jsonl").read_bytes()
    tamper(depot, "UPDATE events SET input = 77 WHERE position = 20")

    with pytest.raises(DamagedLedger, match=r"position 20 .* nothing was exported"):
        depot.ledger.export(folder / "log.jsonl")

    assert [path.read_bytes() for path in folder.iterdir()] == [good]


def test_a_forged_export_that_gives_a_key_twice_is_imported_for_the_audit_to_place(lines, tmp_path):
    opened = json.loads(next(line for line in lines if b"position-opened.1" in line))
    versions = [event["version"] for event in map(json.loads, lines[1:]) if event["stream"] == SHARE]
    minted = opened | {"version": len(versions) + 1, "input": None, "business_date": str(NEXT_DAY)}
    (tmp_path / "log").write_bytes(
        rechained(b"".join(lines) + json.dumps(minted, separators=(",", ":")).encode())
    )

    with Ledger.restore(":memory:", tmp_path / "log") as copy:
        (failure,) = Reports(copy).verify().failures

    assert failure.startswith(f"position {len(lines)} (stream {SHARE}") and "has no input" in failure
