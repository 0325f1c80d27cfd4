"""Tables in text files: the forms that they come in, and the faults that they have."""

import datetime
import random
from decimal import Decimal

import pytest

from ledger.schema.reference import ROW_TYPES, Account
from ledger.tables import delimited, reader
from ledger.tables.reader import read_tables, template
from ledger.values.errors import Refused

ISIN, BIC = "SI1234567895", "RERESI22"
ACCOUNTS = f"account,operator,holder,tax\n0012,{BIC},Žužek,N\n34,{BIC},Müller,\n"
CLEAN = [
    Account(account="0012", operator=BIC, holder="Žužek", tax="N"),
    Account(account="34", operator=BIC, holder="Müller"),
]
COUPON = f"{ISIN};INTR;2019-10-16;2019-10-17;2018-10-17;2019-10-17;30e/360"
ACTIONS = "ISIN*;Event;Record Date;payment-date;PeriodStart;period_end;Day Count"


@pytest.fixture
def read(tmp_path):
    def read(content, encoding=None):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_tables(path, encoding)

    return read


def values(result, column):
    rows, faults, _ = result
    assert faults == []
    return [getattr(placed.row, column) for placed in rows]


def places(result):
    return [(fault.line, fault.column, fault.value) for fault in result[1]]


def prices(separator, *cells):
    rows = [("date", "isin", "price"), *(("2010-09-03", ISIN, cell) for cell in cells)]
    return "\n".join(separator.join(row) for row in rows)


def days(*cells):
    return "\n".join(["closing_day;name", *cells])


