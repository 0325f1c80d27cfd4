"""Gathers a load's rows from files and from a program, and reports all their faults together."""

from collections.abc import Iterable
from itertools import chain, islice
from os import PathLike
from pathlib import Path

from ledger.intake.completion import completed, withdrawn_rows
from ledger.intake.context import Intake
from ledger.intake.load_checks import LoadCheck, RowFault
from ledger.intake.load_harms import harms
from ledger.intake.load_overflow import OverflowCheck
from ledger.intake.load_warnings import surprises
from ledger.schema.commands import Load
from ledger.schema.reference import Row, Tables
from ledger.tables.reader import Reading, check_encoding, read_tables
from ledger.tables.table import PlacedRow
from ledger.values.errors import BadTables, Fault

_MOST_FAULTS = 1000
_MOST_WARNINGS = 100


def read_all(tables: Iterable[str | PathLike[str] | Row], encoding: str | None) -> Reading:
    if encoding is not None:
        check_encoding(encoding)
    rows, faults, warnings = reading = Reading([], [], [])
    for table in tables:
        if isinstance(table, Row):
            rows.append(PlacedRow(table))
        else:
            found = read_tables(Path(table), encoding)
            rows += found.rows
            faults += found.faults
            warnings += found.warnings
    return reading


def check_all(reading: Reading, engine: Intake) -> tuple[Load, tuple[str, ...]]:
    """The command, each of whose rows is whole, and the warnings."""
    faults, warnings = list(reading.faults), list(reading.warnings)
    rows = completed(reading.rows, engine.reference, faults, warnings)
    del faults[len(reading.faults) + _MOST_FAULTS :]
    tables, places = Tables.of([placed.row for placed in rows]), {id(placed.row): placed for placed in rows}

    def placed(found: RowFault) -> Fault:
        row, column, problem = found
        value = getattr(row, column)
        _, file, line, *_ = places[id(row)]
        return Fault(problem, file or row.table, line, column, None if value is None else str(value))

    checks = LoadCheck(tables, engine).faults(), harms(tables, engine), OverflowCheck(tables, engine).faults()
    faults += map(placed, islice(chain(*checks), _MOST_FAULTS))
    if faults:
        raise BadTables(sorted(faults, key=lambda fault: (fault.file or "", fault.line or 0)))
    warnings += map(placed, surprises(tables, engine))
    withdrawn = withdrawn_rows(rows, engine.reference)
    for row in withdrawn:
        use = f"{row.settler}'s row" + (f" for account {row.account}" if row.account else "")
        warnings.append(
            Fault(f"{use} is left out, and so withdrawn", row.table, None, "cash_account", row.cash_account)
        )
    texts = [str(warning) for warning in warnings[:_MOST_WARNINGS]]
    if unlisted := len(warnings) - len(texts):
        texts.append(f"and {unlisted:,} more warnings")
    return Load(tables=tables, withdrawn=withdrawn), tuple(texts)
