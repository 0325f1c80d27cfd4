"""What a form would do or has done, in words, and short enough to read and to keep."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ledger import Change
from ledger.values.reasons import MEANINGS

MOST_LINES = 100


class Section(NamedTuple):
    title: str
    tally: str
    lines: tuple[tuple[str, str], ...]
    """Each a thing, and what becomes of it."""
    unlisted: int


class Effect(NamedTuple):
    words: tuple[str, ...] = ()
    sections: tuple[Section, ...] = ()
    warnings: tuple[str, ...] = ()
    is_proposal: bool = False
    """Four eyes make it wait for another operator."""
    instruction: int | None = None
    """The visitor's own, whose standing the page is to tell."""


def section(title: str, lines: Sequence[tuple[str, str]], kinds: Iterable[str] = ()) -> Section:
    tally = ", ".join(f"{count:,} {kind}" for kind, count in Counter(kinds).items()) or f"{len(lines):,}"
    return Section(title, tally, tuple(lines[:MOST_LINES]), max(len(lines) - MOST_LINES, 0))


def sections_of(changes: Iterable[Change]) -> tuple[Section, ...]:
    tables: dict[str, dict[str, list[Change]]] = {}
    for change in changes:
        tables.setdefault(change.table, {}).setdefault(change.key, []).append(change)
    order = {table: place for place, table in enumerate(_TABLES)}
    return tuple(_section(name, tables[name]) for name in sorted(tables, key=lambda t: order.get(t, -1)))


def _section(table: str, rows: dict[str, list[Change]]) -> Section:
    title, told = _TABLES.get(table, (table.replace("-", " ").capitalize(), _cell))
    lines = [(key, "; ".join(filter(None, map(told, cells)))) for key, cells in rows.items()]
    return section(
        title, [each for each in lines if each[1]], _fates(rows) if table == "instructions" else ()
    )


def _fates(rows: dict[str, list[Change]]) -> Iterator[str]:
    for cells in rows.values():
        new = {cell.column: cell.new for cell in cells}
        yield "failing" if new.get("failing") else new.get("status", "changed")


def _cell(change: Change) -> str:
    column, old, new = change.column.replace("_", " "), _value(change.old), _value(change.new)
    if old and new:
        return f"{column} goes from {old} to {new}"
    return f"{column} is set to {new}" if new else f"{column} is no longer {old}"


def _value(value: object) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return None if value is None else f"\N{LEFT DOUBLE QUOTATION MARK}{value}\N{RIGHT DOUBLE QUOTATION MARK}"


def _figure(change: Change) -> str:
    return f"{change.column} goes from {Decimal(change.old or 0):,f} to {Decimal(change.new or 0):,f}"


def _instruction(change: Change) -> str:
    match change.column, change.new:
        case "status", "settled":
            return "settles"
        case "status", status:
            return f"is {status}"
        case "reason", None:
            return ""
        case "reason", code:
            return f"{MEANINGS.get(code, 'the reason')} ({code})"
        case "held_by_depository", is_held:
            return "is held by the depository" if is_held else "is released by the depository"
        case "failing", is_failing:
            return "fails" if is_failing else "no longer fails"
        case "settled_quantity", str(quantity):
            return f"has settled {Decimal(quantity):,f} in parts"
    return _cell(change)


def _penalty(change: Change) -> str:
    if change.column == "status":
        return "is charged" if change.new == "ACTV" else "is removed"
    return f"the {change.column} is {change.new}" + (f", and was {change.old}" if change.old else "")


_TABLES: dict[str, tuple[str, Callable[[Change], str]]] = {
    "days": ("The day", lambda change: f"{change.old} closes, and {change.new} opens"),
    "proposals": ("Proposals", lambda change: f"is {change.new}"),
    "instructions": ("Instructions", _instruction),
    "cash-balances": ("Cash", _figure),
    "balances": ("Holdings, by ISIN and account", _figure),
    "issues": ("Issues", _figure),
    "suspense": ("Suspense", lambda c: f"{c.new} goes to suspense" if c.new else f"{c.old} leaves suspense"),
    "exceptions": ("Exceptions", lambda c: "is resolved" if c.column == "status" else f"is opened: {c.new}"),
    "penalties": ("Penalties", _penalty),
    "outbox": ("Messages", lambda change: f"{change.new} is sent"),
}
"""The title and the words for each table of a dry run that is no reference table, in the page's order."""
