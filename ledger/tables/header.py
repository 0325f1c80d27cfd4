"""Finds a sheet's header, and the kind of table that it announces."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from ledger.schema.reference import ROW_TYPES, Row
from ledger.tables.sheets import Line, shown
from ledger.values.errors import Fault

_WIDEST_HEADER = 20
_LONGEST_NAME = 60


def folded(name: str) -> str:
    """A name without its case, spaces, hyphens, underscores and trailing star."""
    return re.sub(r"[\s_\-]+", "", name).removesuffix("*").lower()


def _required(kind: type[Row]) -> list[str]:
    return [name for name, field in kind.model_fields.items() if field.is_required()]


_COLUMNS = {folded(name): name for kind in ROW_TYPES for name in kind.model_fields}
_STANDS_ALONE = [_required(kind) for kind in ROW_TYPES if len(_required(kind)) == 1]


class Likeness(NamedTuple):
    """How much a line looks like a header. Greater is more."""

    certain: bool
    earliness: int
    exact: int
    near: int


class Header(NamedTuple):
    """A kind of table, and the position of each of its columns that the sheet has."""

    kind: type[Row]
    line: Line
    positions: dict[str, int]

    def faults(self, file: str) -> Iterator[Fault]:
        """Each column that is unknown, repeated or missing."""
        absent = [name for name in self.kind.model_fields if name not in self.positions]
        suggested = set()
        for position, cell in enumerate(self.line.cells):
            text = shown(cell)
            name = _COLUMNS.get(folded(text), "")
            if not text or self.positions.get(name) == position:
                continue
            if name in self.positions:
                problem = f"repeats the column {name}"
            elif nearest := _nearest(text, tuple(absent), 0.6):
                suggested.add(nearest)
                problem = f"is not a column of {self.kind.table}; did you mean {nearest}?"
            else:
                problem = (
                    f"is not a column of {self.kind.table}, which has {', '.join(self.kind.model_fields)}"
                )
            yield Fault(problem, file, self.line.number, str(position + 1), text)
        for name in _required(self.kind):
            if name in absent and name not in suggested:
                yield Fault(f"is missing, and {self.kind.table} need it", file, self.line.number, name)


@lru_cache(maxsize=1024)
def _nearest(text: str, names: tuple[str, ...], cutoff: float) -> str | None:
    """The name that the text misspells, or else the longest that it contains."""
    text = folded(text)[:_LONGEST_NAME]
    spellings = [folded(name) for name in names]
    close = get_close_matches(text, spellings, 1, cutoff)
    close = close or sorted((name for name in spellings if name in text), key=len)
    return _COLUMNS[close[-1]] if close else None


def _names(line: Line) -> list[str]:
    return [shown(cell)[:_LONGEST_NAME] for cell in line.cells if cell != ""][:_WIDEST_HEADER]


def _meant(text: str) -> str | None:
    return _COLUMNS.get(folded(text)) or _nearest(text, tuple(_COLUMNS.values()), 0.75)


def _likeness(line: Line) -> Likeness:
    names = _names(line)
    exact = [_COLUMNS[name] for name in map(folded, names) if name in _COLUMNS]
    near = sum(_meant(name) is not None for name in names)
    # A title such as "Date: | 3.9.2010" also names a column, but no more than half of it does.
    certain = bool(exact) and 2 * near > len(names) and (near > 1 or exact in _STANDS_ALONE)
    # Of two certain headers the first counts, or the rows between them would pass for titles.
    return Likeness(certain, -line.number if certain else 0, len(exact), near)


def likeliest(lines: Iterable[Line | Fault]) -> tuple[Likeness, Line] | None:
    """The line that is most like a header, if any is at all."""
    best = None
    for line in lines:
        if isinstance(line, Fault):
            continue
        likeness = _likeness(line)
        if likeness.certain:
            return likeness, line
        if (likeness.exact or likeness.near > 1) and (best is None or likeness > best[0]):
            best = likeness, line
    return best


def find_header(lines: Sequence[Line | Fault]) -> Header | None:
    """The header among a sheet's first lines, read as the kind that it fits best."""
    if not (found := likeliest(lines)):
        return None
    line = found[1]
    names = _names(line)

    def fit(kind: type[Row]) -> int:
        exact = {_COLUMNS.get(folded(name)) for name in names} & kind.model_fields.keys()
        meant = {_nearest(name, tuple(kind.model_fields), 0.75) for name in names} - {None}
        return len(exact) + len(meant) - len(set(_required(kind)) - meant)

    kind = max(ROW_TYPES, key=fit)
    positions: dict[str, int] = {}
    for position, cell in enumerate(line.cells):
        if (name := _COLUMNS.get(folded(shown(cell)), "")) in kind.model_fields:
            positions.setdefault(name, position)
    return Header(kind, line, positions)
