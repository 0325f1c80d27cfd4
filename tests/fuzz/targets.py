"""Each target takes any bytes. It raises only if the product crashes, or accepts them and is then wrong."""

import io
import json
import re
from collections.abc import Callable
from contextlib import contextmanager, suppress
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch
from zlib import crc32

from ledger import Ledger, LedgerError, Refused, inspect, shipped_markets
from ledger.markets.editions import NEWEST, Rules
from ledger.markets.files import read_rule_book
from ledger.messages.framing import frames
from ledger.messages.inbound import read
from ledger.schema.requests import Request
from ledger.tables.reader import read_tables
from projections import Reports, Seal
from tests.depot import BOND, BUYER, CASH, CSD, THIRD, TODAY
from tests.fuzz import seeds

_EDITIONS = range(1, NEWEST + 1)
_MARKETS = shipped_markets()
# The markets that alone act on some types of message.
_HOMES = {
    "kdd-2012": re.compile(rb"\{2:I(103|202)|pacs\."),
    "luxcsd": re.compile(rb"\{2:I5(3[56]|4[468]|99)"),
    "nbb-sss": re.compile(rb"\{2:I9|camt\."),
}


@contextmanager
def _file(data, name="input"):
    with TemporaryDirectory() as folder:
        (path := Path(folder, name)).write_bytes(data)
        yield path


def loaded(market, edition=NEWEST):
    with patch("ledger.service.ledger.NEWEST", edition):
        ledger = Ledger.create(":memory:", market=market, date=TODAY, bic=CSD)
    ledger.load(*seeds.rows())
    for bic in (BUYER, THIRD):
        with suppress(Refused):  # A market may have no dedicated cash accounts.
            ledger.fund(CASH[bic], 60)
    with suppress(Refused):  # Nor need it have agents.
        ledger.book(BOND).mark_down("1001", 200)
    return ledger


def _check(ledger):
    """The day closes, verifies and replays, and all that the ledger sends is well formed."""
    # What the first edition sent is known to break the network's rules, and stays as it was.
    is_mended = ledger.status().edition == NEWEST
    ledger.close_day()
    reports = Reports(ledger)
    texts = [row.text for row in reports.outbox() if is_mended]
    for kind in ("holdings", "transactions", "pending"):
        texts += (page.text for page in reports.statements(kind, date=TODAY))
    for text in texts:
        (message,) = inspect(text.encode(), all_rules=True)
        assert not message.faults, (message.faults, text)
    for row in reports.instructions():
        reports.near_matches(row.number)
    assert reports.verify().failures == ()
    assert reports.replay(TODAY).differences == ()


def _market_for(data):
    """The input's checksum picks it, so a saved input fails again in the same one."""
    homes = [market for market, types in _HOMES.items() if types.search(data)]
    markets = [*_MARKETS, *homes * 10]
    return markets[crc32(data) % len(markets)]


@cache
def _rules(market, edition):
    return Rules.of(read_rule_book(market, CSD), edition)


def read_messages(data):
    """Under every edition. What is read must come back the same from the process that reads ahead."""
    market = _market_for(data)
    for frame in frames(io.BytesIO(data)):
        for edition in _EDITIONS:
            message = read(frame, _rules(market, edition), None, BUYER, "MT541")
            assert "\0" not in f"{message.type}{message.sender}{message.reference}"
            if isinstance(request := message.content, Request):
                assert request.decode(request.encode()) == request


def messages(data):
    for edition in _EDITIONS:
        with loaded(_market_for(data), edition) as ledger:
            if len(data) < 1500 or crc32(data) & 256:
                ledger.ingest(*seeds.OPEN_WORK)
            ledger.ingest(data, sender=BUYER, type="541")
            _check(ledger)


def inspection(data):
    for message in inspect(data, all_rules=True):
        assert message.line >= 1
    list(inspect(data, sender=BUYER, type="541", all_rules=True))


