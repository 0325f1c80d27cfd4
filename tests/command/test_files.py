"""A listing goes to a file, and a workbook's cells are typed."""

import csv
import io
import shutil
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from settle import workbooks
from tests.command.terminal import read, run

DAY = "2024-03-12"
PERIOD = f"--from {DAY} --to {DAY}"
LISTINGS = f"""balances|securities|postings {PERIOD}|instructions|unmatched|forecast|corporate-actions
    |calendar|events|tables accounts|outbox|exceptions|overview|journal|approvals|token --list
    |cash suspense|cash summary|cash accounts|cash movements {PERIOD}|fails {PERIOD}|efficiency {PERIOD}
    |penalties --month 2024-03|penalty nets --month 2024-03|replay --date {DAY}
    |inspect messages/5-cross-csd.rje|translate messages --to mx"""


def sheets(file):
    return [list(sheet.iter_rows()) for sheet in openpyxl.load_workbook(file)]


def cells(*values):
    (sheet,) = sheets(io.BytesIO(b"".join(workbooks.workbook(["value"], [[value] for value in values]))))
    return [cell for (cell,) in sheet[1:]]


def test_every_listing_is_a_workbook_with_the_rows_of_its_csv(generic):
    run("cash fund", read("cash accounts")[0]["cash_account"], "1000.50")
    run("ingest messages --format xlsx --out results.xlsx")
    run("token --auditor")
    run("close-day")
    assert len(sheets("results.xlsx")[0]) > 10
    for listing in LISTINGS.split("|"):
        assert run(f"{listing} --format xlsx --out rows.xlsx").stdout == ""
        header, *lines = csv.reader(io.StringIO(run(f"{listing} --format csv").stdout))
        ((names, *rows),) = sheets("rows.xlsx")
        assert ([cell.value for cell in names], len(rows)) == (header, len(lines)), listing


def test_a_reference_table_loads_back_from_its_workbook_with_no_change(generic):
    for kind in ("participants", "accounts", "securities", "cash-accounts", "opening-positions"):
        run(f"tables {kind} --format xlsx --out {kind}.xlsx")
        assert read(f"load {kind}.xlsx --dry-run") == []


def test_numbers_and_dates_are_typed_and_keep_their_decimals():
    found = cells(Decimal("1250.50"), Decimal("-3"), 7, True, date(2024, 3, 1), "")
    assert [cell.value for cell in found] == [1250.5, -3, 7, True, datetime(2024, 3, 1)]
    assert [cell.number_format for cell in found] == ["#,##0.00", "#,##0", "0", "General", "yyyy-mm-dd"]


@pytest.mark.parametrize(
    "text", ["=1+1", "{=A1}", "+1", "@SUM(A1)", "007", "http://a.example", "<r>&</t></r>", " a\nb "]
)
def test_text_stays_text(text):
    (cell,) = cells(text)
    assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)


def test_what_a_spreadsheet_would_change_is_written_as_text():
    exact, long, early, cut = cells(
        Decimal("1234567890123.45"), Decimal("12345678901234.56"), date(1899, 1, 1), "x" * 40_000
    )
    assert (exact.value, long.value, early.value) == (1234567890123.45, "12345678901234.56", "1899-01-01")
    assert len(cut.value) == workbooks.LONGEST_TEXT and cut.value.endswith("have the whole text]")


def test_rows_beyond_a_sheet_go_on_the_next(monkeypatch):
    monkeypatch.setattr(workbooks, "ROWS_A_SHEET", 2)
    found = sheets(io.BytesIO(b"".join(workbooks.workbook(["n"], [[n] for n in range(5)]))))
    assert [[cell.value for (cell,) in sheet] for sheet in found] == [["n", 0, 1], ["n", 2, 3], ["n", 4]]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("balances --format xlsx", "needs --out FILE"),
        ("balances --out kept.xlsx", "add --format xlsx"),
        ("balances --format xlsx --out ledger.db", "belongs to a database"),
        ("balances --format csv --out ledger.db-wal", "belongs to a database"),
        ("balances --format csv --out messages", "cannot write messages: Is a directory"),
        ("ingest messages --format xlsx --out no/such.xlsx", "cannot write no/such.xlsx"),
        ("balances --as-of 2030-01-01 --format xlsx --out kept.xlsx", "has not come"),
        ("token --operator --out kept.csv", "--out goes with --list"),
    ],
)
def test_a_refusal_changes_no_file(generic, line, words):
    Path("kept.xlsx").write_text("Kept")
    before = read("status"), sorted(Path().iterdir())
    assert words in run(line, status=2).stderr
    assert (read("status"), sorted(Path().iterdir()), Path("kept.xlsx").read_text()) == (*before, "Kept")


def test_any_format_goes_to_a_file_although_a_check_fails(generic):
    Path("junk.txt").write_text("Hello")
    run("ingest junk.txt --format csv --out results.csv", status=1)
    assert "unreadable" in Path("results.csv").read_text()
    run("balances --out balances.txt")
    assert Path("balances.txt").read_text() == run("balances").stdout


def test_a_translated_batch_is_ingested_and_its_losses_are_warned_of(generic):
    run("translate messages --to mx --out day.xml")
    shutil.copy("ledger.db", "twin.db")
    translated, original = read("ingest day.xml"), read("--db twin.db ingest messages")
    assert {row["type"][:4] for row in translated} == {"sese"}
    assert [(row["outcome"], row["status"]) for row in translated] == [
        (row["outcome"], row["status"]) for row in original
    ]
    text = Path("messages/3-bond-sale.fin").read_text().replace(":35B:", ":90A::DEAL//PRCT/99,\n:35B:")
    result = run("translate - --to mx", input=f"{text}$Hello", status=1)
    assert result.stdout.count("<Document") == 1
    assert "line 1: MT543" in result.stderr and "90A ':DEAL//PRCT/99,' is left out" in result.stderr
    assert result.stderr.endswith("1 message translated with losses; 1 message not translated\n")


def test_a_what_if_is_told_and_listed(kdd):
    run("ingest messages/1-free.rje")
    absent = next(row["sender"] for row in read("instructions --status settled"))
    what_if = f"replay --date 2010-09-03 --without {absent}"
    impact = read(what_if, status=1)["impact"]
    assert f"without {absent}: {impact['settled_change']} pair" in run(what_if, status=1).stdout
    assert (
        read(f"{what_if} --list participants", status=1)
        == [{"date": "2010-09-03", **row} for row in impact["participants"]]
        != []
    )
    assert "needs --without or --market" in run("replay --date 2010-09-03 --list knock-on", status=2).stderr
