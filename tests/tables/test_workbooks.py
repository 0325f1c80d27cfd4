"""Tables in workbooks."""

import datetime
import io
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ledger.tables import limits
from ledger.tables.reader import read_tables

ISIN, BIC = "SI1234567895", "RERESI22"
DAY = datetime.date(2010, 9, 3)
ACCOUNTS = ["account", "operator", "holder"]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(*rows, formats=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, code in formats:
        book.active[cell].number_format = code
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, part=None, old="", new=""):
        saved, path = io.BytesIO(), tmp_path / "book.dat"
        book.save(saved)
        with zipfile.ZipFile(saved) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
            for name in source.namelist():
                text = source.read(name).decode()
                assert name != part or old in text
                target.writestr(name, text.replace(old, new) if name == part else text)
        rows, faults, _ = read_tables(path)
        return [placed.row for placed in rows], faults

    return read


def test_each_sheet_is_a_table(tmp_path):
    book = workbook(["Our accounts"], [], [None, *ACCOUNTS], [None, 123456789012345, BIC])
    book.create_sheet("Empty")["B2"].number_format = "0%"
    book.create_sheet("Notes").append(["Ask Ana first"])
    days = book.create_sheet("Days")
    for row in (["Closing Day"], [DAY], [datetime.datetime(2010, 9, 3)], [20100903], ["3.9.2010"]):
        days.append(row)
    book.save(path := tmp_path / "book.xlsx")
    (account, *closed), faults, (warning,) = read_tables(path)
    assert (account.row.account, account.file, account.line) == ("123456789012345", f"{path} [Sheet]", 4)
    assert [placed.row.closing_day for placed in closed] == [DAY] * 4
    assert (faults, warning.file) == ([], f"{path} [Notes]")


@pytest.mark.parametrize(
    ("title", "rows", "is_passed_over"),
    [
        ("Notes", [["Date", "Description"], [DAY, "Checked by Ana"]], True),
        ("Columns", [["Column", "Meaning"], ["account", "Where it is held"]], True),
        ("More", [["acount", "operator"], [2, BIC]], False),
    ],
)
def test_a_sheet_of_notes_is_passed_over_and_a_misspelt_table_is_not(read, title, rows, is_passed_over):
    book = workbook(ACCOUNTS, [1, BIC, None, "ask Ana"])
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
    found, faults = read(book)
    assert ([row.key for row in found], not faults) == ([("1",)], is_passed_over)


def test_a_sheet_of_dates_and_names_says_what_it_was_taken_for(tmp_path):
    workbook(["Date", "Name"], [DAY, "Feast"]).save(path := tmp_path / "book.xlsx")
    (placed,), _, (warning,) = read_tables(path)
    assert placed.row.closing_day == DAY and "read as closing days" in warning.problem


def test_a_workbook_of_notes_alone_is_refused(read):
    assert "no header" in read(workbook(["Ask Ana first"]))[1][0].problem


@pytest.mark.parametrize(
    ("code", "account"),
    [
        ("000-00000", "012-34567"),
        ("000\\-00000;@", "012-34567"),
        ('[Blue]"AC "00"/"000_)', "AC 1234/567"),
        ("####-#####", "12-34567"),
        ("#,##0", "1234567"),
        ("[<=9999999]###-####;(###) ###-####", None),
    ],
)
def test_an_account_is_what_its_format_shows_and_a_quantity_its_number(read, code, account):
    book = workbook(
        ["isin", "account", "quantity"], [ISIN, 1234567, 1500], formats=[("B2", code), ("C2", code)]
    )
    rows, faults = read(book)
    assert [(row.account, row.quantity) for row in rows] == ([(account, 1500)] if account else [])
    assert [fault.column for fault in faults] == ([] if account else ["account"])


def test_a_serial_counts_from_its_workbooks_epoch(read):
    book = workbook(["closing_day"], [40424])
    assert read(book)[0][0].closing_day == DAY
    book.epoch = CALENDAR_MAC_1904
    assert read(book)[0][0].closing_day == datetime.date(2014, 9, 4)


def test_codes_stored_as_numbers(read):
    header = ["isin", "name", "cfi", "currency", "issuance_account", "common_code"]
    rows, faults = read(workbook(header, [ISIN, 3, "DBFTFB", "EUR", 42, 12345678], formats=[("E2", "00000")]))
    assert faults == []
    assert (rows[0].name, rows[0].issuance_account, rows[0].common_code) == ("3", "00042", "012345678")


@pytest.mark.parametrize("account", [1234567890123456, 12.5, DAY, "#N/A", "=A1"])
def test_an_account_that_the_workbook_has_lost_is_refused(read, account):
    rows, (fault,) = read(workbook(ACCOUNTS, [account, BIC]))
    assert (rows, fault.line, fault.column) == ([], 2, "account")


@pytest.mark.parametrize(
    ("stored", "code", "rate"),
    [
        (0.02, "0%", "2"),
        (0.07125, "0.000%", "7.125"),
        (0.02, "General", "0.02"),
        (2, '0.00"%"', "2"),
        (2, "0.00\\%", "2"),
        (0.1 + 0.2, "General", "0.3"),
        (1.125, "#,##0.000", "1.125"),
    ],
)
def test_a_rate_is_what_its_author_sees(read, stored, code, rate):
    header = ["isin", "event", "record_date", "payment_date", "rate", "factor", "purge"]
    row = [ISIN, "PRED", DAY, DAY, stored, 0.75, True]
    (action,), _ = read(workbook(header, row, formats=[("E2", code), ("F2", "0%")]))
    assert (action.rate, action.factor, action.purge) == (Decimal(rate), Decimal("0.75"), True)


