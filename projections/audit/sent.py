"""Holds derived messages against what was really sent: the text that each delivery stored in the log."""

import re
import zlib
from base64 import b64decode
from codecs import getincrementaldecoder
from collections.abc import Iterator
from typing import NamedTuple

from ledger.outbound.mailroom import Letter, input_of
from ledger.schema.notes import FileDelivered, MessagesDelivered
from ledger.schema.streams import DELIVERIES, INPUTS
from ledger.store.application import Store
from ledger.values.errors import DamagedLedger
from projections.audit.comparison import change
from projections.delivery import file_name

_MT_REFERENCE = re.compile(r"\n:20(?:C::SEME//|:)([^\r\n]*)")
_PIECE = 64 * 1024


class Misdelivery(NamedTuple):
    """One message that a delivery and the log disagree on. Either side may lack it."""

    place: str
    letter: Letter | None
    sent: str | None

    def __str__(self) -> str:
        if self.letter is None:
            return f"{self.place} delivered a message that the log does not give: {(self.sent or '')[:120]!r}"
        name = f"the {self.letter.type} {self.letter.reference} to {self.letter.receiver}"
        if self.sent is None:
            return f"{name} was never sent, although {self.place} passed it"
        return f"{self.place} delivered {name} with {change('text', self.sent, self.letter.text)}"


class Sent:
    """Is shown the derived messages in order, from those of one input on."""

    def __init__(self, store: Store, first_input: int = 1) -> None:
        start = store.records.position_of(INPUTS, first_input) or 0
        self._deliveries = _deliveries(store, store.records.version_at(DELIVERIES, start))
        self._current = next(self._deliveries, None)
        if self._current and first_input > 1:
            self._current.began_earlier()
        self.strays: list[Misdelivery] = []
        """What the deliveries that have been passed sent beyond the messages shown."""

    def covers(self, letter: Letter) -> bool:
        """Whether a delivery has passed it, so that it will never be pending again."""
        while self._current and self._current.through < input_of(letter.sequence):
            self._pass_one()
        return self._current is not None

    def check(self, letter: Letter) -> Misdelivery | None:
        if not self.covers(letter) or self._current is None:
            return None
        place, text = self._current.take(letter)
        return None if text == letter.text else Misdelivery(place, letter, text)

    def finish(self) -> None:
        while self._current:
            self._pass_one()

    def _pass_one(self) -> None:
        self.strays += self._current.rest() if self._current else ()
        self._current = next(self._deliveries, None)


class _Delivery:
    def __init__(self, files: list[tuple[str, FileDelivered]], place: str, end: MessagesDelivered) -> None:
        if [(file.token, file.name) for _, file in files] != [(end.token, name) for name in end.files]:
            raise DamagedLedger(f"{place} does not name the files that stand before it")
        self.through, self._place, self._token = end.through, place, end.token
        # A receiver's MT messages share a file, and each XML message has its own.
        self._files = {_key(file.name): _File(at, file) for at, file in files}
        if len(self._files) < len(files):
            raise DamagedLedger(f"{place} names two files for the same messages")

    def began_earlier(self) -> None:
        for file in self._files.values():
            file.is_skipping = True

    def take(self, letter: Letter) -> tuple[str, str | None]:
        file = self._files.get(_key(file_name(letter, self._token)))
        return (file.place, file.take(letter)) if file else (self._place, None)

    def rest(self) -> Iterator[Misdelivery]:
        for file in self._files.values():
            yield from (Misdelivery(file.place, None, text) for text in file.rest())


def _key(name: str) -> str:
    return name.partition("/")[0] if name.endswith(".rje") else name


class _File:
    def __init__(self, place: str, event: FileDelivered) -> None:
        self.place, self._is_batch = place, event.name.endswith(".rje")
        self._texts = _texts(place, event, self._is_batch)
        self._passed: dict[str, str] = {}
        self.is_skipping = False
        """Whether its next messages may be older than any that will be asked for."""

    def take(self, letter: Letter) -> str | None:
        if not self._is_batch:
            return next(self._texts, None)
        if letter.reference in self._passed:
            return self._passed.pop(letter.reference)
        for text in self._texts:
            reference = found[1] if (found := _MT_REFERENCE.search(text)) else text
            if text == letter.text or reference == letter.reference:
                self.is_skipping = False
                return text
            if not self.is_skipping:
                self._passed[reference] = text
        return None

    def rest(self) -> Iterator[str]:
        if not self.is_skipping:
            yield from (*self._passed.values(), *self._texts)


def _texts(place: str, file: FileDelivered, is_batch: bool) -> Iterator[str]:
    """A piece at a time, since a day's file can be far larger than its event."""
    unpacker, decoder, count, rest = zlib.decompressobj(), getincrementaldecoder("utf-8")(), 1, ""
    try:
        packed = b64decode(file.text, validate=True)
        for start in range(0, len(packed), _PIECE):
            rest += decoder.decode(unpacker.decompress(packed[start : start + _PIECE]))
            *whole, rest = rest.split("$") if is_batch else [rest]
            count += len(whole)
            yield from whole
    except (zlib.error, ValueError):
        count = 0
    if not unpacker.eof or count != file.messages:
        raise DamagedLedger(f"{place} does not hold the {file.messages} messages that it counts")
    yield rest


def _deliveries(store: Store, version: int) -> Iterator[_Delivery]:
    files: list[tuple[str, FileDelivered]] = []
    while rows := store.records.select_events(DELIVERIES, gt=version, limit=100):
        version = rows[-1].originator_version
        for entry in map(store.entry_mapper.to_domain_event, rows):
            if isinstance(entry.event, FileDelivered):
                files.append((entry.place, entry.event))
            elif isinstance(entry.event, MessagesDelivered):
                yield _Delivery(files, entry.place, entry.event)
                files = []
    if files:
        raise DamagedLedger(f"{files[0][0]} is a file of no delivery")
