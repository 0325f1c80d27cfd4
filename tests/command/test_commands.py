"""Each command's results, in the keys that programs rely on."""

import json
from pathlib import Path

import pytest

from tests.command.terminal import column, read, run

SHARE, BREWERY, NOTE = "SI1234567895", "SI0031107202", "LU2715304825"
INSTRUCTION = """sender reference isin side payment quantity amount currency trade_date settlement_date
    account counterparty status reason cancel_pending matched_with payment_reference settled_on
    settled_amount"""
KEYS = {
    "status": "market bic business_date",
    "ingest messages/1-free.rje": "file line type sender reference outcome reasons detail",
    "inspect messages/1-free.rje": "file line type sender receiver fields faults",
    f"purge {SHARE} --dry-run": INSTRUCTION,
    "balances": "isin account total available reserved blocked",
    "securities": "isin name issued",
    "instructions": INSTRUCTION,
    "unmatched": f"{INSTRUCTION} expires_on",
    "why RE-2041": "instruction explanation history near_matches",
    "events": "position stream version type business_date data",
    "outbox": "type receiver reference business_date text",
    "forecast": "owner cash_account currency date category debit credit",
    "fails --date 2010-09-03": "isin settlement_date reason party",
    "cash suspense": "id sender reference currency amount reason",
    "cash summary": "currency received paid_out returned in_suspense",
    "exceptions": "id kind isin detail",
    "replay --date 2010-09-03": "date inputs events messages identical differences",
}


def pay(amount, quoting):
    text = Path("messages/4-payment.fin").read_text().replace("EUR100,", amount)
    head, _, rest = text.partition("[[")
    return read("ingest -", input=head + quoting + rest.partition("]]")[2])[0]["outcome"]


def test_every_report_has_its_keys_in_json_and_csv_and_prints_a_table(kdd):
    run("ingest messages/1-free.rje messages/5-mistakes.rje messages/6-short-seller.rje")
    run("ingest -", input="no message", status=1)
    pay("EUR5,", "UNKNOWN")
    run("close-day")

    for line, keys in KEYS.items():
        answer = read(line)
        is_one = line.split()[0] in ("status", "why", "replay")
        assert set(keys.split()) <= set(answer if is_one else answer[0]), line
        assert set(keys.split()) <= set(run(f"{line} --format csv").stdout.splitlines()[0].split(",")), line
        assert run(line).stdout.strip(), line


def test_json_has_decimal_strings_iso_dates_long_bics_and_nulls(kdd):
    run("ingest messages/1-free.rje")

    row = read("instructions")[0]

    wanted = {"sender": "RERESI22XXX", "quantity": "123", "amount": None, "settled_on": "2010-09-03"}
    assert {key: row[key] for key in wanted} == wanted
    assert row["cancel_pending"] is False


def test_reports_are_narrowed_by_their_options(kdd):
    run("ingest messages/5-mistakes.rje")
    run("close-day")
    run("ingest messages/1-free.rje")

    assert column(f"balances --account 7777770 --isin {SHARE}", "total") == ["4877"]
    assert column(f"balances --account 7777770 --isin {SHARE} --as-of 2010-09-03", "total") == ["5000"]
    assert column("instructions --status REJECTED", "reference") == ["RE-2040"]
    assert column("unmatched --member LIPASI22", "reference") == ["RE-2041", "LI-0310"]
    assert read("unmatched --member DEDESI22") == []
    assert column("outbox --to RERESI22 --date 2010-09-06", "type") == ["MT544"]


def test_ingest_shows_totals_and_only_what_was_not_accepted(kdd):
    shown = run("ingest messages/5-mistakes.rje").stdout

    assert "RE-2040" in shown
    assert "RE-2041" not in shown
    assert shown.endswith("3 messages: 2 accepted, 1 rejected.\n")


def test_ingest_lists_duplicates_without_letting_them_crowd_out_a_rejection(kdd):
    again = Path("messages/4-payment.fin").read_text()

    shown = run("ingest - messages/5-mistakes.rje", input=again * 301).stdout

    assert shown.count("duplicate") == 20 + 1
    assert "RE-2040" in shown
    assert "and 280 more" in shown
    assert shown.endswith("304 messages: 300 duplicate, 2 accepted, 1 suspended, 1 rejected.\n")


def test_ingest_reads_a_folder_in_the_order_of_its_names(kdd):
    Path("inbox").mkdir()
    Path("messages/1-free.rje").rename("inbox/b.rje")
    Path("messages/6-short-seller.rje").rename("inbox/a.rje")

    assert column("ingest inbox", "reference") == ["RE-2042", "LI-0311", "123456789", "ABCDEF"]


def test_a_text_block_needs_its_sender_and_type(kdd):
    block = Path("messages/1-free.rje").read_text().partition("{4:\n")[2].partition("-}")[0]

    (bare,) = read("ingest -", input=block, status=1)
    (named,) = read("ingest - --sender RERESI22 --type 540", input=block)

    assert (bare["outcome"], named["outcome"], named["type"]) == ("unreadable", "accepted", "MT540")