FORMS = {
    "semicolons": ACCOUNTS.replace(",", ";"),
    "tabs in UTF-16": ACCOUNTS.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": ACCOUNTS.encode("utf-16-be"),
    "byte-order mark": ACCOUNTS.encode("utf-8-sig"),
    "Windows-1252": ACCOUNTS.encode("cp1252"),
    "two encodings": ACCOUNTS.encode().replace("ü".encode(), b"\xfc"),
    "carriage returns": ACCOUNTS.replace("\n", "\r"),
    "declared separator": "sep=;\r\n" + ACCOUNTS.replace(",", ";"),
    "titles": f'"All" accounts, by operator\nDate;3.9.2010\n\n;;\n{ACCOUNTS.replace(",", ";")};;;\n',
    "empty columns": "".join(f",{line},,\n" for line in ACCOUNTS.splitlines()),
    "padding": ACCOUNTS.replace(",", "\u00a0, "),
    "quotes": "".join('"' + line.replace(",", '" , "') + '"\n' for line in ACCOUNTS.splitlines()),
    "case": ACCOUNTS.replace("account", "ACCOUNT *").replace(BIC, BIC.lower()).replace(",N", ",n"),
    "short row": ACCOUNTS.replace("Müller,", "Müller"),
    "header again": ACCOUNTS.replace("34,", "account,operator,holder,tax\n34,"),
    "kept as text": ACCOUNTS.replace("0012", '="0012"').replace("34", "'34"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_usual_form_gives_the_same_rows(read, form):
    rows, faults, _ = read(FORMS[form])
    assert ([placed.row for placed in rows], faults) == (CLEAN, [])


def test_a_row_is_placed_where_it_starts(read, tmp_path):
    rows, *_ = read(f'Title\r\n\r\naccount,operator,holder\r\n1,{BIC},"A, ""B""\r\nC"\r\n2,{BIC},D')
    assert [(placed.line, placed.row.holder) for placed in rows] == [(4, 'A, "B"\nC'), (6, "D")]
    assert rows[0].file == str(tmp_path / "table.csv")


@pytest.mark.parametrize(
    ("separator", "cells", "numbers"),
    [
        (
            ";",
            ["1.500.000,50", "1 500", "1\u00a0500,5", "1'500.25"],
            ["1500000.5", "1500", "1500.5", "1500.25"],
        ),
        (";", ["0.125", "0,125", "1234.567", ",5"], ["0.125", "0.125", "1234.567", "0.5"]),
        (";", ["1.500", "1,500", "2,5"], ["1500", "1.5", "2.5"]),
        ("\t", ["1.500", "1,500", "2.5"], ["1.5", "1500", "2.5"]),
        (",", ["1.500"], ["1.5"]),
        (",", ['"1,500"', '"2,000,000"'], ["1500", "2000000"]),
        (",", ["1e+05", "5E-05", "1.500E+03"], ["100000", "0.00005", "1500"]),
    ],
)
def test_numbers(read, separator, cells, numbers):
    assert values(read(prices(separator, *cells)), "price") == [Decimal(number) for number in numbers]


@pytest.mark.parametrize(
    ("separator", "cells"),
    [
        (";", ["1.500", "1000"]),
        ("\t", ["1,500"]),
        (",", ['"1,500"', "1.500"]),
        (",", ["1.500", '"2,5"']),
        (";", ["1.500", "2.5", "2,5"]),
    ],
)
def test_a_number_that_reads_two_ways_is_refused(read, separator, cells):
    (fault,) = read(prices(separator, *cells))[1]
    assert (fault.line, fault.column, fault.value) == (2, "price", cells[0].strip('"'))
    assert "1.5 (" in fault.problem and "1500 (" in fault.problem


@pytest.mark.parametrize(
    "cell", ["1,5,0", "1 50", "1.23457E+11", "NaN", "1_000", "-1", "#REF!", "9" * 999 + "%"]
)
def test_what_is_no_price_is_refused(read, cell):
    assert places(read(prices(";", cell))) == [(2, "price", cell)]


def test_percentages_and_flags(read):
    result = read(f"{ACTIONS};rate;factor;purge\n{COUPON};2%;75 %;Yes\n{COUPON};2,125%;0,5;FALSE\n")
    assert values(result, "rate") == [2, Decimal("2.125")]
    assert values(result, "factor") == [Decimal("0.75"), Decimal("0.5")]
    assert values(result, "purge") == [True, False]
    assert places(read(f"isin,account,quantity\n{ISIN},1,5%")) == [(2, "quantity", "5%")]


@pytest.mark.parametrize(
    "cell",
    [
        *("2010-09-03", "20100903", "2010/9/3", "3.9.2010", "3. 9. 2010", "3 September 2010", "03-SEP-2010"),
        *("Friday, September 3rd, 2010", "2010-09-03T00:00:00Z", "3.9.2010 0:00", "Sep 3, 2010 12:00:00 AM"),
        *("3-Sep-10", "03SEP10", "Sep 3, 10", "3.9.10", "40424", "40424.0"),
    ],
)
def test_dates(read, cell):
    assert values(read(days(cell)), "closing_day") == [datetime.date(2010, 9, 3)]


def test_a_column_decides_the_order_of_day_and_month(read):
    assert values(read(days("03/04/2010", "13/04/2010")), "closing_day")[0] == datetime.date(2010, 4, 3)
    assert values(read(days("03/04/2010", "04/13/2010")), "closing_day")[0] == datetime.date(2010, 3, 4)
    assert places(read(days("03/04/2010", "04/04/2010", "13.4.2010"))) == [(2, "closing_day", "03/04/2010")]


@pytest.mark.parametrize(
    "cell", ["31.2.2010", "10-09-03", "40424.5", "2010-09-03 22:00", "0210-09-03", "soon"]
)
def test_what_is_no_date_is_refused(read, cell):
    assert places(read(days(cell))) == [(2, "closing_day", cell)]


@pytest.mark.parametrize("cell", ["1.23457E+15", "1,23457E+15", "1234567.0", "1 234 567", "N/A", "#N/A"])
def test_a_mangled_account_is_refused(read, cell):
    assert places(read(f"account;operator\n{cell};{BIC}")) == [(2, "account", cell)]


def test_every_fault_is_reported_and_good_rows_are_kept(read):
    result = read(f"isin,name,cfi,currency\nSI1234567890,,ESVUFR,EURO\n{ISIN},Good,ESVUFR,EUR\n")
    assert places(result) == [(2, "isin", "SI1234567890"), (2, "name", None), (2, "currency", "EURO")]
    assert [placed.line for placed in result[0]] == [3]


def test_a_rule_about_the_row_does_not_echo_a_bad_cell(read):
    assert places(read(f"{ACTIONS};rate\n{COUPON};two\n")) == [(2, "rate", "two")]


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("account,operator,holdr", "did you mean holder?"),
        ("acount,operator", "did you mean account?"),
        ("account,operator,txa", "did you mean tax?"),
        ("account,operator,Tax class", "did you mean tax?"),
        ("account,operator,payout", "did you mean payout_"),
        ("account,operator,holder,holdre", "did you mean holder?"),
        ("account,operator,Acct No", "repeats the column account"),
        ("account,operator,Account", "repeats the column account"),
        ("account,,holder,keeper", "column operator: is missing"),
    ],
)
def test_a_faulty_header_gives_no_rows(read, header, words):
    rows, (fault,), _ = read(f"{header}\n1,{BIC if 'operator' in header else ''}\n")
    assert rows == [] and fault.line == 1 and words in str(fault)


