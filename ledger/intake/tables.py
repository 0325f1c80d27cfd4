"""Gathers a load's rows from files and from a program, and reports all their faults together."""

from collections.abc import Iterable
from itertools import islice
from os import PathLike
from pathlib import Path

from ledger.intake.context import Intake
from ledger.intake.load_checks import LoadCheck
from ledger.schema.reference import Row, Tables
from ledger.tables.reader import PlacedRow, read_tables
from ledger.values.errors import BadTables, Fault

_MOST_FAULTS = 1000


def read_all(tables: Iterable[str | PathLike[str] | Row]) -> tuple[list[PlacedRow], list[Fault]]:
    rows: list[PlacedRow] = []
    faults: list[Fault] = []
    for table in tables:
        found, wrong = ([PlacedRow(table)], []) if isinstance(table, Row) else read_tables(Path(table))
        rows += found
        faults += wrong
    return rows, faults


def check_all(rows: list[PlacedRow], faults: list[Fault], engine: Intake) -> Tables:
    tables, places = Tables.of([placed.row for placed in rows]), {id(placed.row): placed for placed in rows}
    for row, column, problem in islice(LoadCheck(tables, engine).faults(), _MOST_FAULTS):
        _, file, line = places[id(row)]
        faults.append(Fault(problem, file or row.table, line, column, str(getattr(row, column))))
    if faults:
        raise BadTables(sorted(faults, key=lambda fault: (fault.file or "", fault.line or 0)))
    return tables