@pytest.mark.parametrize(
    ("date", "price", "words"),
    [
        (DAY, DAY, "stored as a date"),
        (DAY, "1.500", "could be"),
        (40424.5, 1, "time of day"),
        (datetime.datetime(2010, 9, 3, 22), 1, "time of day"),
    ],
)
def test_a_cell_of_the_wrong_type(read, date, price, words):
    _, (fault,) = read(workbook(["date", "isin", "price"], [date, ISIN, price]))
    assert words in fault.problem


def test_an_optional_cell_is_never_lost_in_silence(read):
    book = workbook(ACCOUNTS, [1, BIC, "#REF!"], [2, BIC, "=A1"], [3, BIC, "Both"], [4, BIC])
    book.active.merge_cells("C4:C5")
    rows, faults = read(book)
    assert [row.account for row in rows] == ["3"]
    assert [(fault.line, fault.value) for fault in faults] == [(2, "#REF!"), (3, "=A1"), (5, None)]


def test_a_formula_gives_its_stored_result(read):
    (row,), _ = read(workbook(ACCOUNTS, ["=6*7", BIC]), SHEET, "<v></v>", "<v>42</v>")
    assert row.account == "42"


def test_a_drop_down_list_is_no_formula_cell(read):
    extension = '<extLst><ext><m:f xmlns:m="urn:m">Lists!A1:A9</m:f></ext></extLst></worksheet>'
    (row,), _ = read(workbook(ACCOUNTS, [1, BIC]), SHEET, "</worksheet>", extension)
    assert row.account == "1"


@pytest.mark.parametrize(
    ("part", "old", "new", "words"),
    [
        (SHEET, 'r="B2"', 'r="XFD1048576"', "reaches row 1,048,576"),
        (SHEET, "</sheetData>", "", "damaged"),
        (SHEET, "<sheetData>", "<a>" * 100, "nested"),
        (SHEET, "<worksheet", "<!DOCTYPE a><worksheet", "DOCTYPE"),
        pytest.param(SHEET, "<v>1<", "<v>" + "1" * 3 * limits.MIB + "<", "1 MiB", id="long cell"),
        ("xl/_rels/workbook.xml.rels", "sheet1.xml", "gone.xml", "missing"),
    ],
)
def test_a_damaged_or_oversized_workbook_is_refused(read, part, old, new, words):
    rows, (fault,) = read(workbook(ACCOUNTS, [1, BIC]), part, old, new)
    assert rows == [] and words in fault.problem


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_ELEMENTS", "MAX_PARTS", "MAX_SHEETS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 0)
    rows, (fault,) = read(workbook(ACCOUNTS, [1, BIC]))
    assert rows == [] and "more than 0" in fault.problem


def test_a_date_out_of_all_range_prints_nothing(read, capfd):
    _, (fault,) = read(workbook(["closing_day"], [-1e20], formats=[("A2", "yyyy-mm-dd")]))
    assert "negative" in fault.problem and capfd.readouterr().err == ""


def test_shared_text_is_read_and_counted_for_each_use(tmp_path, monkeypatch):
    book = workbook()
    book.save(saved := io.BytesIO())
    texts = "".join(f"<si><t>{text}</t></si>" for text in ("closing_day", "2010-09-03"))
    rows = "".join(f'<row><c t="s"><v>{index}</v></c></row>' for index in (0, 1, 1))
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(path := tmp_path / "book.xlsx", "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        parts["xl/sharedStrings.xml"] = f"<sst>{texts}</sst>"
        parts[SHEET] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
        for name, content in parts.items():
            target.writestr(name, content)
    assert [placed.row.closing_day for placed in read_tables(path)[0]] == [DAY, DAY]
    monkeypatch.setattr(limits, "MAX_SHARED_TEXT", 30)
    assert "of text" in read_tables(path)[1][0].problem


def test_another_archive_is_no_workbook(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "tables.xlsx", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    assert "no XLSX workbook" in read_tables(path)[1][0].problem


@pytest.mark.parametrize(
    ("title", "rows", "kinds"),
    [
        ("Info", [["Date", "Description"], ["2024-03-05", "Go-live"]], []),
        ("Sheet2", [["Name", "Format", "Description"], ["isin", "text", "The security"]], []),
        ("Info", [["Owner", "Date"], ["Operations", "2024-03-01"]], []),
        ("Holidays", [["Date", "Name"], ["2024-03-05", "Founding day"]], ["closing-days"]),
        ("Sheet2", [["Date", "Holiday"], ["2024-03-05", "Founding day"]], ["closing-days"]),
    ],
)
def test_a_list_beside_a_table_is_notes_unless_it_says_that_it_is_holidays(read, title, rows, kinds):
    book = workbook(["bic", "name"], ["ALFASI22", "Alfa"])
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)

    found, faults = read(book)

    assert ([row.table for row in found], faults) == (["participants", *kinds], [])


def test_dates_and_names_alone_in_a_workbook_are_holidays(read):
    found, _ = read(workbook(["Date", "Name"], ["2024-03-05", "Founding day"]))

    assert [row.table for row in found] == ["closing-days"]
