"""Holds derived messages against what was really sent: the text that each delivery stored in the log."""

import re
import zlib
from base64 import b64decode
from codecs import getincrementaldecoder
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple, cast

from ledger.outbound.mailroom import Letter, input_of
from ledger.schema.notes import FileDelivered, MessagesDelivered
from ledger.schema.streams import DELIVERIES, INPUTS
from ledger.store.application import Store
from ledger.store.entries import Entry
from ledger.values.errors import DamagedLedger
from projections.audit.comparison import change
from projections.delivery import file_name

_MT_REFERENCE = re.compile(r"\n:20(?:C::SEME//|:)([^\r\n]*)")
_PIECE = 64 * 1024
_PAGE = 100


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


class _Listed(NamedTuple):
    """Where a file's event is."""

    token: str
    name: str
    version: int
    entry: Entry | None
    """None for an XML file, which is read again when it is wanted: a day has more than memory holds."""


class _Delivery:
    def __init__(
        self, files: list[_Listed], place: str, end: MessagesDelivered, entry_at: Callable[[int], Entry]
    ) -> None:
        if [(file.token, file.name) for file in files] != [(end.token, name) for name in end.files]:
            raise DamagedLedger(f"{place} does not name the files that stand before it")
        self.through, self._place, self._token, self._entry_at = end.through, place, end.token, entry_at
        # A receiver's MT messages share a file, and each XML message has its own.
        self._files = {_key(file.name): file for file in files}
        if len(self._files) < len(files):
            raise DamagedLedger(f"{place} names two files for the same messages")
        self._opened: dict[int, _File] = {}
        self._began_earlier = False

    def began_earlier(self) -> None:
        self._began_earlier = True

    def take(self, letter: Letter) -> tuple[str, str | None]:
        if (listed := self._files.get(_key(file_name(letter, self._token)))) is None:
            return self._place, None
        file = self._opened[listed.version] = self._file(listed)
        return file.place, file.take(letter)

    def rest(self) -> Iterator[Misdelivery]:
        for file in map(self._file, self._files.values()):
            yield from (Misdelivery(file.place, None, text) for text in file.rest())

    def _file(self, listed: _Listed) -> "_File":
        if (file := self._opened.get(listed.version)) is None:
            entry = listed.entry or self._entry_at(listed.version)
            file = _File(entry.place, cast(FileDelivered, entry.event), self._began_earlier)
        return file


def _is_batch(name: str) -> bool:
    return name.endswith(".rje")


def _key(name: str) -> str:
    return name.partition("/")[0] if _is_batch(name) else name


class _File:
    def __init__(self, place: str, event: FileDelivered, is_skipping: bool) -> None:
        self.place, self._is_batch = place, _is_batch(event.name)
        self._texts = _texts(place, event, self._is_batch)
        self._passed: dict[str, str] = {}
        self.is_skipping = is_skipping
        """Whether its next messages may be older than any that will be asked for."""

    def take(self, letter: Letter) -> str | None:
        if not self._is_batch:
            # Reading to the end lets go of the unpacker and the event.
            texts = list(self._texts)
            return texts[0] if texts else None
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
    page = lru_cache(maxsize=1)(partial(_page, store))

    def entry_at(version: int) -> Entry:
        return page((version - 1) // _PAGE * _PAGE)[version]

    files: list[_Listed] = []
    while entries := _page(store, version):
        version = max(entries)
        for entry in entries.values():
            if isinstance(file := entry.event, FileDelivered):
                files.append(
                    _Listed(file.token, file.name, entry.version, entry if _is_batch(file.name) else None)
                )
            elif isinstance(entry.event, MessagesDelivered):
                delivery, files = _Delivery(files, entry.place, entry.event, entry_at), []
                yield delivery
    if files:
        raise DamagedLedger(f"{entry_at(files[0].version).place} is a file of no delivery")


def _page(store: Store, after: int) -> dict[int, Entry]:
    rows = store.records.select_events(DELIVERIES, gt=after, limit=_PAGE)
    return {row.originator_version: store.entry_mapper.to_domain_event(row) for row in rows}
