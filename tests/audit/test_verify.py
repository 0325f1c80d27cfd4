"""Verification and seals."""

import json
import zlib
from datetime import date
from hashlib import sha256

import pytest

from ledger import DamagedLedger, Ledger, Refused
from ledger.book.state import MOVERS
from ledger.schema.trades import PositionOpened
from ledger.store.packing import Unpacked
from ledger.values.processes import start_helper
from projections import Reports, Seal, sharing
from tests.audit.history import blob, busy, first, forged, place, tamper
from tests.depot import BUYER, CASH, NEXT_DAY, SHARE, TODAY, Depot
from tests.sharing import leave_to_helpers
from tests.survival.day import run


def failures(depot, *seals):
    return "\n".join(depot.reports.verify(*seals).failures)


def test_a_sound_ledger_verifies_against_its_seal(depot):
    seal = depot.reports.seal(TODAY)

    assert depot.reports.verify(seal) == (True, depot.ledger.status().events, 1, 1, (), seal, ())


@pytest.mark.parametrize(
    "change",
    [
        "state = (SELECT state FROM events WHERE position = 2)",
        "business_date = '2024-02-29'",
        "business_date = NULL",
        "input = 77",
        "topic = 'pair-failed.1'",
        "hash = NULL",
    ],
)
def test_a_changed_event_is_named_by_its_position_and_stream(depot, change):
    settled = first(depot, "pair-settled")

    tamper(depot, f"UPDATE events SET {change} WHERE position = {settled.position}")

    assert depot.reports.verify().failures[0] == f"{place(settled)} does not fit its hash, so it was changed"


@pytest.mark.parametrize("change", ["state = 'text'", "originator_id = NULL", "originator_version = 'x'"])
def test_a_value_of_the_wrong_type_is_a_failure_and_no_crash(tmp_path, change):
    depot = busy(str(tmp_path / "ledger.db"))
    with depot.ledger:
        tamper(depot, f"UPDATE events SET {change} WHERE position = 20")

        assert depot.reports.verify().failures[0].startswith("position 20 (stream ")


def test_a_removed_event_is_missed(depot):
    tamper(depot, "DELETE FROM events WHERE position = 20")

    assert depot.reports.verify().failures[0].startswith("position 20 is missing")


def test_a_log_cut_short_is_exposed_by_the_projections_and_by_the_seal(depot):
    seal = depot.reports.seal(TODAY)

    tamper(depot, f"DELETE FROM events WHERE position >= {seal.position}")

    assert "it was cut short or written again" in failures(depot)
    assert f"the seal of 2024-03-01 is at position {seal.position}, which the log lacks" in failures(
        depot, seal
    )


@pytest.mark.parametrize(
    "change", ["DELETE FROM keys", "UPDATE keys SET stream = 'other'", "UPDATE keys SET input = 1"]
)
def test_a_changed_key_is_named_with_its_event(depot, change):
    reserved = first(depot, "securities-reserved")

    tamper(depot, f"{change} WHERE key = 'payment/240301-00000001'")

    assert "the table keys has" in failures(depot)
    assert f"position {reserved.position}, stream '{SHARE}'" in failures(depot)


def test_a_snapshot_that_differs_from_the_log_is_named(depot):
    database = depot.ledger._writer.store.database
    version, state = database.one(
        "SELECT originator_version, state FROM snapshots WHERE originator_id = ?", SHARE
    )
    richer = zlib.compress(Unpacked(state)[0].replace(b'"130"', b'"131"'))

    tamper(depot, f"UPDATE snapshots SET state = {blob(depot, richer)} WHERE originator_id = '{SHARE}'")

    assert f"(stream {SHARE}, version {version}) differs from the log" in failures(depot)
    depot.reports.rebuild()
    assert failures(depot) == ""


def test_a_changed_message_is_shown_where_it_differs(depot):
    tamper(depot, "UPDATE outbox SET text = replace(text, 'EUR50,', 'EUR59,') WHERE type = 'MT103'")

    (failure,) = depot.reports.verify().failures

    assert "EUR59," in failure.partition("where the log gives")[0]
    assert "EUR50," in failure.partition("where the log gives")[2]


