"""The outbox's two tables: one row for each message, to find it by, and the texts, packed in blocks."""

import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from ledger.outbound.mailroom import Letter, sequence_of
from ledger.store.database import Database, Table, Values
from ledger.store.packing import Unpacked, blocks_of, pack
from ledger.values.errors import DamagedLedger
from projections.tables import OUTBOX, OUTBOX_TEXTS

TEXTS = Table(OUTBOX_TEXTS.name, "sequence:int text", key="sequence")
"""As `texts_in` gives them."""

_PAGE = 2000
_SEQUENCE = struct.Struct("<q")


class Post:
    """Messages that are ready to be stored. They are packed before the lock is taken."""

    def __init__(self, letters: Sequence[Letter]) -> None:
        self._rows = [letter[:-1] for letter in letters]
        self._blocks = _packed({letter.sequence: letter.text for letter in letters})

    def write(self, database: Database) -> None:
        database.insert(OUTBOX, self._rows)
        database.insert(OUTBOX_TEXTS, self._blocks)


def select(tables: Database, condition: str, *parameters: object) -> Iterator[Letter]:
    """For a report. The condition may go on to an order and a limit."""
    for letter in _with_texts(tables, tables.query(f"SELECT * FROM outbox WHERE {condition}", *parameters)):
        if not letter.text:
            raise DamagedLedger(f"the table outbox_texts lacks {letter.reference}; run `settle rebuild`")
        yield letter


def letters_in(tables: Database, after: int, through: int = 2**36) -> Iterator[Letter]:
    """What the tables hold for the inputs between two numbers. A text that is lost is empty."""
    span = (sequence_of(min(max(number, 0), 2**36) + 1) for number in (after, through))
    return _with_texts(tables, tables.scan(OUTBOX, "sequence > ? AND sequence < ?", *span))


def texts_in(tables: Database) -> Iterator[tuple[int, str | None]]:
    """Each text under its sequence number, wherever the blocks end."""
    for row in tables.scan(OUTBOX_TEXTS, page=20):
        yield from _unpacked(row).items() or [(row[0], None)]


def replace_texts(tables: Database, texts: Mapping[int, str]) -> None:
    for row in tables.ceilings(OUTBOX_TEXTS, list(texts)):
        tables.delete(OUTBOX_TEXTS, [row[:1]])
        tables.insert(OUTBOX_TEXTS, _packed({n: texts.get(n, text) for n, text in _unpacked(row).items()}))


def _with_texts(tables: Database, rows: Iterable[Values]) -> Iterator[Letter]:
    rows = iter(rows)
    while page := list(islice(rows, _PAGE)):
        wanted, texts = {row[0] for row in page}, dict[int, str]()
        for block in tables.ceilings(OUTBOX_TEXTS, list(wanted)):
            texts |= _unpacked(block, wanted)
        yield from [Letter._make((*row, texts.get(row[0], ""))) for row in page]


def _packed(texts: Mapping[int, str]) -> list[Values]:
    """A block's first record has the sequence numbers of the others, and its key is the last of them."""
    sequences, encoded = list(texts), [text.encode() for text in texts.values()]
    return [
        (sequences[part][-1], pack([b"".join(map(_SEQUENCE.pack, sequences[part])), *encoded[part]]))
        for part in blocks_of(encoded)
    ]


def _unpacked(block: Values, only: set[int] | None = None) -> dict[int, str]:
    last, records = block[0], Unpacked(block[1])
    if len(records) < 2 or len(records[0]) != (len(records) - 1) * _SEQUENCE.size:
        return {}
    sequences = [sequence for (sequence,) in _SEQUENCE.iter_unpack(records[0])]
    return {
        sequence: records[index].decode(errors="replace")
        for index, sequence in enumerate(sequences if sequences[-1] == last else (), 1)
        if only is None or sequence in only
    }
