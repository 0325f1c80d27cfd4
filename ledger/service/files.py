"""Books a file exactly once, however often the work is cut short: each batch commits with its place in it."""

from collections.abc import Generator, Iterator
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ledger.messages.framing import Frame
from ledger.schema.notes import FileBooked
from ledger.service import ingestion
from ledger.service.engine import Engine
from ledger.service.operator import Operator
from ledger.service.results import Result
from ledger.service.sources import Sources
from ledger.service.writer import answer
from ledger.store.application import Store
from ledger.store.keys import file_key
from ledger.values.encodings import printable
from ledger.values.errors import LedgerError, Refused, StoreError

CHANGED = "It changed after it was taken. Send it again whole: what was recorded will be a duplicate."
_MOST_FAULTS = 200


class Unbookable(Exception):
    """The file itself stops its booking, so trying again would not help."""


class Booked(NamedTuple):
    """What the log holds of a file."""

    messages: int = 0
    unreadable: tuple[int, ...] = ()
    """Their inputs."""
    size: int | None = None
    """The file's, when its first batch was read."""
    day: date | None = None
    """That of its last batch."""


def progress_of(store: Store, claim: str) -> Booked:
    done = Booked()
    for entry in store.entries_at([key.position for key in store.keys.named(file_key(claim))]):
        if isinstance(note := entry.event, FileBooked):
            done = Booked(note.messages, done.unreadable + note.unreadable, done.size or note.size, entry.day)
    return done


def faults_of(store: Store, booked: Booked, path: Path) -> Iterator[str]:
    """What was wrong with a file that has been read to its end."""
    if not booked.messages:
        yield "It holds no message. A transfer that fails often leaves such a file."
    elif booked.size != path.stat().st_size:
        yield CHANGED
    for entry in sorted(store.inputs(booked.unreadable[:_MOST_FAULTS]), key=lambda entry: entry.version):
        result = answer(entry)
        yield f"Line {result.line} is unreadable (input {result.input}): {result.detail}"
    if len(booked.unreadable) > _MOST_FAULTS:
        yield f"So are {len(booked.unreadable) - _MOST_FAULTS:,} more, which `settle exceptions` lists."


class _Rest(Sources):
    """A file's messages after those that are booked, under the name by which it came."""

    def __init__(self, path: Path, name: str, booked: int) -> None:
        super().__init__([path])
        self._name, self._booked = name, booked

    def frames(self) -> Iterator[tuple[str | None, Frame]]:
        return ((self._name, frame) for _, frame in islice(super().frames(), self._booked, None))


def book_file(
    operator: Operator, claim: str, path: Path, name: str
) -> Generator[tuple[tuple[Result, ...], bool], None, None]:
    """Goes on from where any earlier attempt under this claim ended.

    It yields each batch after its commit, and whether that was full, so that more may follow.
    """
    writer, store = operator.writer, operator.writer.store
    booked, read = progress_of(store, claim).messages, 0
    try:
        rest = _Rest(path, name, booked)
    except Refused as refusal:
        raise Unbookable(str(refusal).replace(printable(path), name)) from None

    def note(engine: Engine, results: tuple[Result, ...]) -> None:
        if progress_of(store, claim).messages != booked:
            raise StoreError(f"another job is booking {name}")
        unreadable = tuple(each.input for each in results if each.outcome == "unreadable")
        place = {"size": rest.size, "messages": booked + len(results), "through": results[-1].input}
        writer.flush(engine)
        store.note([FileBooked(claim=claim, name=name, unreadable=unreadable, **place)])

    actor = partial(operator.actor, None, "file")
    try:
        for results, done, _ in ingestion.ingest(writer, rest, None, None, None, None, actor, note):
            is_full = len(results) >= ingestion.BATCH_MESSAGES or done - read >= ingestion.BATCH_BYTES
            booked, read = booked + len(results), done
            yield results, is_full
    except (LedgerError, OSError, MemoryError):
        raise
    except Exception as error:
        # One file must not stop the market, as it would if the job died at it after every restart.
        raise Unbookable(
            f"A fault in the software stopped it after {booked:,} messages: {error!r}"
        ) from error