@pytest.mark.parametrize(("kind", "amount"), [("payout-instructed", '"51"'), ("payment-credited", '"49"')])
def test_cash_that_does_not_add_up_is_found_although_the_hashes_fit(in_memory, tmp_path, kind, amount):
    reports = forged(in_memory, tmp_path, first(in_memory, kind), '"50"', amount)

    assert reports.verify().failures[0] == (
        f"position {in_memory.reports.seal(TODAY).position}, the close of 2024-03-01, "
        "for EUR, stream suspense holds 9, and what came in less what went out is 8"
    )


def test_money_made_out_of_nothing_on_a_cash_account_is_found(tmp_path):
    with Depot("generic") as depot:
        depot.ledger.fund(CASH[BUYER], 60)
        depot.trade(amount="50")

        reports = forged(depot, tmp_path, first(depot, "cash-credited"), '"50"', '"55"')

        (failure,) = reports.verify().failures
        assert failure.endswith("the cash streams hold 65, and funding less withdrawals and tax is 60")


def test_a_reservation_that_no_trade_accounts_for_is_found(tmp_path):
    with Depot() as depot:
        depot.trade(amount="50")

        reports = forged(depot, tmp_path, first(depot, "securities-reserved"), '"100"', '"101"')

        (failure,) = reports.verify().failures
        assert failure.endswith(f"stream {SHARE}: for 1001, reserved is 101, and open work accounts for 100")


def test_positions_that_do_not_add_up_to_the_issue_are_found(in_memory, monkeypatch):
    mover = MOVERS[PositionOpened]
    monkeypatch.setitem(MOVERS, PositionOpened, lambda event: mover(event) * 2)

    assert f"stream {SHARE}: the positions add up to 2000, and the issue is 1000" in failures(in_memory)


def test_only_a_seal_exposes_a_history_written_again(in_memory, tmp_path):
    seal = in_memory.reports.seal(TODAY)

    reports = forged(in_memory, tmp_path, first(in_memory, "message-received"), "no message", "no massage")

    assert reports.verify().failures == ()
    (failure,) = reports.verify(seal).failures
    assert failure.startswith(f"position {seal.position} (stream market, ")
    assert "does not fit the seal of 2024-03-01" in failure


def test_another_ledgers_seal_is_called_that(in_memory):
    seal = in_memory.reports.seal(TODAY)._replace(ledger="another")

    assert "is of the ledger 'another'" in failures(in_memory, seal)


def test_a_seal_never_changes_and_is_read_back_from_a_file_saved_on_windows(in_memory, tmp_path):
    seal = in_memory.reports.seal(TODAY)
    (tmp_path / "seal.json").write_text(json.dumps(json.loads(seal.json()), indent=2), "utf-16")
    in_memory.ledger.close_day()

    assert Seal.read(tmp_path / "seal.json") == in_memory.reports.seal(TODAY)
    assert [each.date for each in in_memory.reports.seals()] == [TODAY, NEXT_DAY]


@pytest.mark.parametrize("day", [NEXT_DAY, date(2024, 3, 2), date(2024, 2, 29)])
def test_only_a_closed_day_has_a_seal(in_memory, day):
    with pytest.raises(Refused, match="has no seal"):
        in_memory.reports.seal(day)


def test_verify_and_replay_work_on_a_read_only_copy_and_leave_it_as_it_was(tmp_path, monkeypatch):
    path = tmp_path / "ledger.db"
    depot = busy(str(path))
    depot.trade("7")  # The projections are now behind the log.
    depot.ledger.close()
    before = path.read_bytes()
    monkeypatch.setattr("os.access", lambda *_: False)  # File modes do not bind root.

    with Ledger.open(path) as ledger:
        reports = Reports(ledger)

        assert reports.verify(reports.seal(TODAY)).ok
        assert [reports.replay(day).identical for day in (TODAY, NEXT_DAY)] == [True, True]
    assert path.read_bytes() == before


def test_the_seals_vouch_up_to_the_latest_that_holds_over_a_whole_chain(depot):
    depot.ledger.close_day()
    friday, monday = depot.reports.seals()

    assert depot.reports.verify().sealed_to is None
    assert depot.reports.verify(monday, friday).sealed_to == monday
    assert depot.reports.verify(friday, monday._replace(hash="00" * 32)).sealed_to == friday
    tamper(depot, f"UPDATE events SET input = 77 WHERE position = {friday.position + 2}")
    assert depot.reports.verify(friday, monday).sealed_to == friday


