"""Reads a file of reference tables into typed rows, and writes empty tables."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ledger.schema.reference import ROW_TYPES, Row
from ledger.tables.delimited import text_sheet
from ledger.tables.limits import MAX_FAULTS, MAX_FILE_BYTES, MAX_ROWS, MIB
from ledger.tables.names import folded
from ledger.tables.sheets import Sheet
from ledger.tables.table import NoTable, PlacedRow, read_sheet
from ledger.values.arguments import checking
from ledger.values.errors import Fault, Refused

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class Reading(NamedTuple):
    """What tables gave: their good rows, their faults, and what was passed over or guessed."""

    rows: list[PlacedRow]
    faults: list[Fault]
    warnings: list[Fault]


def read_tables(path: Path, encoding: str | None = None, name: str | None = None) -> Reading:
    """Reads a CSV file or a workbook. No file makes it raise. Rows and faults bear `name`, or the path."""
    name = name or str(path)
    # A list of dates and names is a diary beside other tables, and is taken for holidays only alone.
    reading, has_table = _read(path, name, encoding, is_wary=True)
    return reading if has_table else _read(path, name, encoding, is_wary=False)[0]


def _read(path: Path, name: str, encoding: str | None, *, is_wary: bool) -> tuple[Reading, bool]:
    """What the file gives, and whether any sheet is a table."""
    rows, faults, warnings = reading = Reading([], [], [])
    headless, has_table = [], False
    try:
        for sheet in _filled(_sheets(path, name, encoding, warnings)):
            try:
                for finding in read_sheet(sheet, MAX_ROWS - len(rows), warnings, is_wary=is_wary):
                    if not isinstance(finding, Fault):
                        rows.append(finding)
                    elif len(faults) < MAX_FAULTS:
                        faults.append(finding)
                    else:
                        raise Refused(f"has more than {MAX_FAULTS:,} faults, so the rest was not read")
                has_table = True
            except NoTable as lack:
                headless.append(lack.fault)
    except Refused as refusal:
        faults.append(Fault(str(refusal), name))
    if has_table:
        warnings += (Fault("has no header of a known table, and was passed over", f.file) for f in headless)
    else:
        faults += headless
    return reading, has_table or not headless


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise Refused(
            f"{encoding!r} is no known encoding; give one such as windows-1250 or iso-8859-2"
        ) from None


@checking
def template(kind: str) -> str:
    """An empty CSV table: the header of the named kind."""
    return ",".join(row_type(kind).model_fields) + "\n"


def row_type(kind: str) -> type[Row]:
    for each in ROW_TYPES:
        if folded(each.table) == folded(kind):
            return each
    kinds = ", ".join(each.table for each in ROW_TYPES)
    raise Refused(f"{kind!r} is not a kind of table; the kinds are {kinds}")


def _sheets(path: Path, name: str, encoding: str | None, warnings: list[Fault]) -> Iterable[Sheet]:
    content = _content(path)
    if content.startswith(_OLD_OFFICE):
        raise Refused("is an old XLS workbook, or has a password; save it as XLSX without one, or as CSV")
    if content.startswith(_ZIP):
        from ledger.tables.workbook import workbook_sheets

        return workbook_sheets(name, content)
    return [text_sheet(name, content, encoding, warnings)]


def _filled(sheets: Iterable[Sheet]) -> Iterator[Sheet]:
    """The sheets that hold something. A file with none is more likely a failed export than meant."""
    empty = True
    for sheet in sheets:
        if first := next(sheet.lines, None):
            empty = False
            yield sheet._replace(lines=chain([first], sheet.lines))
    if empty:
        raise Refused("is empty; a table has at least its header")


def _content(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise Refused("is a folder; name the files in it")
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise Refused("there is no such file") from None
    except (OSError, ValueError) as error:
        raise Refused(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise Refused(f"is larger than {MAX_FILE_BYTES // MIB} MiB; split it")
    return content
