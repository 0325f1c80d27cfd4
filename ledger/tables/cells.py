"""Turns a column's cells into the values that its field takes."""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, Generic, Literal, TypeVar, get_args, get_origin

from ledger.schema.reference import Row
from ledger.tables.dates import NOT_A_DATE, date_readings, likely
from ledger.tables.limits import MAX_CELL_LENGTH
from ledger.tables.names import folded
from ledger.tables.numbers import POINT, number_readings
from ledger.tables.sheets import SPACES, Cell, Masked, Percentage, Sheet, Unusable, shown
from ledger.values.money import ARITHMETIC, decimals, plain

Value = TypeVar("Value", Decimal, datetime.date)

NAME_COLUMNS = ("name", "holder")
_WHOLE_NUMBERS = ("subaccount", "order", "number", "frequency")
_PERCENT_SCALE = {"rate": 0, "overnight_rate": 0, "price": 0, "factor": -2}
_COMMON_CODE_DIGITS = 9
_EXACT_DIGITS = 15

_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1"), True),
    **dict.fromkeys(("no", "n", "false", "f", "0"), False),
}
_FREQUENCIES = {
    **dict.fromkeys(("annual", "annually", "yearly"), "1"),
    **dict.fromkeys(("semiannual", "semiannually", "halfyearly"), "2"),
    "quarterly": "4",
    "monthly": "12",
}
_PLACEHOLDERS = {"-", "N/A", "n/a", "NULL", "null", "None", "NaN", "nan", "\\N"}
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([0-9]+)""")
_MANGLED = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]+|[0-9]\.[0-9]+E[0-9]+|[0-9]+[.,]00?", re.IGNORECASE)
_FORMULA = re.compile(r"\s*[=+\-@]")
_GROUPED = re.compile(f"[1-9][0-9]{{0,2}}([.,'{SPACES}])[0-9]{{3}}(\\1[0-9]{{3}})*")


def column_readers(
    kind: type[Row], columns: Mapping[str, Sequence[Cell]], sheet: Sheet
) -> dict[str, Callable[[Cell], Any]]:
    """For each of a table's columns, what reads one of its cells. It raises ValueError with the cause."""
    dates: list[_Conventions[datetime.date]] = []
    numbers: list[_Conventions[Decimal]] = []
    readers: dict[str, Callable[[Cell], Any]] = {}
    for name, cells in columns.items():
        types = list(_types(kind.model_fields[name].annotation))
        read: Callable[[Cell], object]
        if datetime.date in types:
            read = partial(_date, _Conventions(partial(date_readings, sheet.epoch), cells, dates))
        elif Decimal in types or name in _WHOLE_NUMBERS:
            # A face amount of 250.000 is as likely as 250 units to three decimals.
            usual = _usual_mark if sheet.comma_separated and name != "quantity" else None
            column = _Conventions(number_readings, cells, numbers, usual)
            read = partial(_whole_number if name in _WHOLE_NUMBERS else _number, column, name)
        elif bool in types:
            read = _flag
        elif choices := [choice for choice in types if isinstance(choice, str)]:
            read = partial(_choice, {folded(choice): choice for choice in choices})
        else:
            read = _name if name in NAME_COLUMNS else partial(_code, name)
        readers[name] = partial(_checked, read)
    return readers


def as_cell(column: str, value: object) -> object:
    """A row's value in a form that reads back as itself, and that no spreadsheet takes for a formula."""
    if isinstance(value, str):
        return f"'{value}" if _needs_mark(value) else value
    if isinstance(value, Decimal) and column == "quantity" and decimals(value) == 3:
        return Decimal(f"{plain(value)}0")  # Alone, 1.125 could be a thousand and more.
    return value


def _needs_mark(text: str) -> bool:
    """Whether text is written after an apostrophe, since it would be taken for something else."""
    if text.startswith("'") and text.lstrip("'").isdigit():
        return True
    bare = text.lstrip("'")
    return bare in _PLACEHOLDERS or bool(
        _FORMULA.match(bare) or any(form.fullmatch(bare) for form in (_ERROR, _MANGLED, _GROUPED))
    )


def _marked(cell: Cell) -> str | None:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _needs_mark(cell[1:]) else None


def is_decimal(kind: type[Row], name: str) -> bool:
    return Decimal in _types(kind.model_fields[name].annotation)


def _types(annotation: Any) -> Iterable[Any]:
    """Every type, and every literal value, that an annotation mentions."""
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [found for argument in get_args(annotation) for found in _types(argument)] or [annotation]


