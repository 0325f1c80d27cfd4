"""Reads the rows under a sheet's header."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from pydantic import ValidationError

from ledger.schema.reference import Row
from ledger.tables.cells import column_reader, is_decimal
from ledger.tables.header import Header, find_header
from ledger.tables.limits import MAX_FAULTS, MAX_ROWS, MAX_TITLE_ROWS
from ledger.tables.sheets import Line, Sheet, shown
from ledger.values.errors import Fault, Refused
from ledger.values.records import problems_of

Finding = tuple[int, Row] | Fault
"""A good row with its line, or a fault."""


def read_sheet(sheet: Sheet, room: int) -> Iterator[Finding]:
    """The rows and faults of a sheet that is not empty, by line. It may have `room` rows at most."""
    head = list(islice(sheet.lines, MAX_TITLE_ROWS + 1))
    if not (header := find_header(head)):
        yield _no_header(sheet, head[0])
        return
    table = _Table(sheet, header)
    titles = head[: head.index(header.line)]
    # Sorting a sheet can move its header down among the rows, which must not pass for titles.
    for finding in table.read(titles, room=len(titles)):
        if not isinstance(finding, Fault):
            problem = f"is a row of the table, but stands above the header on line {header.line.number}"
            yield Fault(problem, sheet.name, finding[0])
    yield from table.header_faults
    for finding in table.read(chain(head[len(titles) + 1 :], sheet.lines), room):
        # Under a faulty header a row may lack a column that its author gave.
        if isinstance(finding, Fault) or not table.header_faults:
            yield finding


def _no_header(sheet: Sheet, first: Line | Fault) -> Fault:
    if isinstance(first, Fault):
        return first
    return Fault(
        "no header names the columns of a known table; load --template KIND writes one",
        sheet.name,
        first.number,
        value=", ".join(shown(cell) for cell in first.cells if cell != ""),
    )


class _Table:
    def __init__(self, sheet: Sheet, header: Header) -> None:
        self._sheet, self._header = sheet, header
        self.header_faults = list(islice(header.faults(sheet.name), MAX_FAULTS + 1))
        self._unnamed = [position for position, cell in enumerate(header.line.cells) if cell == ""]
        self._numeric = [at for name, at in header.positions.items() if is_decimal(header.kind, name)]

    def read(self, lines: Iterable[Line | Fault], room: int) -> Iterator[Finding]:
        # Every line is gathered first, since a later one may decide how an earlier one reads.
        gathered = self._gather(lines, room)
        rows = [line.cells for line in gathered if isinstance(line, Line)]
        kind, commas = self._header.kind, self._sheet.comma_separated
        readers = [
            (name, column_reader(kind, name, [cells[index] for cells in rows], commas))
            for index, name in enumerate(self._header.positions)
        ]
        for line in gathered:
            if isinstance(line, Fault):
                yield line
                continue
            values, problems = {}, {}
            for (name, read), cell in zip(readers, line.cells, strict=True):
                try:
                    if cell != "":
                        values[name] = read(cell)
                except ValueError as error:
                    problems[name] = str(error)
            try:
                row = kind.model_validate(values)
            except ValidationError as error:
                yield from self._faults(line, problems, problems_of(error))
            else:
                yield from self._faults(line, problems, ()) if problems else [(line.number, row)]

    def _gather(self, lines: Iterable[Line | Fault], room: int) -> list[Line | Fault]:
        """Each line, cut down to the cells of the known columns."""
        header = self._header
        width, positions = len(header.line.cells), list(header.positions.values())
        gathered: list[Line | Fault] = []
        for line in lines:
            if isinstance(line, Fault):
                gathered.append(line)
            elif fault := self._misshapen(line):
                gathered.append(fault)
            elif line.cells != header.line.cells:
                cells = line.cells + [""] * (width - len(line.cells))
                gathered.append(Line(line.number, [cells[position] for position in positions]))
            if len(gathered) > room:
                raise Refused(f"has more than {MAX_ROWS:,} rows; split it")
        return gathered

    def _misshapen(self, line: Line) -> Fault | None:
        cells, width = line.cells, len(self._header.line.cells)
        if len(cells) <= width and not self._unnamed:
            return None
        commas = self._sheet.comma_separated
        for position in chain(self._unnamed, range(width, len(cells))):
            if position >= len(cells):
                break
            if cells[position] != "":
                hint = "; put a value that holds a comma in quotes" if commas else ""
                problem = f"the row has more cells than the header has names{hint}"
                return Fault(
                    problem, self._sheet.name, line.number, str(position + 1), shown(cells[position])
                )
        # An unquoted 2,5 pushes only an empty cell past the header when the last column is empty.
        for position in self._numeric if commas and len(cells) > width else ():
            parts = [shown(cell) for cell in cells[position : position + 2]]
            if all(part.isdigit() for part in parts):
                problem = "the row has more cells than the header; put a number that holds a comma in quotes"
                return Fault(problem, self._sheet.name, line.number, str(position + 1), ",".join(parts))
        return None

    def _faults(
        self, line: Line, problems: dict[str, str], refusals: Sequence[tuple[str, str]]
    ) -> Iterator[Fault]:
        """The cells that could not be read, and what the row's model says about the others."""
        causes = dict(refusals) | problems
        for name, cell in zip(self._header.positions, line.cells, strict=True):
            if name in causes:
                yield Fault(causes[name], self._sheet.name, line.number, name, shown(cell) or None)
        # A rule about the whole row would only echo a cell or a column that was left out.
        if "" in causes and not problems and not self.header_faults:
            yield Fault(causes[""], self._sheet.name, line.number)