@pytest.mark.parametrize(
    ("text", "passed_over"),
    [
        ("isin,account,quantity,Remarks\n{0},A,100,checked\n{0},B,200,\n", ["Remarks"]),
        (",ISIN Code,Account No.,Qty\n0,{0},A,100\n1,{0},B,200\n", ["0"]),
        ("#,isin,Name,A/C,Nominal,Ccy\n1,{0},X,A,100,EUR\n2,{0},X,B,200,EUR\n", ["#", "Name", "Ccy"]),
        (
            "isin,account,Account name,quantity,Balance\n{0},A,,100,1\n{0},B,,200,2\n",
            ["Account name", "Balance"],
        ),
        ("isin,account,quantity\n{0},A,100\n{0},B,200\nGrand total:,,300\n", ["Grand total:, 300"]),
        ("isin,account,quantity\n{0},A,100\nA Total,,100\n{0},B,200\n,,300\n", ["A Total, 100", "300"]),
        ("Nr,isin,account,quantity\n1,{0},A,100\n2,{0},B,200\nSum,,,1\n", ["Nr", "Sum, 1"]),
        ("isin,account,quantity\n{0},A,100\n{0},B,200\n\nPrinted by Ana\n", ["Printed by Ana"]),
    ],
)
def test_what_is_meant_for_people_is_passed_over_with_a_warning(read, text, passed_over):
    result = read(text.format(ISIN))
    assert (values(result, "account"), values(result, "quantity")) == (["A", "B"], [100, 200])
    assert [warning.value for warning in result.warnings] == passed_over


def test_a_total_that_the_rows_do_not_reach_is_pointed_out(read):
    (warning,) = read(f"isin,account,quantity\n{ISIN},A,100\nTotal,,300\n").warnings
    assert "add up to 100" in warning.problem


@pytest.mark.parametrize(
    "text",
    [
        f"isin,account,quantity\n{ISIN},A,100\n,,200\n",
        f"isin,account,quantity\n{ISIN},A,100\nTotal,B,200\n",
        f"isin,account,quantity\n{ISIN},A,100\n{ISIN}\n",
        f"isin,account,Quantity (000s)\n{ISIN},A,100\n",
        f"isin,account,quantity,Blocked\n{ISIN},A,100,50\n",
        f"isin,account,Nominal,Balance\n{ISIN},A,100,50\n",
        f"bic,name\n{BIC},A\n,Total Energies\n",
        f"account,operator,isin,quantity\nA,{BIC},{ISIN},100\n",
        "Date,Ticker,Last\n2024-06-12,ABC,5\n",
        "Date,Name,Price\n2024-06-12,ABC,5\n",
    ],
)
def test_what_may_be_data_is_never_passed_over(read, text):
    assert read(text).faults