@cache
def _scratch():
    return NamedTemporaryFile()


def read_table(data):
    """No edition changes how a table is read, only what a load does with its rows."""
    (path := Path(_scratch().name)).write_bytes(data)
    read_tables(path)


def table(data):
    for edition in _EDITIONS:
        with _file(data) as path, loaded("nbb-sss", edition) as ledger:
            before = ledger.status()
            try:
                ledger.load(path)
            except Refused:
                assert ledger.status() == before
            else:
                _check(ledger)


def rule_book(data):
    with _file(data, "market.toml") as path:
        try:
            ledger = loaded(path)
        except Refused:
            return
    with ledger:
        ledger.ingest(*_batches(seeds.MT_STORIES[:3]))
        _check(ledger)


def export(data):
    """As it is, and then with its hashes made to fit, as a forger would."""
    for content in (data, rechained(data)):
        with _file(content) as path:
            try:
                ledger = Ledger.restore(":memory:", path)
            except Refused as refusal:
                assert ", line " in str(refusal)
                continue
        with ledger:
            reports = Reports(ledger)
            if reports.verify().ok:
                with suppress(LedgerError):
                    reports.replay(TODAY)


def rechained(data):
    """An export with every hash worked out again. A line that is no event is left as it is."""
    lines, digest = [], bytes(32)
    for line in data.split(b"\n")[1:]:
        front, mark, rest = line.partition(b',"data":')
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            fields = json.loads(front + b"}") | {"position": len(lines) + 1}
            words = (*(fields[n] for n in ("position", "stream", "version", "type")), fields["input"] or 0)
            head = f"{' '.join(map(str, words))} {fields['business_date']}\n"
            digest = sha256(digest + head.encode() + rest[:-1]).digest()
            line = json.dumps(fields | {"hash": digest.hex()}).encode()[:-1] + mark + rest
        lines += [line] if line else []
    header = {"export": "settlement-ledger", "format": 1, "events": len(lines), "hash": digest.hex()}
    return b"\n".join((json.dumps(header).encode(), *lines, b""))


def seal(data):
    with _file(data) as path:
        try:
            found = Seal.read(path)
        except Refused:
            return
    reports = Reports(_closed("generic"))
    assert reports.verify(found).ok == (found == reports.seal(TODAY))


@cache
def _closed(market):
    ledger = loaded(market)
    ledger.ingest(*_batches(seeds.MT_STORIES[1::3]))
    ledger.close_day()
    return ledger


def _batches(stories):
    return ["$".join(story).encode() for story in stories]


def _whole_and_apart(stories):
    return _batches(stories) + [text.encode() for story in stories for text in story]


def _exports():
    for market in ("kdd-2012", "luxcsd"):
        with _file(b"") as path:
            _closed(market).export(path)
            yield path.read_bytes()


def _any_messages():
    sent = (row.text for market in ("kdd-2012", "luxcsd") for row in Reports(_closed(market)).outbox())
    received = (text for story in seeds.MT_STORIES + seeds.XML_STORIES for text in story)
    return [text.encode() for text in (*received, *sent)]


class Target(NamedTuple):
    run: Callable
    seeds: Callable
    read: Callable | None = None
    """The reader alone, which is quick enough for a long search."""


TARGETS = {
    "mt": Target(messages, lambda: _whole_and_apart(seeds.MT_STORIES) + seeds.ODD_FRAMES, read_messages),
    "xml": Target(messages, lambda: _whole_and_apart(seeds.XML_STORIES), read_messages),
    "inspect": Target(inspection, _any_messages),
    "tables": Target(table, seeds.tables, read_table),
    "rule-books": Target(
        rule_book, lambda: [(files("ledger.markets") / f"{m}.toml").read_bytes() for m in shipped_markets()]
    ),
    "exports": Target(export, lambda: list(_exports())),
    "seals": Target(seal, lambda: [Reports(_closed("generic")).seal(TODAY).json().encode()]),
}
