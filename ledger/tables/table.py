"""Reads the rows under a sheet's header."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, islice
from typing import Annotated, Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from ledger.schema.reference import AMENDABLE, ClosingDay, Row, draft
from ledger.tables.cells import column_readers, is_decimal
from ledger.tables.header import Header, find_header
from ledger.tables.limits import MAX_FAULTS, MAX_ROWS, MAX_TITLE_ROWS
from ledger.tables.margins import is_total, notes_below
from ledger.tables.names import is_remark
from ledger.tables.sheets import Cell, Line, Sheet, shown
from ledger.values.errors import Fault, Refused
from ledger.values.money import ARITHMETIC, ZERO, plain
from ledger.values.records import problems_of

_HOLIDAYS = re.compile("holiday|clos(ing|ed)|calendar", re.I)


class PlacedRow(NamedTuple):
    """A row and where it stands. A workbook's `file` is "name.xlsx [Sheet]"."""

    row: Row
    file: str | None = None
    line: int | None = None
    left_out: tuple[str, ...] = ()
    """The columns that its table lacks."""
    is_draft: bool = False
    """Its cells are good, but it is no row until those columns are filled in."""


Finding = PlacedRow | Fault


class NoTable(Exception):
    """A sheet has no header."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


def read_sheet(sheet: Sheet, room: int, warnings: list[Fault], *, is_wary: bool) -> Iterator[Finding]:
    """The rows and faults of a sheet that is not empty, by line. It may have `room` rows at most.

    If `is_wary`, a workbook's sheet that could as well be notes is no table.
    """
    head = list(islice(sheet.lines, MAX_TITLE_ROWS + 1))
    if not (header := find_header(head, among_notes=is_remark(sheet.title or ""))):
        raise NoTable(_no_header(sheet, head[0]))
    if is_wary and sheet.title is not None and header.is_plain_words and not _HOLIDAYS.search(sheet.title):
        raise NoTable(_no_header(sheet, head[0]))
    table = _Table(sheet, header)
    titles = head[: head.index(header.line)]
    # Sorting a sheet can move its header down among the rows, which must not pass for titles.
    for finding in table.read(titles, len(titles), []):
        if not isinstance(finding, Fault) and (not finding.is_draft or len(finding.row.model_fields_set) > 1):
            problem = f"is a row of the table, but stands above the header on line {header.line.number}"
            yield Fault(problem, sheet.name, finding.line)
    yield from table.header_faults
    if header.kind is ClosingDay and header.has_stand_in and sheet.title is not None:
        # Among a workbook's sheets, a list of dates may be a diary.
        problem = "was read as closing days; to say so, name its columns closing_day and name"
        warnings.append(Fault(problem, sheet.name, header.line.number))
    for position, text in header.others.items():
        problem = f"is not a column of {header.kind.table}, and was passed over"
        warnings.append(Fault(problem, sheet.name, header.line.number, str(position + 1), text))
    for finding in table.read(chain(head[len(titles) + 1 :], sheet.lines), room, warnings):
        # Under a faulty header a row may lack a column that its author gave.
        if isinstance(finding, Fault) or not table.header_faults:
            yield finding


def _no_header(sheet: Sheet, first: Line | Fault) -> Fault:
    if isinstance(first, Fault):
        return first
    problem = "no header names the columns of a known table; load --template KIND writes one"
    return Fault(problem, sheet.name, first.number, value=_text_of(first))


def _text_of(line: Line) -> str:
    return ", ".join(shown(cell) for cell in line.cells if cell != "")


@cache
def _adapter(kind: type[Row], name: str) -> TypeAdapter[Any]:
    field = kind.model_fields[name]
    return TypeAdapter(Annotated[field.annotation, *field.metadata, None])  # type: ignore[arg-type]


def checked_draft(kind: type[Row], values: Mapping[str, Any]) -> Row:
    """Each value is checked alone, since the row may lack columns."""
    return draft(kind, {name: _adapter(kind, name).validate_python(value) for name, value in values.items()})


def given_values(row: Row, left_out: Sequence[str] = ()) -> dict[str, Any]:
    """A row's or a draft's columns as JSON has them, which `checked_draft` takes back."""
    kind = type(row)
    columns = (name for name in kind.model_fields if name not in left_out)
    return {name: _adapter(kind, name).dump_python(getattr(row, name), mode="json") for name in columns}


class _Table:
    def __init__(self, sheet: Sheet, header: Header) -> None:
        self._sheet, self._header, self._left_out = sheet, header, header.left_out
        self.header_faults = list(islice(header.faults(sheet.name), MAX_FAULTS + 1))
        self._unnamed = [position for position, cell in enumerate(header.line.cells) if cell == ""]
        self._first_named = next(position for position, cell in enumerate(header.line.cells) if cell != "")
        self._numeric = [at for name, at in header.positions.items() if is_decimal(header.kind, name)]
        remarks = {at for at, text in header.others.items() if is_remark(text) and sheet.comma_separated}
        self._before_remarks = [at for at in self._numeric if at + 1 in remarks]

    def read(self, lines: Iterable[Line | Fault], room: int, warnings: list[Fault]) -> Iterator[Finding]:
        # Every line is gathered first, since a later one may decide how an earlier one reads.
        gathered = self._gather(lines, room, warnings)
        rows = [line.cells for line in gathered if isinstance(line, Line)]
        columns = {
            name: [cells[position] if position < len(cells) else "" for cells in rows]
            for name, position in self._header.positions.items()
        }
        readers = column_readers(self._header.kind, columns, self._sheet)
        notes, total = notes_below(gathered, self._header), ZERO
        for line in gathered:
            if isinstance(line, Fault):
                yield line
                continue
            values, problems = self._values(line, readers)
            try:
                row, refusals = self._header.kind.model_validate(values), []
            except ValidationError as error:
                row, refusals = None, problems_of(error)
            if row is not None and not problems:
                total = ARITHMETIC.add(total, values.get("quantity", ZERO))
                yield PlacedRow(row, self._sheet.name, line.number, self._left_out)
            elif line.number in notes:
                warnings.append(self._passed_over(line, "is a note below the table, and was passed over"))
            elif is_total(line, self._header) or (values == {"quantity": total} and not problems):
                differs = line is gathered[-1] and values.get("quantity", total) != total
                sum_ = f"; the rows add up to {plain(total)}" if differs else ""
                warnings.append(self._passed_over(line, f"is a row of totals, and was passed over{sum_}"))
            elif not problems and self._lacks_only_what_is_left_out(refusals):
                row = checked_draft(self._header.kind, values)
                yield PlacedRow(row, self._sheet.name, line.number, self._left_out, True)
            else:
                yield from self._faults(line, problems, refusals)

    def _values(
        self, line: Line, readers: dict[str, Callable[[Cell], Any]]
    ) -> tuple[dict[str, Any], dict[str, str]]:
        """What its cells hold, and why the others cannot be read."""
        values, problems, cells = {}, {}, line.cells
        for name, position in self._header.positions.items():
            try:
                if position < len(cells) and cells[position] != "":
                    values[name] = readers[name](cells[position])
            except ValueError as error:
                problems[name] = str(error)
        return values, problems

    def _lacks_only_what_is_left_out(self, refusals: Sequence[tuple[str, str]]) -> bool:
        is_partial = self._header.kind in AMENDABLE and bool(self._left_out)
        return is_partial and all(not name or name in self._left_out for name, _ in refusals)

    def _passed_over(self, line: Line, problem: str) -> Fault:
        return Fault(problem, self._sheet.name, line.number, value=_text_of(line))

    def _gather(self, lines: Iterable[Line | Fault], room: int, warnings: list[Fault]) -> list[Line | Fault]:
        gathered: list[Line | Fault] = []
        strays: dict[int, Fault] = {}
        positions = self._header.positions.values()
        for line in lines:
            if isinstance(line, Fault):
                gathered.append(line)
            elif fault := self._misshapen(line, strays):
                gathered.append(fault)
            elif not any(at < len(line.cells) and line.cells[at] != "" for at in positions):
                warnings.append(
                    self._passed_over(line, "has nothing in the table's columns, and was passed over")
                )
            elif line.cells != self._header.line.cells:
                gathered.append(line)
            if len(gathered) > room:
                raise Refused(f"has more than {MAX_ROWS:,} rows; split it")
        warnings += strays.values()
        return gathered

    def _misshapen(self, line: Line, strays: dict[int, Fault]) -> Fault | None:
        """A value under no name is a fault where a stray separator may have pushed it there."""
        cells, width, name = line.cells, len(self._header.line.cells), self._sheet.name
        for position in self._before_remarks:
            parts = [shown(cell) for cell in cells[position : position + 2]]
            if len(parts) == 2 and all(part.isdigit() for part in parts):
                problem = "its remark is a number; put a number that holds a comma in quotes"
                return Fault(problem, name, line.number, str(position + 1), ",".join(parts))
        if len(cells) <= width and not self._unnamed:
            return None
        commas = self._sheet.comma_separated
        for position in chain(self._unnamed, range(width, len(cells))):
            if position >= len(cells):
                break
            if cells[position] == "" or position in strays:
                continue
            place = name, line.number, str(position + 1), shown(cells[position])
            if self._sheet.title is None and position > self._first_named:
                hint = "; put a value that holds a comma in quotes" if commas else ""
                return Fault(f"the row has more cells than the header has names{hint}", *place)
            strays[position] = Fault("its column has no name, and was passed over", *place)
        # An unquoted 2,5 pushes only an empty cell past the header when the last column is empty.
        for position in self._numeric if commas and len(cells) > width else ():
            parts = [shown(cell) for cell in cells[position : position + 2]]
            if all(part.isdigit() for part in parts):
                problem = "the row has more cells than the header; put a number that holds a comma in quotes"
                return Fault(problem, name, line.number, str(position + 1), ",".join(parts))
        return None

    def _faults(
        self, line: Line, problems: dict[str, str], refusals: Sequence[tuple[str, str]]
    ) -> Iterator[Fault]:
        """The cells that could not be read, and what the row's model says about the others."""
        causes = dict(refusals) | problems
        for name, position in self._header.positions.items():
            if name in causes:
                value = shown(line.cells[position]) if position < len(line.cells) else None
                yield Fault(causes[name], self._sheet.name, line.number, name, value or None)
        # A rule about the whole row would only echo a cell or a column that was left out.
        if "" in causes and not problems and not self.header_faults:
            yield Fault(causes[""], self._sheet.name, line.number)
