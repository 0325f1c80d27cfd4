"""The whole log as JSON Lines. Each event's stored bytes are copied unchanged, so the seals still hold."""

import json
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import localcontext
from itertools import islice
from pathlib import Path
from typing import IO

from ledger.schema.streams import SNAPSHOT_DIGESTS
from ledger.store.application import Store, Target
from ledger.store.database import Database
from ledger.store.entries import EntryMapper, Head, Logged, chain_break
from ledger.store.keys import KEYS, Key, keys_of
from ledger.store.long_keys import abridged
from ledger.store.snapshots import Digests
from ledger.store.streams import Streams
from ledger.values.errors import DamagedLedger, Refused
from ledger.values.money import ARITHMETIC

FORMAT = 1
"""Of an export's lines. New types of event do not change it, and nor does the storage layout."""

MAX_LINE_BYTES = 512 * 1024 * 1024
_KIND = "settlement-ledger"
_START = json.dumps({"export": _KIND}).encode()[:-1]
_DATA = b',"data":'
_BATCH = 5000
_PASSES = 2

Progress = Callable[[int, int], None]
"""Told how much is done, and of how much."""


def export(store: Store, path: Path, progress: Progress | None = None) -> int:
    head, partial = store.records.head(), path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        if path.exists() and not _is_export(path):
            raise Refused(f"{path} exists and is no export, so it is not written over")
        with partial.open("wb") as file:
            _write(store, head, file, progress)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise Refused(f"cannot write {path}: {error.strerror}") from None
    except DamagedLedger as error:
        # It could never be imported, and must not take the place of a good backup.
        raise DamagedLedger(f"{error}; nothing was exported, so run `settle verify`") from None
    finally:
        with suppress(OSError):
            partial.unlink()
    return head.position


def _is_export(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_START)) in (b"", _START)


def _write(store: Store, end: Head, file: IO[bytes], progress: Progress | None) -> None:
    if not isinstance(end.hash, bytes):
        raise DamagedLedger(f"position {end.position} has no hash")
    header = {"export": _KIND, "format": FORMAT, "events": end.position, "hash": end.hash.hex()}
    file.write(json.dumps(header).encode() + b"\n")
    head = Head()
    for row in store.records.between(0, end.position):
        if problem := chain_break(head, row):
            raise DamagedLedger(problem)
        head = Head(row.id, row.hash)
        file.write(_line(row))
        if progress and row.id % _BATCH == 0:
            progress(row.id, end.position)


def _line(row: Logged) -> bytes:
    fields = {
        "position": row.id,
        "stream": row.originator_id,
        "version": row.originator_version,
        "type": row.topic,
        "input": row.input,
        "business_date": row.business_date,
        "hash": row.hash.hex(),
    }
    return b"%b%b%b}\n" % (json.dumps(fields, separators=(",", ":")).encode()[:-1], _DATA, row.state)


