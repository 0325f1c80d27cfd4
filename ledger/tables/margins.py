"""Lines among a table's rows that are meant for people: totals, and notes below the last row."""

import re
from collections.abc import Sequence
from decimal import Decimal

from ledger.tables.cells import NAME_COLUMNS, is_decimal
from ledger.tables.header import Header, required
from ledger.tables.sheets import Line, Unusable, shown
from ledger.values.errors import Fault

_TOTAL = "((grand|sub)[ -]?)?totals?|sum|summe|gesamt|totaal|totale|skupaj|ukupno"
_TOTAL_ALONE = re.compile(f"({_TOTAL}) ?:?", re.IGNORECASE)
_TOTAL_OF = re.compile(f"({_TOTAL})([ :].*)?|.* ({_TOTAL}):?", re.IGNORECASE)
_FIGURE = re.compile(r"[-0-9.,'\s]*|[0-9]+ [a-z]+s")  # Or a count, such as "2 accounts".
_SENTENCE = re.compile(r"#|[^0-9]{0,40}[a-z]{2}[.,:]?\s")


def is_total(line: Line, header: Header) -> bool:
    """Whether a line that is no good row holds only figures, and a label such as Total."""
    columns = {position: name for name, position in header.positions.items()}
    filled = {position: cell for position, cell in enumerate(line.cells) if cell != ""}
    texts = {
        position: shown(cell)
        for position, cell in filled.items()
        if not isinstance(cell, Unusable | Decimal) and not _FIGURE.fullmatch(shown(cell))
    }
    match [position for position in texts if position in columns]:
        case [position] if columns[position] in NAME_COLUMNS:
            # A company may be called Total, or Total Energies.
            has_key = any(columns.get(at) in header.kind.key_columns for at in filled)
            return not has_key and _TOTAL_ALONE.fullmatch(texts[position]) is not None
        case [position]:
            return _TOTAL_OF.fullmatch(texts[position]) is not None
        case []:
            sums = all(is_decimal(header.kind, columns[position]) for position in filled.keys() & columns)
            return sums and any(map(_TOTAL_OF.fullmatch, texts.values()))
    return False


def notes_below(lines: Sequence[Line | Fault], header: Header) -> set[int]:
    """The numbers of the last lines that are each one sentence, where a row needs several cells."""
    notes = set()
    for line in reversed(lines) if len(required(header.kind)) > 1 and not header.missing else ():
        if isinstance(line, Fault):
            break
        at, *others = (position for position, cell in enumerate(line.cells) if cell != "")
        is_name = at in (header.positions.get("name"), header.positions.get("holder"))
        if others or is_name or not _SENTENCE.match(shown(line.cells[at])):
            break
        notes.add(line.number)
    return notes
