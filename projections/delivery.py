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
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, time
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
from projections.durable import sync
from projections.undelivered import Undelivered
from projections.view import ReadSide

_CHUNK = 4 * 1024 * 1024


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
        with _locked(folder):
            return _Run(side, folder, ledger_id).deliver(accept_restored, signature, progress)
    except OSError as error:
        raise LedgerError(f"delivery to {folder} stopped: {error.strerror}; run it again to finish") from None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


class _Run:
    def __init__(self, side: ReadSide, folder: Path, ledger_id: str) -> None:
        self._side, self._folder = side, folder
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
        counts, batches, waiting, size = Counter[str](), dict[str, str](), dict[str, list[str]](), 0
        for letter in pending:
            name, text = file_name(letter, stage.name), letter.text
            if name.endswith(".rje"):
                name = batches.setdefault(letter.receiver, name)
            waiting.setdefault(name, []).append(f"${text}" if counts[name] else text)
            counts[name] += 1
            if (size := size + len(text)) > _CHUNK:
                _append(stage, waiting)
                waiting, size = {}, 0
                if progress:
                    progress(input_of(letter.sequence) - pending.after, pending.through - pending.after)
        _append(stage, waiting)
        if counts:
            for path in (*(_staged(stage, name) for name in counts), stage, self._staging, self._folder):
                sync(path)
        return counts

    def _commit(self, token: str, counts: Counter[str], pending: Undelivered, signature: Signature) -> bool:
        store, stage = self._side.store, self._staging / token
        files = [
            FileDelivered(token=token, name=name, messages=count, text=_compressed(_staged(stage, name)))
            for name, count in counts.items()
        ]
        with store.database.writing("log"):
            if _delivered_through(store, store.records.head()) != pending.after:
                return False
            end = MessagesDelivered(
                token=token,
                through=pending.through,
                files=tuple(counts),
                recorded=datetime.now(UTC),
                digest=pending.digest,
                **signature._asdict(),
            )
            store.note([*files, end])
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
                names = [name for name in json.loads(row.state)["files"] if _staged(stage, name).exists()]
                for name in names:
                    (self._folder / name).parent.mkdir(exist_ok=True)
                    _staged(stage, name).rename(self._folder / name)
                for parent in {(self._folder / name).parent for name in names} | {self._folder}:
                    sync(parent)
                placed += names
        if self._staging.exists():
            shutil.rmtree(self._staging)
        return placed


def _delivered_through(store: Store, head: Head) -> int:
    deliveries: Deliveries = Streams(store, head.position)[DELIVERIES].state
    return deliveries.through


def file_name(letter: Letter, token: str) -> str:
    """The name of the file that begins with this message."""
    extension = "rje" if letter.type.startswith("MT") else "xml"
    return f"{letter.receiver}/{letter.business_date}-{letter.reference}-{token}.{extension}"


def _staged(stage: Path, name: str) -> Path:
    return stage / f"{name.replace('/', '_')}.part"


def _append(stage: Path, waiting: dict[str, list[str]]) -> None:
    for name, texts in waiting.items():
        stage.mkdir(parents=True, exist_ok=True)
        with _staged(stage, name).open("ab") as file:
            file.write("".join(texts).encode())


def _compressed(path: Path) -> str:
    packer, parts = zlib.compressobj(3), []
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            parts.append(packer.compress(chunk))
    return b64encode(b"".join((*parts, packer.flush()))).decode()
