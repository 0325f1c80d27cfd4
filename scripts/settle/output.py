"""Prints rows as a table, JSON, CSV or a workbook. All stream, so a report's size does not set the memory."""

import csv
import dataclasses
import io
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import Any, TypeVar

import click

Row = TypeVar("Row")

PAGE = 5000
_ROWS_MEASURED = 1000
_WIDEST_MEASURED = 60
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def paged(page: Callable[[Any], list[Row]], cursor: Callable[[Row], Any]) -> Iterator[Row]:
    """All the rows of a report that gives PAGE at a time. The first page is read at once, and may refuse."""

    def rest(rows: list[Row]) -> Iterator[Row]:
        yield from rows
        while len(rows) == PAGE:
            yield from (rows := page(cursor(rows[-1])))

    return rest(page(None))


def jsonable(value: Any) -> Any:
    """Quantities and amounts become decimal strings, and dates YYYY-MM-DD."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "signed"):
        return json.loads(value.json())  # A seal has one form, wherever it stands.
    if hasattr(value, "_fields"):
        return dict(zip(value._fields, map(jsonable, value), strict=True))
    if dataclasses.is_dataclass(value):
        return {field.name: jsonable(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    return [jsonable(item) for item in value]


def harmless(text: str, *, keep_lines: bool = False) -> str:
    """Users' text must not drive the terminal."""
    text = text.replace("\r\n", "\n")
    return _CONTROLS.sub("\ufffd", text if keep_lines else text.replace("\n", " "))


def show(
    rows: Iterable[Any], form: str, kind: Any, columns: str | None = None, empty: str = "Nothing."
) -> None:
    """`kind` is the rows' type. A table has only `columns`, if they are given."""
    if form == "json":
        _json(rows)
    elif form == "csv":
        sys.stdout.writelines(csv_text(kind, rows, rows_at_once=1))
    elif form == "xlsx":
        sys.stdout.buffer.writelines(xlsx_bytes(kind, rows))
    else:
        shown = columns.split() if columns else _names(kind)
        table(shown, ([getattr(row, name) for name in shown] for row in rows), empty)
    # A closed pipe or a full disk must show here, and not as a stray error when Python exits.
    sys.stdout.flush()


def _names(kind: Any) -> Sequence[str]:
    return kind._fields if hasattr(kind, "_fields") else [field.name for field in dataclasses.fields(kind)]


def csv_text(kind: Any, rows: Iterable[Any], rows_at_once: int = 500) -> Iterator[str]:
    """A CSV file of rows of this type, in pieces. No text in it is a formula."""
    names, piece = _names(kind), io.StringIO()
    lines = chain([names], ([_csv_cell(getattr(row, name)) for name in names] for row in rows))
    writer = csv.writer(piece)
    while batch := list(islice(lines, rows_at_once)):
        writer.writerows(batch)
        yield piece.getvalue()
        piece.seek(0)
        piece.truncate()


def xlsx_bytes(kind: Any, rows: Iterable[Any]) -> Iterator[bytes]:
    """A workbook of rows of this type, in pieces."""
    from settle.workbooks import workbook

    names = _names(kind)
    return workbook(names, ([_xlsx_cell(getattr(row, name)) for name in names] for row in rows))


def _xlsx_cell(value: Any) -> Any:
    return value if isinstance(value, Decimal | int | float | date) else _text(value)


def show_one(row: Any, form: str, describe: Callable[[], Any]) -> None:
    """A single result: one JSON object, one row of a file, or whatever `describe` prints."""
    if form == "json":
        click.echo(json.dumps(jsonable(row), ensure_ascii=False, indent=1))
    elif form in ("csv", "xlsx"):
        show([row], form, type(row))
    else:
        describe()


def _json(rows: Iterable[Any]) -> None:
    write, separator = sys.stdout.write, "[\n"
    try:
        for row in rows:
            write(separator + json.dumps(jsonable(row), ensure_ascii=False))
            separator = ",\n"
    except BaseException:
        # What was printed stays valid, so a caller can read how far the work got.
        write("" if separator == "[\n" else "\n]\n")
        raise
    write("[]\n" if separator == "[\n" else "\n]\n")


def _text(value: Any) -> str:
    value = jsonable(value)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return " ".join(value)
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _csv_cell(value: Any) -> str:
    text = _text(value)
    is_formula = not isinstance(value, Decimal | int) and text.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{text}" if is_formula else text


def _table_cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    return f"{value:,f}" if isinstance(value, Decimal) else harmless(_text(value))


def table(names: Sequence[str], rows: Iterable[Sequence[Any]], empty: str = "Nothing.") -> None:
    """The first rows set the widths. Numbers stand to the right, and a blank column is left out."""
    rest = iter(rows)
    if not (first := list(islice(rest, _ROWS_MEASURED))):
        click.echo(empty)
        return
    layout = []
    for index, name in enumerate(names):
        values = [row[index] for row in first]
        width = max(len(_table_cell(value)) for value in values)
        if width or len(first) == _ROWS_MEASURED:
            is_number = any(isinstance(v, Decimal | int) and not isinstance(v, bool) for v in values)
            layout.append(
                (index, str.rjust if is_number else str.ljust, max(min(width, _WIDEST_MEASURED), len(name)))
            )
    click.secho(
        "  ".join(pad(names[i].replace("_", " "), width) for i, pad, width in layout).rstrip(), bold=True
    )
    click.secho("  ".join("─" * width for _, _, width in layout), dim=True)
    for row in chain(first, rest):
        sys.stdout.write(
            "  ".join(pad(_table_cell(row[i]), width) for i, pad, width in layout).rstrip() + "\n"
        )


def say(text: str) -> None:
    click.echo(harmless(text, keep_lines=True))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else re.sub('(?<=[^aeiou])y$', 'ie', noun) + 's'}"


def yes_or_no(flag: bool) -> str:
    """For a column in which a blank would not read as no."""
    return "yes" if flag else "no"
