"""What someone with full access to the database can do to a ledger, one thing at a time.

Each forgery takes a history and dice. It gives the forged ledger, and the words of which any honest
complaint must use one to say where.
"""

import json
import zlib
from base64 import b64decode, b64encode
from collections import Counter
from contextlib import contextmanager, suppress
from copy import deepcopy
from itertools import cycle, groupby
from random import Random
from unittest.mock import patch

from ledger import DamagedLedger, Ledger
from ledger.schema.streams import OUTBOX_DIGESTS
from ledger.store.application import Store
from ledger.store.blocks import EVENTS
from ledger.store.entries import Logged
from ledger.store.keys import KEYS, keys_of
from ledger.store.layouts import LAYOUT_NUMBER
from ledger.store.snapshots import SNAPSHOTS
from ledger.store.stream_index import ENDS, STREAMS
from ledger.store.tokens import TOKENS
from projections import Reports
from projections.tables import PROJECTIONS, TRACKING
from tests.audit.history import busy
from tests.audit.unpacking import unguarded, unpack_events
from tests.depot import TODAY
from tests.faults import store_of
from tests.simulator import driver
from tests.simulator.days import Days

PROSE = [("detail",), ("reason", 1), ("reasons", "*", 1), ("item", "reason"), ("reason",)]
UNREPEATABLE = ("recorded", "software", "by", "reason")


def events_of(ledger):
    return [
        {"stream": row.originator_id, "type": row.topic}
        | {"input": row.input, "day": row.business_date, "data": json.loads(row.state)}
        for row in store_of(ledger).records.between(0)
    ]


class History:
    """A ledger with closes, deliveries and an amendment, and some work after the last of them."""

    def __init__(self, ledger, again=None):
        self.ledger, self.again = ledger, again
        reports = Reports(ledger)
        ledger.issue_token("operator")
        self.seal = reports.seals()[-1]
        self.days = [*(seal.date for seal in reports.seals()), ledger.status().business_date]
        self.events = events_of(ledger)
        reports.catch_up()


def told(target, folder):
    """It has a row in every table."""
    depot = busy(target)
    depot.reports.deliver(folder)
    (folder / "rules.toml").write_text('extends = "kdd-2012"\n[life]\nunmatched_days = 30')
    depot.ledger.amend_rules(folder / "rules.toml", reason="A longer life")
    depot.pay("R6", "20", "P6")
    depot.reports.deliver(folder)
    depot.ledger.close_day()
    depot.trade("7", quantity=3)
    depot.ledger.ingest("no message either\n")
    return History(depot.ledger)


def simulated(market, seed, folder, *, funds=0):
    """With other `funds`, it is the same ledger with another past."""
    days = Days(market, Random(f"{market} {seed}"))
    with patch("ledger.service.ledger.uuid4", lambda: f"{seed:08}-0000-4000-8000-000000000000"):
        ledger = driver.create(":memory:", days.model)
    ledger.fund("EUR-AGNT", 1 + funds)
    for count in range(1, 76):
        step = days.step(closing=count in (25, 50))
        days.model.take(step)
        driver.give(ledger, step)
        if count in (20, 45):
            Reports(ledger).deliver(folder / f"{market}-{seed}-{funds}")
    return History(ledger, lambda more: simulated(market, seed, folder, funds=more).ledger)


# Rows changed in place.


class _Undo(Exception):
    pass


@contextmanager
def _undone(history):
    database = store_of(history.ledger).database
    with suppress(_Undo), unguarded(database):
        yield database
        raise _Undo


