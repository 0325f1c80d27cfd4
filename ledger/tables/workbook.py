"""The sheets of an XLSX workbook, with each cell as its author sees it."""

import datetime
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from python_calamine import CalamineWorkbook

from ledger.tables.dates import HAS_A_TIME
from ledger.tables.masks import masked
from ledger.tables.sheets import PADDING, Cell, Line, Masked, Percentage, Sheet, Unusable, shown
from ledger.tables.survey import PERCENT, SheetNotes, Survey
from ledger.values.errors import Refused
from ledger.values.money import ARITHMETIC

_MERGED = Unusable("", "is merged with the cell above; give each row its own value")


def workbook_sheets(name: str, content: bytes) -> Iterator[Sheet]:
    """Each sheet that has cells, hidden or not."""
    with _damage_refused():
        survey = Survey(content)
        workbook = CalamineWorkbook.from_filelike(survey.copy)
    survey.copy.close()
    for title, notes in survey.sheets.items():
        if notes.height:
            with _damage_refused():
                rows = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
            yield Sheet(f"{name} [{title}]", _lines(rows, notes), title=title, epoch=survey.epoch)


@contextmanager
def _damage_refused() -> Iterator[None]:
    """Zip, zlib, expat and calamine each fail in their own ways, and a Rust panic is no Exception."""
    try:
        yield
    except (Refused, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise Refused(f"is a damaged workbook ({str(error)[:200]}); save it again") from error


def _lines(rows: Sequence[Sequence[object]], notes: SheetNotes) -> Iterator[Line]:
    merged_down = set(notes.merged_down)
    noted_rows = {row for row, _ in notes.unusable}
    above: list[Cell] = []
    for row in range(1, notes.height + 1):
        # Calamine's grid stops short of cells that hold no value, such as uncalculated formulas.
        values = list(rows[row - 1]) if row <= len(rows) else []
        if values.count("") == len(values) and row not in noted_rows:
            continue
        values += [""] * (notes.width - len(values))
        cells = [
            notes.unusable.get((row, column)) or _cell(value, notes.formats.get((row, column), ""))
            for column, value in enumerate(values, 1)
        ]
        if cells.count("") < len(cells):
            for position, cell in enumerate(above if merged_down else ()):
                if cell != "" and (row - 1, position + 1) in merged_down:
                    cells[position] = _MERGED
            yield Line(row, cells)
        above = cells


def _cell(value: object, number_format: str) -> Cell:
    match value:
        case str():
            return value.strip(PADDING).replace("\r\n", "\n")
        case bool():
            return str(value).upper()
        case int() | float() if math.isfinite(value):
            return _number(value, number_format)
        case datetime.datetime():
            return value.date() if value.time() == datetime.time() else Unusable(str(value), HAS_A_TIME)
        case datetime.date():
            return value
    return Unusable(str(value), "is neither text, a number nor a date")


def _number(value: float, number_format: str) -> Cell:
    # A spreadsheet keeps 15 digits. What a float has beyond them is noise.
    number = Decimal(f"{value:.15g}")
    if number_format == PERCENT:
        return Percentage(number.scaleb(2, ARITHMETIC))
    if number_format and 0 <= value < 1e15 and value == int(value):
        return Masked(number, masked(shown(number), number_format))
    return number
