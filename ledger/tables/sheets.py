"""A grid of cells, whichever kind of file it came from."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from ledger.values.errors import Fault
from ledger.values.money import plain

SPACES = " \u00a0\u2007\u2009\u202f"
PADDING = SPACES + "\t\r\n\u200b\u200e\u200f\u3000\ufeff"
EPOCH, MAC_EPOCH = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)
"""The days from which spreadsheets number dates."""


@dataclass(frozen=True, slots=True)
class Percentage:
    """A workbook's number that is shown with a percent sign: 2 for a stored 0.02."""

    points: Decimal


@dataclass(frozen=True, slots=True)
class Unusable:
    """A workbook's cell that holds nothing that any column could take."""

    text: str
    problem: str


@dataclass(frozen=True, slots=True)
class Masked:
    """A workbook's whole number whose format dresses it as a code: 012-34567 for a stored 1234567."""

    number: Decimal
    text: str | None
    """None where the format cannot be followed."""


Cell = str | Decimal | datetime.date | Percentage | Masked | Unusable
"""Text has no padding, and an empty cell is the empty text. Only workbooks hold the other types."""


class Line(NamedTuple):
    """A row that is not blank, and the line on which it starts."""

    number: int
    cells: list[Cell]


class Sheet(NamedTuple):
    """A text file, or one sheet of a workbook. A line that cannot be split comes as a fault."""

    name: str
    lines: Iterator[Line | Fault]
    comma_separated: bool = False
    title: str | None = None
    """Only a workbook's sheet has one."""
    epoch: datetime.date = EPOCH


def shown(cell: Cell) -> str:
    """The cell as its author sees it."""
    match cell:
        case Decimal():
            return plain(cell)
        case Percentage():
            return f"{plain(cell.points)}%"
        case Masked():
            return cell.text or plain(cell.number)
        case Unusable():
            return cell.text
    return str(cell)