def _other(value, dice, kind="text"):
    match value:
        case None:
            return {"text": "1", "int": 1, "blob": b"1"}[kind]
        case bool():
            return not value
        case int():
            return value + dice.choice([1, -1, 1000])
        case b"":
            return b"\1\0\0\0"
        case bytes():
            at = dice.randrange(len(value) // 2)
            return value[:at] + bytes([value[at] ^ 1]) + value[at + 1 :]
    if not (places := [at for at, character in enumerate(value) if character.isalnum()]):
        return f"{value}1"
    at = dice.choice(places)
    swapped = str((int(value[at]) + 1) % 10) if value[at].isdigit() else "XY"[value[at] in "xX"]
    return value[:at] + swapped + value[at + 1 :]


def in_place(tables, *ways):
    in_turn = cycle(tables)

    @contextmanager
    def forge(history, dice):
        with _undone(history) as database:
            table, way = next(in_turn), dice.choice(ways)
            if table is EVENTS and dice.random() < 0.5:
                unpack_events(database)  # One event, and not a whole block.
            row = dice.choice(rows := list(database.scan(table)))
            if way != "add":
                where = " AND ".join(f"{column} = ?" for column in table.key_columns)
                database.execute(f"DELETE FROM {table.name} WHERE {where}", *_keys(table, row)[0][1:])
                rows.remove(row)
            if way != "remove":
                database.insert(table, [_altered(table, row, rows, dice, is_added=way == "add")])
            yield history.ledger, [f"table {table.name}", *["position "] * (table in (EVENTS, STREAMS))]

    return forge


@contextmanager
def outdate_the_projections(history, dice):
    with _undone(history) as database:
        database.execute("UPDATE tracking SET version = version - 1")
        yield history.ledger, ["table tracking"]


def _altered(table, row, others, dice, is_added):
    """One cell differs; or for an added row, those that must."""
    taken = {key for other in others for key in _keys(table, other)}
    while True:
        changed = f"{table.key}, {table.unique}".split(", ") if is_added else [dice.choice(list(table.types))]
        cells = zip(table.types.items(), row, strict=True)
        new = tuple(_other(cell, dice, kind) if column in changed else cell for (column, kind), cell in cells)
        is_outdated = table is TRACKING and new[1] < row[1]  # That is a forgery of its own.
        if taken.isdisjoint(_keys(table, new)) and not is_outdated:
            return new


def _keys(table, row):
    cells = dict(zip(table.types, row, strict=True))
    return [(key, *map(cells.get, key.split(", "))) for key in (table.key, table.unique) if key]


# Logs written again, with versions and keys made to fit, and no projection or snapshot left to tell.


def rewritten(events):
    versions, keys = Counter(), {}
    with Store.creating(":memory:") as store:
        for position, event in enumerate(events, 1):
            versions[event["stream"]] += 1
            state = json.dumps(event["data"], separators=(",", ":"), ensure_ascii=False).encode()
            row = Logged(
                event["stream"],
                versions[event["stream"]],
                event["type"],
                state,
                position,
                event["input"],
                event["day"],
            )
            store.records.insert_events([row])
            with suppress(DamagedLedger):
                keys = {key[:2]: key for key in keys_of(store.entry_mapper.to_domain_event(row))} | keys
        store.database.insert(KEYS, list(keys.values()))
    return Ledger(store)


def relogged(change, *, keeps_digests=False):
    """`change` edits the events, and returns the words that say where."""

    @contextmanager
    def forge(history, dice):
        events = [deepcopy(e) for e in history.events if keeps_digests or e["stream"] != "snapshots"]
        where = change(events, dice)
        with rewritten(events) as ledger:
            yield ledger, where

    return forge


def _pick(events, dice, fits):
    """Every type has the same chance, however rare it is."""
    places = [at for at, event in enumerate(events) if fits(event)]
    kind = dice.choice(sorted({events[at]["type"] for at in places}))
    return dice.choice([at for at in places if events[at]["type"] == kind])


def _is_caused(event):
    return event["input"] and event["stream"] != "inputs"


def _where(events, at):
    return [f"position {at + 1} ", f"input {events[at]['input']} "]


def _leaves(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from _leaves(value[key], (*path, key))
    else:
        yield path


def _is_prose(path):
    return any(
        len(p) == len(path) and all(a in ("*", b) for a, b in zip(p, path, strict=True)) for p in PROSE
    )


def _alter(event, path, dice):
    holder = event["data"]
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = _other(holder[path[-1]], dice)


def _facts(event):
    # A fail's reason is a code.
    return [p for p in _leaves(event["data"]) if not _is_prose(p) or event["type"] == "pair-failed.1"]


def change_a_value(events, dice):
    at = _pick(events, dice, lambda event: _is_caused(event) and _facts(event))
    _alter(events[at], dice.choice(_facts(events[at])), dice)
    return _where(events, at)


def change_a_date(events, dice):
    at = _pick(events, dice, lambda event: event["input"])
    events[at]["day"] = dice.choice(
        sorted({str(TODAY.replace(day=2)), *(e["day"] for e in events)} - {events[at]["day"]})
    )
    return _where(events, at)


def change_a_label(events, dice):
    at, column = _pick(events, dice, _is_caused), dice.choice(["stream", "type", "input"])
    where, others = _where(events, at), {event[column] for event in events if _is_caused(event)}
    events[at][column] = dice.choice(sorted(others - {events[at][column]}))
    return where + _where(events, at)


def change_a_field(events, dice):
    return dice.choice([change_a_value, change_a_value, change_a_label])(events, dice)


def remove_repeat_or_move(events, dice):
    at, way = _pick(events, dice, _is_caused), dice.choice(["remove", "repeat", "move", "append"])
    event, where = events[at], _where(events, at)
    if way == "append":
        last = next(each for each in reversed(events) if each["input"])
        events.append(event | {"input": last["input"], "day": last["day"]})
        return _where(events, len(events) - 1)
    if way == "repeat":
        events.insert(at, event)
    elif way == "remove":
        del events[at]
    else:
        to = dice.choice([n for n in (at - 2, at - 1, at + 1, at + 2) if 0 < n < len(events)])
        events.insert(to, events.pop(at))
        where += _where(events, at) + _where(events, to)
    return where


def add_without_input(events, dice):
    opened = next(event for event in events if event["type"] == "position-opened.1")
    minted = opened | {"data": {"account": "2001", "quantity": "1000000"}}
    at = dice.choice(
        [len(events), *(n for n, event in enumerate(events) if event["stream"] == "inputs" and n > 9)]
    )
    event = dice.choice([minted, events[_pick(events, dice, _is_caused)]])
    events.insert(at, event | {"input": None, "day": events[at - 1]["day"]})
    return [f"position {at + 1} "]


def add_a_false_note(events, dice):
    digested = {
        "stream": OUTBOX_DIGESTS,
        "type": "outbox-digested.1",
        "data": {"through": 5, "digest": "1" * 64},
    }
    note = deepcopy(dice.choice([digested, events[_pick(events, dice, lambda event: not event["input"])]]))
    data = note["data"]
    if "through" in data:
        data["through"] = dice.choice([-5, 0, data["through"], data["through"] + 1])
    if "files" in data:
        data |= {"token": "deadbeef", "files": [], "digest": None}
    if "shape" in data:
        _alter(note, (dice.choice(["of", "version", "shape", "digest"]),), dice)
    events.append(note | {"input": None, "day": events[-1]["day"]})
    return [f"position {len(events)} "]


def remove_an_input(events, dice):
    numbers = [number for number, _ in groupby(event["input"] for event in events if event["input"])]
    number = dice.choice(numbers[:-1])
    events[:] = [event for event in events if event["input"] != number]
    return ["position "]


def change_a_request_or_its_outcome(events, dice):
    at = _pick(events, dice, lambda event: "fingerprint" in event["data"])
    facts = [p for p in _facts(events[at]) if p[0] not in (*UNREPEATABLE, "at")]
    _alter(events[at], dice.choice(facts), dice)
    return _where(events, at)


def change_a_delivery(events, dice):
    at = _pick(events, dice, lambda event: event["stream"] == "deliveries")
    data, way = events[at]["data"], dice.choice(["text", "field", "remove"])
    if way == "text" and "text" in data:
        texts = zlib.decompress(b64decode(data["text"])).decode().split("$")
        n = dice.randrange(len(texts))
        texts[n : n + 1] = dice.choice([[_other(texts[n], dice)], [texts[n]] * 2, [] if texts[1:] else [""]])
        data |= {"text": b64encode(zlib.compress("$".join(texts).encode())).decode(), "messages": len(texts)}
    elif way == "remove":
        del events[at]
    elif (path := dice.choice([p for p in _facts(events[at]) if p[0] not in (*UNREPEATABLE, "at")])) == (
        "through",
    ):
        data["through"] = dice.choice([2, 1000])
    else:
        _alter(events[at], path, dice)
    return ["(stream deliveries"]


def change_a_digest(events, dice):
    at = _pick(events, dice, lambda event: event["data"].keys() & {"digest", "outbox"})
    fields = sorted(events[at]["data"].keys() & {"digest", "outbox", "of", "version"})
    if (field := dice.choice(fields)) == "version":
        events[at]["data"][field] += 1000  # The next may have the same state, and so the same digest.
    else:
        _alter(events[at], (field,), dice)
    return [f"position {at + 1} "]


def _sealed(events):
    return events[: max(at for at, event in enumerate(events) if event["type"] == "day-closed.1")]


def change_who_or_when(events, dice):
    event = events[_pick(_sealed(events), dice, lambda event: "recorded" in event["data"])]
    field = dice.choice(sorted(event["data"].keys() & {*UNREPEATABLE}))
    event["data"][field] = "2020-02-02T02:02:02Z" if field == "recorded" else "someone else"


def change_a_sentence(events, dice):
    event = events[_pick(_sealed(events), dice, lambda event: "detail" in event["data"])]
    _alter(event, ("detail",), dice)


def cut_short(events, dice):
    starts = [at for at, event in enumerate(_sealed(events)) if event["stream"] == "inputs" and at]
    del events[dice.choice([at for at in starts if events[at]["data"].get("type") != "open-day"]) :]


@contextmanager
def live_it_again(history, dice):
    with history.again(dice.randrange(1, 1000)) as ledger:
        yield ledger, None


ROWS = ("change", "change", "remove", "add")
IN_PLACE = {
    "Changed, removed or added an event": in_place([EVENTS], *ROWS),
    "Changed, removed or added a row of the streams' index": in_place([STREAMS, ENDS], *ROWS),
    "Changed, removed or added a key": in_place([KEYS], *ROWS),
    "Changed, removed or added a row of a projection, the outbox included": in_place(
        [TRACKING, *PROJECTIONS], *ROWS
    ),
    "Changed or added a snapshot": in_place([SNAPSHOTS], "change", "add"),
    "Changed the layout's number": in_place([LAYOUT_NUMBER], *ROWS),
    "Marked the projections as an earlier version's": outdate_the_projections,
    "Removed a snapshot": in_place([SNAPSHOTS], "remove"),
    "Changed, removed or added an access token": in_place([TOKENS], *ROWS),
}
REHASHED = {
    "Added an event with no input, other than a delivery or a digest": relogged(add_without_input),
    "Added a false delivery or digest": relogged(add_a_false_note, keeps_digests=True),
    "Changed an event's business date": relogged(change_a_date),
    "Changed a code, a value, the stream, the type or the input of an event that an input caused": relogged(
        change_a_field
    ),
    "Removed, repeated, moved or appended such an event": relogged(remove_repeat_or_move),
    "Changed a request, or its recorded outcome": relogged(change_a_request_or_its_outcome),
    "Removed an input, other than the last, with its events": relogged(remove_an_input),
    "Changed what a delivery sent, or removed one of its events": relogged(change_a_delivery),
    "Changed the digest of a snapshot, a delivery or a close": relogged(change_a_digest, keeps_digests=True),
    "Changed who gave a command, why, or the real time": relogged(change_who_or_when, keeps_digests=True),
    "Changed a sentence that no message carried": relogged(change_a_sentence, keeps_digests=True),
    "Changed inputs and all that follows from them, together": live_it_again,
    "Put back an older copy of the whole ledger": relogged(cut_short, keeps_digests=True),
}
