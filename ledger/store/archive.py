"""The whole log as JSON Lines. Each event's stored bytes are copied unchanged, so the seals still hold."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import localcontext
from pathlib import Path
from typing import IO

from ledger.schema.market import DayClosed
from ledger.store.application import FORMAT, Store, Target
from ledger.store.entries import Head, Logged
from ledger.store.keys import KEYS, Key, keys_of
from ledger.store.streams import Streams
from ledger.values.errors import DamagedLedger, Refused
from ledger.values.money import ARITHMETIC

MAX_LINE_BYTES = 512 * 1024 * 1024
_KIND = "settlement-ledger"
_START = json.dumps({"export": _KIND}).encode()[:-1]
_DATA = b',"data":'
_BATCH = 5000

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


def chain_break(head: Head, row: Logged) -> str | None:
    """Why a row cannot follow the part of the log that ends at `head`, if it cannot."""
    if row.id > head.position + 1:
        return f"position {head.position + 1} is missing: the next event is at {row.place}"
    if row.id <= head.position:
        return f"{row.place} stands after position {head.position}"
    # SQLite takes a value of any type in any column.
    is_whole = type(row.state) is bytes and type(row.business_date) is str and type(head.hash) is bytes
    if not is_whole or row.chained(head.hash) != row.hash:
        return f"{row.place} does not fit its hash, so it was changed"
    return None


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
        rows: list[Logged] = []
        keys: list[Key] = []
        try:
            for row in reader.rows():
                entry = store.entry_mapper.to_domain_event(row)
                streams[entry.stream].fold(entry)
                rows.append(row)
                keys += keys_of(entry)
                at_close = isinstance(entry.event, DayClosed)
                if at_close or len(rows) == _BATCH or row.id == reader.end.position:
                    store.records.insert_events(rows)
                    store.database.insert(KEYS, keys)
                    store.snapshot(streams.resident.values(), at_close=at_close)
                    rows, keys = [], []
                    if progress:
                        progress(row.id, reader.end.position)
            _ = streams.market.rules
        except OSError as error:
            raise Refused(f"cannot read {path}: {error.strerror}; no ledger was made") from None
        except DamagedLedger as error:
            raise Refused(f"{path}, line {reader.line}: {error}; no ledger was made") from None
    return store


class _Reader:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.line = 0
        self.end = Head()

    def _next(self, limit: int) -> bytes:
        while text := self._file.readline(limit):
            self.line += 1
            if len(text) == limit:
                raise DamagedLedger(f"the line is over {limit:,} bytes")
            if text := text.strip():
                return text
        return b""

    def rows(self) -> Iterator[Logged]:
        self.end, head = self._header(), Head()
        while text := self._next(MAX_LINE_BYTES):
            row = _parsed(text)
            if row.id > self.end.position:
                raise DamagedLedger(f"{row.place} is past the last event that the first line names")
            if problem := chain_break(head, row):
                raise DamagedLedger(problem)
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
            raise DamagedLedger(f"the export has format {number}, and this version reads format {FORMAT}")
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