def restore(target: Target, path: Path, progress: Progress | None = None) -> Store:
    """Makes a ledger of an export, in one transaction. Keys and snapshots are derived again."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise Refused(f"cannot read {path}: {error.strerror}") from None
    with file, Store.creating(target) as store, localcontext(ARITHMETIC):
        reader, streams = _Reader(file), Streams(store, 0)
        try:
            # The whole log comes first, since a snapshot's digest follows the events that it covers.
            rows = reader.rows()
            while batch := list(islice(rows, _BATCH)):
                store.records.insert_events(batch)
                if progress:
                    progress(batch[-1].id, reader.end.position * _PASSES)
        except OSError as error:
            raise Refused(f"cannot read {path}: {error.strerror}; no ledger was made") from None
        except DamagedLedger as error:
            raise Refused(f"{path}, line {reader.line}: {error}; no ledger was made") from None
        try:
            _derive(streams, reader.end.position, progress)
        except DamagedLedger as error:
            line = reader.line_of(min(streams.horizon + 1, reader.end.position))
            raise Refused(f"{path}, line {line}: {error}; no ledger was made") from None
    return store


def _derive(streams: Streams, end: int, progress: Progress | None) -> None:
    store, keys = streams.store, list[Key]()
    digests = Digests(store.records)
    for entry in store.entries(0):
        streams.follow(entry)
        keys += (key._replace(key=abridged(key.key)) for key in keys_of(entry))
        store.snapshot_records.insert_events([s for _, s in digests.retaken(streams[entry.stream]) if s])
        if entry.position % _BATCH == 0 or entry.position == end:
            _insert_new(store.database, keys)
            keys = []
            if progress:
                progress(end + entry.position, end * _PASSES)
    _ = streams.market.rules


def _insert_new(database: Database, keys: list[Key]) -> None:
    """Only a forged log gives a key twice. It is imported all the same, so that the audit can say where."""
    known = set(
        database.query_among("SELECT key, outcome FROM keys WHERE key IN (...)", [k.key for k in keys])
    )
    first = {key[:2]: key for key in reversed(keys) if key[:2] not in known}
    database.insert(KEYS, sorted(first.values()))


class _Reader:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.line = 0
        self.end = Head()
        self._blank_lines: list[int] = []

    def _next(self, limit: int) -> bytes:
        while text := self._file.readline(limit):
            self.line += 1
            if len(text) == limit:
                raise DamagedLedger(f"the line is over {limit:,} bytes")
            if text := text.strip():
                return text
            self._blank_lines.append(self.line)
        return b""

    def line_of(self, position: int) -> int:
        line = position + 1
        for blank in self._blank_lines:
            line += blank <= line
        return line

    def rows(self) -> Iterator[Logged]:
        self.end, head, versions = self._header(), Head(), Counter[str]()
        while text := self._next(MAX_LINE_BYTES):
            row = _parsed(text)
            if row.id > self.end.position:
                raise DamagedLedger(f"{row.place} is past the last event that the first line names")
            if problem := chain_break(head, row):
                raise DamagedLedger(problem)
            if row.originator_version != versions[row.originator_id] + 1:
                raise DamagedLedger(f"{row.place} does not follow version {versions[row.originator_id]}")
            versions[row.originator_id] += 1
            if row.originator_id == SNAPSHOT_DIGESTS:
                EntryMapper().to_domain_event(row)  # These are read ahead, where their line is not known.
            head = Head(row.id, row.hash)
            yield row
        if head.position != self.end.position:
            raise DamagedLedger(
                f"the export is cut short: it ends at event {head.position} of {self.end.position}"
            )
        if head != self.end:
            raise DamagedLedger("the last event is not the one that the first line names")

    def _header(self) -> Head:
        try:
            header = json.loads(self._next(1024))
            kind, number, end = (
                header["export"],
                header["format"],
                Head(header["events"], bytes.fromhex(header["hash"])),
            )
        except (ValueError, TypeError, LookupError, RecursionError):
            kind, number, end = None, None, Head()
        if kind != _KIND or type(end.position) is not int:
            self.line = self.line or 1
            raise DamagedLedger("this is not the first line of an export")
        if number != FORMAT:
            raise DamagedLedger(
                f"the export has format {number}, and this version reads only {FORMAT}; upgrade the software"
            )
        return end


def _parsed(text: bytes) -> Logged:
    front, found, rest = text.partition(_DATA)
    try:
        fields = json.loads(front + b"}")
        stream, topic, day = fields["stream"], fields["type"], fields["business_date"]
        position, version, number = fields["position"], fields["version"], fields["input"]
        are_numbers = all(
            type(n) is int and 0 < n < 2**62 for n in (position, version, 1 if number is None else number)
        )
        if found and rest.endswith(b"}") and are_numbers and "".join((stream, topic, day)).isprintable():
            return Logged(
                stream, version, topic, rest[:-1], position, number, day, bytes.fromhex(fields["hash"])
            )
    except (ValueError, TypeError, LookupError, RecursionError):
        pass  # Reported below, like a line that parses and is still wrong.
    raise DamagedLedger("the line is no whole event")