def test_an_event_put_before_the_first_is_found(depot):
    columns = "originator_id, originator_version + 1000, topic, input, business_date, state, hash"

    tamper(depot, f"INSERT INTO events SELECT -7, {columns} FROM events WHERE position = 20")

    assert failures(depot).startswith("position -7 (stream ")


def test_projections_of_an_earlier_version_are_said_to_be_unchecked(depot):
    tamper(depot, "UPDATE tracking SET version = 1", "DELETE FROM balances")

    result = depot.reports.verify()

    assert (result.ok, len(result.unchecked)) == (True, 1)
    assert Reports(depot.ledger).balances() and depot.reports.verify().unchecked == ()


def test_a_snapshot_changed_together_with_its_digest_is_not_used_since_that_has_left_the_chain(depot):
    database = depot.ledger._writer.store.database
    packed, position = database.one("SELECT state, position FROM snapshots WHERE originator_id = ?", SHARE)
    true = Unpacked(packed)[0]
    richer = true.replace(b'"130"', b'"9130"')
    note = depot.ledger._writer.store.records.at([position])[0].state
    note = note.replace(*(sha256(state).hexdigest().encode() for state in (true, richer)))

    tamper(
        depot,
        f"UPDATE snapshots SET state = {blob(depot, zlib.compress(richer))} WHERE position = {position}",
        f"UPDATE events SET state = {blob(depot, note)} WHERE position = {position}",
    )

    with Ledger.open(depot.target) as ledger:
        assert ledger.book(SHARE).positions()["2001"].total == 130


@pytest.mark.parametrize(
    "loss",
    [
        "DELETE FROM streams WHERE originator_id = '{0}' AND originator_version = "
        "(SELECT max(originator_version) FROM streams WHERE originator_id = '{0}')",
        "DELETE FROM stream_ends WHERE originator_id = '{0}'",
        "DROP TABLE streams",
    ],
    ids=["a run", "an end", "the table"],
)
def test_nothing_is_written_on_a_damaged_index_and_an_export_mends_it(depot, tmp_path, loss):
    tamper(depot, loss.format(SHARE))

    with (
        pytest.raises(DamagedLedger, match=r"the table stream.*`settle export`"),
        Ledger.open(depot.target) as ledger,
    ):
        ledger.book(SHARE).purge()

    assert "the table stream" in run(depot.target, "verify").output
    assert run(depot.target, "export", tmp_path / "log.jsonl").exit_code == 0
    with Ledger.restore(":memory:", tmp_path / "log.jsonl") as copy:
        assert Reports(copy).verify().failures == ()


@pytest.mark.parametrize(
    "damage",
    [
        (),
        ("UPDATE events SET input = 77 WHERE position = 20",),
        ("DELETE FROM events WHERE input = (SELECT max(input) FROM events)",),
        ("UPDATE keys SET input = 1", "UPDATE balances SET total = '1'", "UPDATE snapshots SET at_close = 0"),
        (
            "UPDATE outbox SET text = replace(text, 'EUR50,', 'EUR59,')",
            "DELETE FROM streams WHERE position = 1",
        ),
        ("UPDATE tracking SET version = 1",),
    ],
    ids=["none", "an event", "cut short", "tables", "a text and the index", "an earlier version's"],
)
def test_two_processes_find_what_one_does(depot, monkeypatch, damage):
    seal = depot.reports.seal(TODAY)
    tamper(depot, *damage)
    alone, helpers = depot.reports.verify(seal), []
    monkeypatch.setattr("projections.audit.verification._WORTH_A_PROCESS", 0)
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    monkeypatch.setattr(sharing, "start_helper", lambda *given: helpers.append(given) or start_helper(*given))
    leave_to_helpers(monkeypatch)

    together = depot.reports.verify(seal)

    assert (len(helpers), together._replace(failures=())) == (1, alone._replace(failures=()))
    assert {*together.failures} >= {*alone.failures} and together.failures[:1] == alone.failures[:1]