def test_an_empty_file_is_warned_of(kdd):
    Path("empty.rje").touch()

    result = run("ingest empty.rje --format json")

    assert (result.stdout, result.stderr) == ("[]\n", "Warning: empty.rje is empty\n")


def test_inspect_names_a_faults_line_and_needs_no_ledger(kdd):
    text = Path("messages/1-free.rje").read_text().replace("SETT//20100903", "SETT//20100931", 1)

    first, second = read("--db none.db inspect -", input=text, status=1)

    assert [fault.split(":")[0] for fault in first["faults"]] == ["line 7"]
    assert second["faults"] == []
    assert {"path": "SETDET/SETPRTY", "tag": "95P", "value": ":PSET//KDDSSI22"} in second["fields"]


def test_a_dry_purge_cancels_nothing(kdd):
    run("ingest messages/7-next-week.rje")

    assert column(f"purge {BREWERY} --dry-run", "status") == ["matched", "matched"]
    assert column(f"purge {BREWERY}", "status") == ["cancelled", "cancelled"]


def test_suspense_is_applied_to_the_pair_that_awaits_it(kdd):
    run("ingest messages/2-against-payment.rje")
    assert pay("EUR100,", "MISTYPED") == "suspended"

    run("cash apply 1", read("instructions")[0]["payment_reference"])

    assert column("instructions", "status") == ["settled", "settled"]
    assert read("cash suspense") == []


def test_a_repeat_under_a_reference_moves_money_once(generic):
    first = read("cash fund DCA-ALDER 500 --reference F1")

    again = read("cash fund DCA-ALDER 500 --reference F1")
    run("cash fund DCA-ALDER 501 --reference F1", status=2)
    run("cash withdraw DCA-ALDER 120.25")

    assert again == first
    assert column("cash accounts", "balance")[0] == "379.75"


def test_a_mark_down_is_chased_the_next_day(luxcsd):
    run("ingest messages/1-mark-ups.rje")
    run(f"mark-down {NOTE} 41200 400")
    run("close-day --until 2024-09-18")

    run("chase")

    assert column("outbox --to PETRLULL", "type") == ["MT542", "MT599"]
    assert column("balances --account 41200", "reserved") == ["400"]


def test_an_exception_is_resolved(kdd):
    run("ingest -", input="no message", status=1)

    run(f"resolve {read('exceptions')[0]['id']} --reason 'Sent again'")

    assert read("exceptions") == []


def test_messages_are_delivered_once(kdd):
    run("ingest messages/1-free.rje")

    assert (read("deliver out")["messages"], read("deliver out")["messages"]) == (2, 0)
    assert sorted(file.parent.name for file in Path("out").glob("*/*.rje")) == ["DEDESI22XXX", "RERESI22XXX"]
    assert read("outbox --pending") == []


@pytest.mark.parametrize(("syntax", "start"), [("mt", "{1:F01KDDSSI22"), ("MX", "<")])
def test_a_statement_is_printed_in_the_syntax_asked_for(kdd, syntax, start):
    printed = run(f"statement holdings --account 7777770 --date 2010-09-03 --as {syntax}").stdout

    assert printed.startswith(start)
    assert SHARE in printed


def test_printed_statements_are_a_batch_that_inspect_reads(kdd):
    printed = run("statement holdings --all --date 2010-09-03").stdout

    assert printed.count("\n$") == 2
    assert [message["type"] for message in read("inspect -", input=printed)] == ["MT535"] * 3


def test_written_statements_are_listed_in_json(kdd):
    names = column("statement holdings --all --date 2010-09-03 --out daily", "file_name")

    assert len(names) == 3
    assert sorted(names) == sorted(file.name for file in Path("daily").iterdir())


def test_an_imported_and_rebuilt_ledger_fits_the_seal(kdd):
    run("ingest messages/1-free.rje")
    run("close-day")
    Path("seal.json").write_text(run("seal --date 2010-09-03").stdout)
    run("export log.jsonl")

    assert read("--db copy.db import log.jsonl") == read("status")
    run("--db copy.db rebuild")

    assert read("--db copy.db verify --seal seal.json")["seals"] == 1
    assert read("--db copy.db balances") == read("balances")


def test_another_history_fails_the_seal(kdd):
    run("close-day")
    seal = json.loads(run("seal --date 2010-09-03").stdout)
    Path("seal.json").write_text(json.dumps(seal | {"hash": "0" * 64}))

    assert run("verify --seal seal.json", status=1).stdout.startswith("Failed: ")


def test_a_replay_under_other_rules_tells_what_would_differ(kdd):
    run("ingest messages/5-mistakes.rje")
    wide = "[{ currency = 'EUR', threshold = 100_000, below = 200, above = 200 }]"
    Path("wide.toml").write_text(f"extends = 'kdd-2012'\n[matching]\ntolerances = {wide}\n")

    told = run("replay --date 2010-09-03 --market wide.toml", status=1).stdout

    assert "1 input diverged" in told
    assert "LI-0310" in told
