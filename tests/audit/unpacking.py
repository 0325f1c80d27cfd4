"""Lets SQL reach one event or one message's text, although both are stored in blocks."""

import re
from contextlib import contextmanager, nullcontext
from itertools import groupby

from ledger.store.application import _connect
from ledger.store.blocks import EVENTS, Block
from ledger.store.entries import content_of
from ledger.store.layouts import layout_of
from ledger.store.packing import pack
from projections.outbox import replace_texts, texts_in

_TYPES = (int, str, int, str, int | None, str, bytes, bytes)


def connected(target):
    return _connect(target, create=False)


@contextmanager
def unguarded(database):
    with database.writing("log"):
        if database.name.startswith("postgresql://"):
            database.execute("SET LOCAL session_replication_role = replica")
        else:
            for (name,) in database.query("SELECT name FROM sqlite_master WHERE type = 'trigger'"):
                database.execute(f"DROP TRIGGER {name}")
        yield


def unpacked_for(statement, database):
    if re.search(r"\bevents\b", statement) and layout_of(database) > 2:
        return _events(database)
    return _texts(database) if "outbox SET text" in statement else nullcontext()


def _replace(database, rows):
    database.execute("DELETE FROM events")
    database.insert(EVENTS, rows)


def unpack_events(database):
    """Gives each event a row, as layouts 1 and 2 did."""
    events = (event for b in map(Block, database.scan(EVENTS)) for event in b.events(b.first, b.last))
    _replace(database, [(*event.unhashed, event.hash) for event in events])


@contextmanager
def _events(database):
    unpack_events(database)
    yield
    rows, packed = list(database.scan(EVENTS)), []
    # A block has no gap, and no value of the wrong type.
    for (_, _, fit), group in groupby(
        enumerate(rows), lambda at: (at[1][0] - at[0], at[0] // 7, all(map(isinstance, at[1], _TYPES)))
    ):
        own = [row for _, row in group]
        packed += [_block(own)] if fit else own
    _replace(database, packed)


def _block(rows):
    contents = [content_of(*row[:7]) for row in rows]
    return *rows[-1][:6], pack([*contents[:-1], rows[-1][6]]), b"".join(row[7] for row in rows)


@contextmanager
def _texts(database):
    database.execute("ALTER TABLE outbox ADD COLUMN text text")
    for sequence, text in list(texts_in(database)):
        database.execute("UPDATE outbox SET text = ? WHERE sequence = ?", text, sequence)
    yield
    replace_texts(database, dict(database.query("SELECT sequence, text FROM outbox")))
    database.execute("ALTER TABLE outbox DROP COLUMN text")
