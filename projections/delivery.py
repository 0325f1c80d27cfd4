"""Hands the outbox to a folder, each message exactly once.

The files are staged and synced, then an event names them, and only then are they renamed into
place. After a crash, staged files that an event names are renamed and the rest are deleted.
"""

import fcntl
import json
import os
import secrets
import shutil
import zlib
from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, time
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ledger.inputs.deliveries import Deliveries
from ledger.outbound.mailroom import Letter, input_of
from ledger.schema.inputs import Channel
from ledger.schema.notes import FileDelivered, MessagesDelivered
from ledger.schema.streams import DELIVERIES, INPUTS
from ledger.service.clock import business_time
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.entries import Head
from ledger.store.forks import refuse_in_fork
from ledger.store.keys import delivery_key
from ledger.store.streams import Streams
from ledger.values.errors import DamagedLedger, LedgerError, Refused
from projections.durable import sync, sync_all
from projections.undelivered import Undelivered
from projections.view import ReadSide

_CHUNK = 4 * 1024 * 1024
_EVENTS_AT_ONCE = 1024
_SHORT = 4096
_LEVEL = 3
_LONE_TEXTS = "texts"
"""A line for each staged file: its event's text, if it has one message. Memory could not hold them all."""


class Delivery(NamedTuple):
    """What one delivery wrote."""

    messages: int
    files: tuple[str, ...]
    """Relative to the folder. Those that an interrupted run had left staged are among them."""
    warnings: tuple[str, ...] = ()
    """Where the outbox table was found to differ from the log."""


class Signature(NamedTuple):
    """When, by whom and why a delivery is made."""

    at: time | None
    by: str | None
    reason: str | None
    channel: Channel | None
    access_token: str | None


def deliver(
    side: ReadSide, folder: Path, accept_restored: bool, signature: Signature, progress: Progress | None
) -> Delivery:
    refuse_in_fork(side.store.database, "deliver")
    with side.writer.current() as engine:
        if side.writer.is_writing:
            raise Refused("messages cannot be delivered from inside a batch, which may yet be rolled back")
        ledger_id = engine.market.ledger_id
        signature = signature._replace(at=business_time(engine, signature.at))
    if not side.store.database.is_writable():
        raise Refused(f"{side.store.database.name} is read-only here, and a delivery must be recorded")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Refused(f"cannot make the folder {folder}: {error.strerror}") from None
    try:
        with _locked(folder) as descriptor:
            return _Run(side, folder, descriptor, ledger_id).deliver(accept_restored, signature, progress)
    except OSError as error:
        raise LedgerError(f"delivery to {folder} stopped: {error.strerror}; run it again to finish") from None