class _Conventions(Generic[Value]):
    """Reads a column's text. A value that reads two ways follows those that read only one way.

    Where its own column has none, the other columns of its type in `table` decide.
    """

    def __init__(
        self,
        readings: Callable[[str], Mapping[str, Value]],
        cells: Iterable[Cell],
        table: list["_Conventions[Value]"],
        usual: Callable[[str], str | None] | None = None,
    ) -> None:
        self._readings: Callable[[str], Mapping[str, Value]] = readings
        self._cells = cells
        self._usual = usual
        self._table: list[_Conventions[Value]] = table
        table.append(self)

    @cached_property
    def _shown(self) -> set[str]:
        conventions: set[str] = set()
        for cell in set(self._cells):
            if isinstance(cell, str) and len(cell) <= MAX_CELL_LENGTH:
                with suppress(ValueError):
                    if len(readings := self._readings(cell)) == 1:
                        conventions.update(readings)
        return conventions

    def read(self, text: str) -> Value:
        readings = self._readings(text)
        first, *others = readings.values()
        if not others or others == [first]:
            return first
        usual = self._usual and self._usual(text)
        seen = self._shown or {convention for column in self._table for convention in column._shown}
        conventions = seen | {usual} if usual else seen
        if len(conventions) == 1:
            return readings[min(conventions)]
        cause = "its table is written both ways" if conventions else "nothing in its table decides"
        both = " or ".join(f"{shown(value)} ({convention})" for convention, value in readings.items())
        raise ValueError(f"could be {both}, and {cause}; write {_unmistakable(text, first)}")


def _usual_mark(text: str) -> str | None:
    """Where commas part the cells, a point is the decimal mark. A quoted comma could be either."""
    return POINT if "." in text else None


def _unmistakable(text: str, value: Decimal | datetime.date) -> str:
    if isinstance(value, datetime.date):
        return "it as YYYY-MM-DD"
    return f"{text.replace('.', '').replace(',', '')} or {text}0"


def _checked(read: Callable[[Cell], object], cell: Cell) -> object:
    if isinstance(cell, Unusable):
        raise ValueError(cell.problem)
    if isinstance(cell, str):
        if len(cell) > MAX_CELL_LENGTH:
            raise ValueError(f"is longer than {MAX_CELL_LENGTH:,} characters")
        if _CONTROL.search(cell):
            raise ValueError("holds a control character")
        if _ERROR.fullmatch(cell):
            raise ValueError("is a spreadsheet's error, not a value")
    return read(cell)


def _date(column: _Conventions[datetime.date], cell: Cell) -> datetime.date:
    if isinstance(cell, datetime.date):
        return likely(cell)
    if isinstance(cell, Percentage):
        raise ValueError(NOT_A_DATE)
    return column.read(shown(cell))


def _number(column: _Conventions[Decimal], name: str, cell: Cell) -> Decimal:
    if isinstance(cell, Decimal):
        return cell
    if isinstance(cell, Masked):
        return cell.number
    if isinstance(cell, datetime.date):
        raise ValueError("is stored as a date, not a number; a spreadsheet may have converted it")
    text = shown(cell)
    number = cell.points if isinstance(cell, Percentage) else column.read(text)
    if not text.endswith("%"):
        return number
    if name not in _PERCENT_SCALE:
        raise ValueError("is a percentage, which this column does not take")
    if len(number.as_tuple().digits) > ARITHMETIC.prec:
        raise ValueError("has too many digits")
    return number.scaleb(_PERCENT_SCALE[name], ARITHMETIC)


def _whole_number(column: _Conventions[Decimal], name: str, cell: Cell) -> str:
    if name == "frequency" and (coupons := _FREQUENCIES.get(folded(shown(cell)))):
        return coupons
    if "." in (text := plain(_number(column, name, cell))):
        raise ValueError("is not a whole number")
    return text


def _flag(cell: Cell) -> bool:
    if (flag := _FLAGS.get(shown(cell).lower())) is None:
        raise ValueError("must be yes or no")
    return flag


def _choice(choices: Mapping[str, str], cell: Cell) -> str:
    # Term sheets spell a day count out, and ICMA was ISMA until 2005.
    text = folded(shown(cell)).replace("actual", "act").replace("isma", "icma")
    if (choice := choices.get(text)) is None:
        raise ValueError(f"must be one of {', '.join(choices.values())}")
    return choice


def _name(cell: Cell) -> str:
    if marked := _marked(cell):
        return marked
    if isinstance(cell, datetime.date | Percentage):
        raise ValueError("is stored as a date or a percentage; format the cell as text and type it again")
    if isinstance(cell, Masked) and cell.text is None:
        raise ValueError("has a number format with conditions; format the cell as text and type it again")
    if (text := shown(cell)) in _PLACEHOLDERS:
        raise ValueError("stands for no value; give one, or leave the cell empty")
    return text


def _code(name: str, cell: Cell) -> str:
    text = _name(cell)
    if _marked(cell):
        return text
    if isinstance(cell, Masked):
        if name != "common_code":
            return text
        text, cell = plain(cell.number), cell.number
    if isinstance(cell, Decimal):
        if not text.isdigit() or len(text) > _EXACT_DIGITS:
            raise ValueError("is stored as a number, which loses digits; format it as text and type it again")
        return text.zfill(_COMMON_CODE_DIGITS) if name == "common_code" else text
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        return kept[2] or kept[1]
    if _MANGLED.fullmatch(text):
        raise ValueError("was saved as a number, which loses digits; format it as text and type it again")
    if _GROUPED.fullmatch(text):
        raise ValueError(f'is grouped like a number; write its digits alone, or ="{text}" to keep it so')
    return text.replace("\u00a0", " ")
