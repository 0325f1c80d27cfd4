"""Gathers a load's rows from files and from a program, and reports all their faults together."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice
from os import PathLike
from pathlib import Path

from ledger.intake.completion import completed, withdrawn_rows
from ledger.intake.context import Intake
from ledger.intake.load_actions import ActionCheck
from ledger.intake.load_checks import LoadCheck, RowFault
from ledger.intake.load_closings import closings
from ledger.intake.load_harms import harms
from ledger.intake.load_overflow import OverflowCheck
from ledger.intake.load_warnings import surprises
from ledger.schema.commands import GivenRow, Load, ProposeLoad
from ledger.schema.reference import AMENDABLE, STOPS, Row, Tables, amended
from ledger.tables.reader import Reading, check_encoding, read_tables, row_type
from ledger.tables.table import PlacedRow, checked_draft, given_values
from ledger.values.encodings import printable
from ledger.values.errors import BadTables, Fault

_MOST_FAULTS = 1000
_MOST_WARNINGS = 100


@dataclass(frozen=True)
class Renamed:
    """A copy of a file, which goes by the name that its author gave it."""

    path: str
    name: str

    def __fspath__(self) -> str:
        return self.path


def read_all(tables: Iterable[str | PathLike[str] | Row], encoding: str | None) -> Reading:
    if encoding is not None:
        check_encoding(encoding)
    rows, faults, warnings = reading = Reading([], [], [])
    for table in tables:
        if isinstance(table, Row):
            rows.append(_keeping_stops(PlacedRow(table)))
        else:
            found = read_tables(Path(table), encoding, table.name if isinstance(table, Renamed) else None)
            rows += map(_keeping_stops, found.rows)
            faults += found.faults
            warnings += found.warnings
    return reading


def _keeping_stops(placed: PlacedRow) -> PlacedRow:
    """Only a value lifts a suspension or a withdrawal. An empty cell, or a typed row's default, does not."""
    row = placed.row
    for name in STOPS:
        if name in row.__dict__ and name not in row.model_fields_set and name not in placed.left_out:
            return placed._replace(left_out=(*placed.left_out, name))
    return placed


def as_proposal(reading: Reading) -> tuple[ProposeLoad, tuple[str, ...]]:
    """What the files say. Nothing of the ledger is in it, so it is held against the ledger when approved."""
    if reading.faults:
        raise BadTables(reading.faults)
    rows = (
        GivenRow(
            table=row.table, values=given_values(row, left_out), file=file and printable(file), line=line
        )
        for row, file, line, left_out, _ in reading.rows
    )
    return ProposeLoad(rows=tuple(rows)), _texts(reading.warnings)


def as_reading(proposal: ProposeLoad) -> Reading:
    rows = []
    for given in proposal.rows:
        kind = row_type(given.table)
        left_out = tuple(name for name in kind.model_fields if name not in given.values)
        row, is_draft = checked_draft(kind, given.values), kind in AMENDABLE and bool(left_out)
        rows.append(
            PlacedRow(row if is_draft else amended(row, {}), given.file, given.line, left_out, is_draft)
        )
    return Reading(rows, [], [])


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

    checks = (
        LoadCheck(tables, engine).faults(),
        ActionCheck(tables, engine).faults(),
        harms(tables, engine),
        closings(tables, engine),
        OverflowCheck(tables, engine).faults(),
    )
    faults += map(placed, islice(chain(*checks), _MOST_FAULTS))
    if faults:
        raise BadTables(sorted(faults, key=lambda fault: (fault.file or "", fault.line or 0)))
    warnings += map(placed, surprises(tables, engine))
    for row, file, line, left_out, _ in rows:
        if "withdrawn" in left_out and getattr(row, "withdrawn", False):
            problem = "stays withdrawn; to bring it back, give the column withdrawn as no"
            warnings.append(Fault(problem, file or row.table, line))
    withdrawn = withdrawn_rows(rows, engine.reference)
    for row in withdrawn:
        use = f"{row.settler}'s row" + (f" for account {row.account}" if row.account else "")
        warnings.append(
            Fault(f"{use} is left out, and so withdrawn", row.table, None, "cash_account", row.cash_account)
        )
    return Load(tables=tables, withdrawn=withdrawn), _texts(warnings)


def _texts(warnings: list[Fault]) -> tuple[str, ...]:
    texts = [str(warning) for warning in warnings[:_MOST_WARNINGS]]
    if unlisted := len(warnings) - len(texts):
        texts.append(f"and {unlisted:,} more warnings")
    return tuple(texts)