def test_an_account_may_be_called_total(read):
    assert values(read(f"account,operator\nTotal,{BIC}\n"), "account") == ["Total"]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Date,Name\n2024-06-12,Feast", "closing-days"),
        ("Date\n2024-06-12", "closing-days"),
        ("Date,Weekday,Holiday\n2024-06-12,Wed,Feast", "closing-days"),
        (f"Date\n12.6.2024\nAccount Number,Operator BIC\n1,{BIC}", "accounts"),
        (f"ISIN Code,Security Name,CFI Code,Ccy\n{ISIN},A,ESVUFR,EUR", "securities"),
        (f"SWIFT Code,Member Name,Member Code\n{BIC},A,7", "participants"),
        (f"Price Date,ISIN,Price (%)\n2024-06-12,{ISIN},99", "prices"),
        ("Date,Ccy,EUR Rate\n2024-06-12,USD,0.9", "exchange-rates"),
        (f"IBAN,Owner BIC,Ccy,Kind\nX,{BIC},EUR,dca", "cash-accounts"),
    ],
)
def test_headers_as_back_offices_write_them(read, text, kind):
    assert values(read(text), "table") == [kind]


@pytest.mark.parametrize(
    ("count", "frequency"), [("Actual/Actual (ICMA)", "Semi-annual"), ("act/act-isma", "2.0")]
)
def test_a_coupon_as_a_term_sheet_has_it(read, count, frequency):
    result = read(f"{ACTIONS};Rate (%);Freq\n{COUPON.replace('30e/360', count)};4;{frequency}")
    assert (values(result, "day_count"), values(result, "frequency")) == (["ACT/ACT ICMA"], [2])


def test_the_table_decides_what_one_column_cannot(read):
    text = "isin,event,record_date,payment_date\n" + ISIN + ",REDM,{},01/07/2024\n"
    assert values(read(text.format("28/06/2024")), "payment_date") == [datetime.date(2024, 7, 1)]
    assert values(read(text.format("12/28/2023")), "payment_date") == [datetime.date(2024, 1, 7)]
    assert [fault.column for fault in read(text.format("2023-12-28")).faults] == ["payment_date"]
    assert values(read("currency;threshold;below;above\nUSD;100.000;2,5;25"), "threshold") == [100_000]


def test_a_quantity_with_three_decimals_needs_another_to_decide(read):
    text = f"isin,account,quantity\n{ISIN},A,1.500\n{ISIN},B,250.000\n"
    assert places(read(text)) == [(2, "quantity", "1.500"), (3, "quantity", "250.000")]
    assert values(read(f"{text}{ISIN},C,1.000.000"), "quantity") == [1500, 250_000, 1_000_000]
    assert values(read(f"{text}{ISIN},C,0.25"), "quantity") == [Decimal("1.5"), 250, Decimal("0.25")]


def test_text_that_is_not_unicode_is_read_with_a_warning_or_in_the_encoding_given(read):
    text = f"account,operator,holder\n1,{BIC},Ana Kovač\n"
    (warning,) = read(text.encode("cp1250")).warnings
    assert (warning.line, warning.value) == (2, "Kovaè") and "--encoding" in warning.problem
    for saved_as, named in [("cp1250", "windows-1250"), ("utf-8", "cp1250"), ("utf-32", "utf-32")]:
        result = read(text.encode(saved_as), named)
        assert (values(result, "holder"), len(result.warnings)) == (["Ana Kovač"], saved_as == "utf-8")
    assert "line 2 is not text in utf-8" in read(text.encode("cp1250"), "utf-8").faults[0].problem


def test_misshapen_rows(read):
    result = read(f'account,operator,holder\n1,{BIC},Doe, John\n2,{BIC},"Roe\n3,{BIC},"Poe"\n4,{BIC},"Moe')
    assert [fault.line for fault in result[1]] == [2, 3, 5]
    assert "more cells" in result[1][0].problem and "quote" in result[1][1].problem
    assert [placed.row.holder for placed in result[0]] == ["Poe"]


