"""Finds a sheet's header, and the kind of table that it announces."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ledger.schema.reference import AMENDABLE, ROW_TYPES, ClosingDay, Row
from ledger.tables.names import LONGEST_NAME, folded, hinted, is_known, is_remark, meaning, misspelt
from ledger.tables.sheets import Line, shown
from ledger.values.errors import Fault

_WIDEST_HEADER = 200
_SPELL_CHECKED = 20
_PLAIN_WORDS = {"date", "event", "format", "kind", "name", "number", "owner", "purpose", "status", "user"}
_COLUMNS = tuple(dict.fromkeys(name for kind in ROW_TYPES for name in kind.model_fields))
_FOLDED_COLUMNS = frozenset(map(folded, _COLUMNS))


def required(kind: type[Row]) -> list[str]:
    return [name for name, field in kind.model_fields.items() if field.is_required()]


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
    has_stand_in: bool

    @classmethod
    def of(cls, kind: type[Row], line: Line) -> "Header":
        named = sorted(
            (found.is_stand_in, position, found.column)
            for position, text in _names(line).items()
            if (found := meaning(text, kind))
        )
        first: dict[str, tuple[int, bool]] = {}
        for is_stand_in, position, column in named:
            first.setdefault(column, (position, is_stand_in))
        positions = {column: first[column][0] for column in sorted(first, key=first.__getitem__)}
        return cls(kind, line, positions, any(is_stand_in for _, is_stand_in in first.values()))

    @property
    def left_out(self) -> tuple[str, ...]:
        return tuple(name for name in self.kind.model_fields if name not in self.positions)

    @property
    def others(self) -> dict[int, str]:
        """The names that are no column of this kind, by position."""
        taken, cells = set(self.positions.values()), enumerate(self.line.cells)
        return {position: shown(cell) for position, cell in cells if cell != "" and position not in taken}

    @property
    def missing(self) -> list[str]:
        return [name for name in required(self.kind) if name not in self.positions]

    @property
    def is_whole(self) -> bool:
        """Whether it has every column that a new row needs."""
        if self.kind is ClosingDay and self.has_stand_in:
            # Many a list has a Date. It is one of holidays only if it is of nothing else.
            others = self.others.values()
            if any(map(is_known, others)) or (others and "name" not in self.positions):
                return False
        return not self.missing

    @property
    def is_plain_words(self) -> bool:
        """Whether it has only such names as any list of notes has: a date, a name, an owner."""
        holidays = any("holiday" in shown(cell).lower() for cell in self.line.cells)
        is_diary = self.kind is ClosingDay and self.has_stand_in and not holidays
        slips = (misspelt(text[:LONGEST_NAME], tuple(self.missing)) for text in self.others.values())
        return is_diary or (not self.is_whole and self.positions.keys() <= _PLAIN_WORDS and not any(slips))

    def faults(self, file: str) -> Iterator[Fault]:
        """Each column that is repeated, missing, or a near miss. Any other is passed over."""
        kind, number, suggested = self.kind, self.line.number, set()
        if len(self.others) + len(self.positions) > _WIDEST_HEADER:
            yield Fault(f"has more than {_WIDEST_HEADER} columns", file, number)
            return
        for position, text in self.others.items():
            name = text[:LONGEST_NAME]
            if found := meaning(name, kind):
                if found.is_stand_in and found != meaning(
                    _names(self.line)[self.positions[found.column]], kind
                ):
                    continue
                problem = f"repeats the column {found.column}"
            elif nearest := misspelt(name, tuple(kind.model_fields)) or hinted(name, self.left_out):
                suggested.add(nearest)
                problem = f"is not a column of {kind.table}; did you mean {nearest}? Rename or remove it"
            else:
                continue
            yield Fault(problem, file, number, str(position + 1), text)
        # A table that amends rows may leave a required column out, unless it may be there by another name.
        keys = set(kind.key_columns).intersection(required(kind))
        amends = (
            kind in AMENDABLE and self.positions.keys() - keys and all(map(is_remark, self.others.values()))
        )
        for name in self.missing:
            if name not in suggested and (name in kind.key_columns or not amends):
                yield Fault(f"is missing, and {kind.table} need it", file, number, name)
        if not self.missing and not self.is_whole:
            problem = "no known table has these columns; for closing days, name the column closing_day"
            yield Fault(problem, file, number)
        for rival in (Header.of(other, self.line) for other in ROW_TYPES if other is not kind):
            unread = [rival.positions.get(name) in self.others for name in required(rival.kind)]
            if rival.is_whole and not rival.has_stand_in and any(unread):
                problem = (
                    f"has the columns of {kind.table} and of {rival.kind.table}; give each its own table"
                )
                yield Fault(problem, file, number)

    def fit(self) -> tuple[bool, int]:
        columns = tuple(self.kind.model_fields)
        slips = {
            misspelt(text[:LONGEST_NAME], columns) for text in list(self.others.values())[:_SPELL_CHECKED]
        }
        meant = self.positions.keys() | slips - {None}
        is_guess = self.kind is ClosingDay and not self.is_whole
        return not is_guess, len(self.positions) + len(meant) - len(set(self.missing) - meant)


def _names(line: Line) -> dict[int, str]:
    filled = [(position, cell) for position, cell in enumerate(line.cells) if cell != ""]
    return {position: shown(cell)[:LONGEST_NAME] for position, cell in filled[:_WIDEST_HEADER]}


def _likeness(line: Line) -> Likeness:
    names = list(_names(line).values())
    unknown = [name for name in names if not is_known(name)]
    exact = len(names) - len(unknown)
    near = exact + sum(misspelt(name, _COLUMNS) is not None for name in unknown[:_SPELL_CHECKED])
    whole = [header for kind in ROW_TYPES if (header := Header.of(kind, line)).is_whole] if exact else []
    # A title such as "Date: | 3.9.2010" also names a column, but only one.
    certain = (exact > 0 and near > 1 and (bool(whole) or 2 * near > len(names))) or any(
        len(names) == 1 and not header.has_stand_in for header in whole
    )
    # Of two certain headers the first counts, or the rows between them would pass for titles.
    return Likeness(certain, -line.number if certain else 0, exact + bool(whole), near)


def _is_beyond_doubt(line: Line) -> bool:
    """A title such as "Name: Holdings, Date: 1.3.2024" may look like a header, but not like this."""
    names = list(_names(line).values())
    own = sum(folded(name) in _FOLDED_COLUMNS for name in names)
    headers = (Header.of(kind, line) for kind in ROW_TYPES)
    return 2 * own > len(names) or any(h.is_whole and not h.is_plain_words for h in headers)


def likeliest(lines: Iterable[Line | Fault]) -> tuple[Likeness, Line] | None:
    """The line that is most like a header, if any is at all."""
    best = None
    for line in lines:
        if isinstance(line, Fault):
            continue
        likeness = _likeness(line)
        if likeness.certain and _is_beyond_doubt(line):
            return likeness, line
        if (likeness.exact or likeness.near > 1) and (best is None or likeness > best[0]):
            best = likeness, line
    return best


def find_header(lines: Sequence[Line | Fault], *, among_notes: bool = False) -> Header | None:
    """The header among a sheet's first lines, read as the kind that it fits best.

    On a sheet that calls itself notes, only a header that is beyond doubt counts.
    """
    if not (found := likeliest(lines)):
        return None
    likeness, line = found
    header = max((Header.of(kind, line) for kind in ROW_TYPES), key=Header.fit)
    if among_notes:
        return header if likeness.certain and header.is_whole and not header.has_stand_in else None
    return header if likeness.near > 1 or header.is_whole else None
