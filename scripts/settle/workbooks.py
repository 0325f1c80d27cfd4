"""Writes rows as an XLSX workbook. Numbers and dates are typed as such, and text is never a formula."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache, partial
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

Cell = str | bool | int | float | Decimal | date

ROWS_A_SHEET = 1_048_575
"""A spreadsheet's limit, less the header. The rest go on further sheets."""
LONGEST_TEXT = 32_767
_CUT = " [cut here; CSV and JSON have the whole text]"
_EXACT_DIGITS = 15
_FIRST_DATE = date(1900, 3, 1)  # Spreadsheets disagree on any earlier one.
_ROWS_MEASURED = 1000
_WIDEST = 60
_PIECE = 1024 * 1024
_UNPAIRED = re.compile("[\ud800-\udfff]")


def workbook(names: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    """The file, in pieces. It is put together on disk, so memory does not grow with the rows."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "rows.xlsx")
        book = Workbook(path, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        try:
            _Sheets(book, names).fill(iter(rows))
        finally:
            try:
                book.close()
            except FileCreateError as error:
                raise error.args[0] from None
        with path.open("rb") as file:
            yield from iter(partial(file.read, _PIECE), b"")


class _Sheets:
    def __init__(self, book: Any, names: Sequence[str]) -> None:
        self._book, self._names = book, names
        self._bold = book.add_format({"bold": True})
        self._format = cache(lambda pattern: book.add_format({"num_format": pattern}))

    def fill(self, rows: Iterator[Sequence[Cell]]) -> None:
        first = list(islice(rows, _ROWS_MEASURED))
        widths = [max(len(str(cell)) for cell in column) for column in zip(self._names, *first, strict=True)]
        sheet, number = self._new_sheet(widths), 0
        for row in chain(first, rows):
            if number == ROWS_A_SHEET:
                sheet, number = self._new_sheet(widths), 0
            number += 1
            for column, value in enumerate(row):
                self._write(sheet, number, column, value)

    def _new_sheet(self, widths: list[int]) -> Any:
        sheet = self._book.add_worksheet()
        for column, (name, width) in enumerate(zip(self._names, widths, strict=True)):
            sheet.set_column(column, column, min(width * 4 // 3 + 3, _WIDEST))  # With room for separators.
            sheet.write_string(0, column, name, self._bold)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, 0, len(widths) - 1)
        return sheet

    def _write(self, sheet: Any, row: int, column: int, value: Cell) -> None:
        if isinstance(value, str):
            self._write_text(sheet, row, column, value)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, datetime):
            moment = value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
            sheet.write_datetime(row, column, moment, self._format("yyyy-mm-dd hh:mm:ss"))
        elif isinstance(value, date) and value >= _FIRST_DATE:
            sheet.write_datetime(row, column, value, self._format("yyyy-mm-dd"))
        elif isinstance(value, date):
            self._write_text(sheet, row, column, value.isoformat())
        elif isinstance(value, float):
            sheet.write_number(row, column, value)
        else:
            whole, _, fraction = (text := f"{Decimal(value):f}").partition(".")
            if len((whole + fraction.rstrip("0")).lstrip("-0")) > _EXACT_DIGITS:
                self._write_text(sheet, row, column, text)  # A spreadsheet would round it in silence.
            else:
                pattern = (
                    f"#,##0.{'0' * len(fraction[:30])}".rstrip(".") if isinstance(value, Decimal) else "0"
                )
                sheet.write_number(row, column, value, self._format(pattern))

    def _write_text(self, sheet: Any, row: int, column: int, text: str) -> None:
        if not text:
            return
        text = _UNPAIRED.sub("\ufffd", text)
        if len(text) > LONGEST_TEXT:
            text = text[: LONGEST_TEXT - len(_CUT)] + _CUT
        # As text, so that a cell that is edited does not become a formula or lose its zeros either.
        style = self._format("@") if len(text) < 256 else None
        if text.startswith("<r>") and text.endswith("</r>"):
            # The library would take it for its own markup, and copy it into the sheet unescaped.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(row, column, text, style)