def test_an_unquoted_decimal_comma_does_not_fill_the_next_column(read):
    text = f"{ACTIONS};rate;factor\n{COUPON};2,1;\n".replace(";", ",")
    assert places(read(text)) == [(2, "8", "2,1")]


def test_rows_above_the_header_are_not_taken_for_titles(read):
    assert places(read(f"1,{BIC}\naccount,operator\nB,{BIC}\n")) == [(1, None, None)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b" \r\n;;\r\n", "no header"),
        (f"1,{BIC}\n", "no header"),
        ("{1:F01RERESI22AXXX0000000000}{2:I540KDDSSI22XXXXN}{4:\r\n-}", "ingest"),
        ('<?xml version="1.0"?><Document/>', "XML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as XLSX"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_what_is_no_table(read, content, words):
    rows, (fault,), _ = read(content)
    assert rows == [] and words in fault.problem


def test_a_folder_and_a_missing_file(tmp_path):
    assert "folder" in read_tables(tmp_path)[1][0].problem
    assert "no such file" in read_tables(tmp_path / "gone.csv")[1][0].problem


def test_limits(read, monkeypatch):
    assert "65,536" in read(ACCOUNTS + "x" * 70_000)[1][0].problem
    assert "1,000 characters" in read(ACCOUNTS + f"5,{BIC},{'x' * 1001}")[1][0].problem
    assert "2,000,000 lines" in read(ACCOUNTS + "\n" * 2_000_000)[1][0].problem
    faults = read(ACCOUNTS + "5,bad\n" * 2000)[1]
    assert len(faults) == 1001 and "more than 1,000 faults" in faults[-1].problem
    for module, limit, words in [
        (reader, "MAX_ROWS", "rows"),
        (delimited, "MAX_CELLS", "cells"),
        (reader, "MAX_FILE_BYTES", "larger"),
    ]:
        monkeypatch.setattr(module, limit, 1)
        assert words in read(ACCOUNTS)[1][0].problem


@pytest.mark.parametrize("kind", ROW_TYPES)
def test_a_template_is_an_empty_table(read, kind):
    text = template(kind.table.replace("-", " ").title())
    assert text.strip().split(",") == list(kind.model_fields)
    assert read(text) == ([], [], [])


def test_an_unknown_template_names_the_kinds():
    with pytest.raises(Refused, match="participants, accounts, securities, opening-positions"):
        template("holdings")


def test_damaged_text_never_raises(read):
    chance = random.Random(1)
    for _ in range(300):
        content = bytearray(f"{ACTIONS};rate;number\n{COUPON};2,5;1\n".encode())
        for _ in range(chance.randint(1, 6)):
            content[chance.randrange(len(content))] = chance.choice(b'";,.\n\t %E+-/09\0\xff')
        rows, faults, _ = read(bytes(content))
        assert len(rows) <= 1 and all(fault.file for fault in faults)


HELD = "SI0000000016,1001"


@pytest.mark.parametrize(
    "text",
    [
        f"Position No,ISIN,Account,Shares\n1,{HELD},500",
        f"Name:,Holdings,Date:,2024-03-01\nisin,account,quantity\n{HELD},500",
        f"Account,Ccy\nisin,account,quantity\n{HELD},500",
        f"isin,account,quantity\n{HELD},500\nTotal,2 accounts,500",
    ],
)
def test_an_index_a_title_and_a_total_are_not_taken_for_the_table(read, text):
    assert values(read(text), "quantity") == [500]


def test_a_thousands_comma_does_not_hide_in_the_remarks(read):
    assert places(read(f"isin,account,quantity,Remarks\n{HELD},1,500")) == [(2, "3", "1,500")]


def test_an_encoding_that_is_overruled_is_warned_of(read):
    (warning,) = read("bic,name\nALFASI22,MATÚŠ".encode("cp1250"), "cp1250").warnings

    assert "not as cp1250" in str(warning)