@contextmanager
def _locked(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield descriptor
    finally:
        os.close(descriptor)


class _Run:
    def __init__(self, side: ReadSide, folder: Path, descriptor: int, ledger_id: str) -> None:
        self._side, self._folder, self._descriptor = side, folder, descriptor
        # Named for the ledger, so that two ledgers may share a folder.
        self._marker, self._staging = folder / f".delivered-{ledger_id}", folder / f".staging-{ledger_id}"

    def deliver(self, accept_restored: bool, signature: Signature, progress: Progress | None) -> Delivery:
        if not accept_restored:
            self._check_marker()
        self._side.writer.migrate()
        if self._staging.exists():
            self._side.store.database.await_standby()
        files = self._recover()
        while True:
            token = secrets.token_hex(4)
            # One moment throughout: a rebuild that emptied the outbox half-way would lose messages for good.
            with self._side.moment(None) as view:
                after, through = view.streams[DELIVERIES].state.through, view.streams[INPUTS].version
                pending = Undelivered(view.store, view.tables, after, through)
                try:
                    counts = self._stage(self._staging / token, pending, progress)
                except BaseException:
                    # No event names these files yet, and a full disk needs the room.
                    shutil.rmtree(self._staging, ignore_errors=True)
                    raise
            # Another folder's run may have taken these messages meanwhile. They are then staged anew.
            is_done = not counts or self._commit(token, counts, pending, signature)
            files += self._recover()
            if is_done:
                if accept_restored:
                    self._remember(self._side.store.records.head())
                return Delivery(counts.total(), tuple(files), tuple(pending.warnings))

    def _check_marker(self) -> None:
        if not self._marker.exists():
            return
        store = self._side.store
        with suppress(ValueError, TypeError, LookupError):
            marker = json.loads(self._marker.read_bytes())
            last = Head(int(marker["position"]), bytes.fromhex(marker["hash"]))
            if store.records.holds(last):
                if _delivered_through(store, last) > _delivered_through(store, store.records.head()):
                    raise DamagedLedger(
                        f"the log takes back what was delivered to {self._folder} at position "
                        f"{last.position}, so payments would go out twice; run `settle verify`"
                    )
                return
        raise Refused(
            f"{self._folder} has had a delivery that this ledger does not hold, as after a restore "
            "from an older backup. Payments could go out twice: compare the pending outbox with what "
            "was sent, then pass --accept-restored"
        )

    def _remember(self, head: Head) -> None:
        partial = self._marker.with_name(f"{self._marker.name}.part")
        partial.write_text(json.dumps({"position": head.position, "hash": head.hash.hex()}))
        sync(partial)
        partial.replace(self._marker)
        sync(self._folder)

    def _stage(self, stage: Path, pending: Undelivered, progress: Progress | None) -> Counter[str]:
        """Writes the files, and returns the number of messages in each."""
        counts, batches, waiting, size = (
            Counter[str](),
            dict[str, str](),
            defaultdict[str, list[str]](list),
            0,
        )
        token = stage.name
        for letter in pending:
            if not _is_batched(letter):
                name = file_name(letter, token)
            elif not (name := batches.get(letter.receiver, "")):
                name = batches[letter.receiver] = file_name(letter, token)
            waiting[name].append(letter.text)
            if (size := size + len(letter.text)) > _CHUNK:
                _append(stage, waiting, counts)
                waiting.clear()
                size = 0
                if progress:
                    progress(input_of(letter.sequence) - pending.after, pending.through - pending.after)
        _append(stage, waiting, counts)
        if counts:
            folders = map(str, (stage, self._staging, self._folder))
            sync_all(chain((_staged(stage, name) for name in counts), folders), self._descriptor)
        return counts

    def _commit(self, token: str, counts: Counter[str], pending: Undelivered, signature: Signature) -> bool:
        store, stage = self._side.store, self._staging / token
        batches = {name: _compressed(_staged(stage, name)) for name, count in counts.items() if count > 1}
        with (stage / _LONE_TEXTS).open() as texts, store.database.writing("log"):
            if _delivered_through(store, store.records.head()) != pending.after:
                return False
            files = (
                FileDelivered(token=token, name=name, messages=count, text=batches.get(name) or text.rstrip())
                for (name, count), text in zip(counts.items(), texts, strict=True)
            )
            while some := list(islice(files, _EVENTS_AT_ONCE)):
                store.note(some)
            end = MessagesDelivered(
                token=token,
                through=pending.through,
                files=tuple(counts),
                recorded=datetime.now(UTC),
                digest=pending.digest,
                **signature._asdict(),
            )
            store.note([end])
        return True

    def _recover(self) -> list[str]:
        """Puts in place the staged files that an event names, and deletes the rest."""
        store, placed = self._side.store, []
        for stage in sorted(self._staging.glob("*")):
            # Under the lock, so that a commit whose answer was lost has ended one way or the other.
            with store.database.writing("log"):
                keys = store.keys.named(delivery_key(stage.name))
            for row in store.records.at([key.position for key in keys]):
                self._remember(Head(row.id, row.hash))
                placed += self._place(stage, json.loads(row.state)["files"])
        if self._staging.exists():
            shutil.rmtree(self._staging)
        return placed

    def _place(self, stage: Path, named: list[str]) -> list[str]:
        """Renames those of the files that an earlier run has not, and returns their names."""
        left = set(os.listdir(stage))  # noqa: PTH208
        names = [name for name in named if _part(name) in left]
        receivers = [self._folder / each for each in sorted({name.rpartition("/")[0] for name in names})]
        for receiver in receivers:
            receiver.mkdir(exist_ok=True)
        for name in names:
            os.rename(_staged(stage, name), f"{self._folder}/{name}")  # noqa: PTH104
        for parent in (*receivers, self._folder):
            sync(parent)
        return names


def _delivered_through(store: Store, head: Head) -> int:
    deliveries: Deliveries = Streams(store, head.position)[DELIVERIES].state
    return deliveries.through


def file_name(letter: Letter, token: str) -> str:
    """The name of the file that begins with this message."""
    extension = "rje" if _is_batched(letter) else "xml"
    return f"{letter.receiver}/{letter.business_date}-{letter.reference}-{token}.{extension}"


def _is_batched(letter: Letter) -> bool:
    return letter.type.startswith("MT")


def _part(name: str) -> str:
    return f"{name.replace('/', '_')}.part"


def _staged(stage: Path, name: str) -> str:
    # Not a Path, which takes as long to make as the file does to write.
    return f"{stage}/{_part(name)}"


def _append(stage: Path, waiting: dict[str, list[str]], counts: Counter[str]) -> None:
    """Adds messages to their files, and to the files' counts."""
    if not waiting:
        return
    stage.mkdir(parents=True, exist_ok=True)
    with (stage / _LONE_TEXTS).open("a") as lone:
        for name, texts in waiting.items():
            content, before = "$".join(texts).encode(), counts.get(name, 0)
            _write(_staged(stage, name), b"$" + content if before else content)
            counts[name] = before + len(texts)
            if not before:
                lone.write(f"{_packed(content) if len(texts) == 1 else ''}\n")


def _write(path: str, content: bytes) -> None:
    # A file object would make twice the system calls, and an XML day has a file for each message.
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    try:
        while content:
            content = content[os.write(descriptor, content) :]
    finally:
        os.close(descriptor)


def _packed(content: bytes) -> str:
    """A short message is only wrapped. The log compresses it with its neighbours, which gains more."""
    return b64encode(zlib.compress(content, 0 if len(content) < _SHORT else _LEVEL)).decode()


def _compressed(path: str) -> str:
    packer, parts = zlib.compressobj(_LEVEL), []
    with Path(path).open("rb") as file:
        while chunk := file.read(_CHUNK):
            parts.append(packer.compress(chunk))
    return b64encode(b"".join((*parts, packer.flush()))).decode()
