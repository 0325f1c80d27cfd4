"""Lists, on a page and in a file. Every one has a total, a way back and a download from here."""

import json
from abc import ABC, abstractmethod
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from operator import attrgetter
from typing import Any, NamedTuple, get_type_hints

from pydantic import TypeAdapter

from settle.output import jsonable
from settle.web.inputs import BadFilter, Position
from settle.web.service import Reader

ROWS = 50
_ROWS_AT_ONCE = 2000
"""Of a download. Between two such reads it holds no connection, however slowly it is fetched."""
_STEPS_BACK = 100
"""A page's address holds where so many pages before it start. Beyond those, the way back is to the first."""


class Source(ABC):
    """Where a list's rows come from. A cursor says after which row to go on, and None is the start."""

    def __init__(self, kind: Any, noun: str, cursor: Any = Position, size: int = ROWS) -> None:
        self.kind, self.noun, self.cursor, self.size = kind, noun, cursor, size

    @abstractmethod
    def read(self, reader: Reader, after: Any, size: int) -> tuple[Sequence[Any], Any]:
        """Some rows, and the cursor for the next if there are more."""

    @abstractmethod
    def total(self, reader: Reader) -> int: ...


class Whole(Source):
    """A list that is in memory anyway, such as the accounts."""

    def __init__(self, kind: Any, noun: str, rows: Sequence[Any], size: int = ROWS) -> None:
        super().__init__(kind, noun, size=size)
        self._rows = rows

    def read(self, reader: Reader, after: int | None, size: int) -> tuple[Sequence[Any], int | None]:
        end = (after or 0) + size
        return self._rows[after:end], end if end < len(self._rows) else None

    def total(self, reader: Reader) -> int:
        return len(self._rows)


class Paged(Source):
    """A method of `Reports` with its filters. `key` names the fields of a row that its `after` takes."""

    def __init__(
        self, kind: Any, noun: str, key: str, report: Callable[..., Sequence[Any]], **filters: Any
    ) -> None:
        types = tuple(get_type_hints(kind)[name] for name in key.split())
        super().__init__(kind, noun, tuple[types] if types[1:] else types[0])  # type: ignore[valid-type]
        self._key, self._report, self._filters = attrgetter(*key.split()), report, filters

    def read(self, reader: Reader, after: Any, size: int) -> tuple[Sequence[Any], Any]:
        rows = self._report(reader.reports, **self._filters, after=after, limit=size + 2)
        if len(rows) > size and self._key(rows[size]) == self._key(rows[size - 1]):
            size += 1  # A movement within an account has two postings at one position.
        return rows[:size], self._key(rows[size - 1]) if len(rows) > size else None

    def total(self, reader: Reader) -> int:
        return reader.reports.count(self._report, reader.reports, **self._filters)


class Listing(NamedTuple):
    """One page of a list. `previous` and `next` are its neighbours' places; the first page's is blank."""

    name: str
    noun: str
    rows: Sequence[Any]
    start: int
    total: int
    previous: str | None
    next: str | None


def listing(name: str, source: Source, reader: Reader, place: str) -> Listing:
    """Reports go on from a row and never back, so a place holds the start of each page that led to it."""
    trail = _trail(place, source)
    start, after = trail[-1] if trail else (0, None)
    rows, further = source.read(reader, after, source.size)
    total = source.total(reader) if trail or further is not None else len(rows)
    following = None if further is None else place_of([*trail[-_STEPS_BACK:], (start + len(rows), further)])
    return Listing(name, source.noun, rows, start, total, place_of(trail[:-1]) if trail else None, following)


def place_of(trail: Sequence[tuple[int, Any]]) -> str:
    """From the number of rows before each page, and its cursor."""
    text = json.dumps(jsonable(trail), separators=(",", ":")) if trail else ""
    return urlsafe_b64encode(text.encode()).decode().rstrip("=")


def _trail(place: str, source: Source) -> list[tuple[int, Any]]:
    if not place:
        return []
    try:
        steps = TypeAdapter(list[tuple[Position, source.cursor]])  # type: ignore[name-defined]
        return steps.validate_json(urlsafe_b64decode(f"{place}=="))
    except ValueError:
        raise BadFilter("the address names no page of this list") from None


def everything(
    source: Source, reader: Reader, borrow: Callable[[], AbstractContextManager[Reader]]
) -> Iterator[Any]:
    """All the rows. The first are read at once, and may be refused; the rest with a borrowed reader."""

    def rest(rows: Sequence[Any], after: Any) -> Iterator[Any]:
        yield from rows
        while after is not None:
            with borrow() as borrowed:
                rows, after = source.read(borrowed, after, _ROWS_AT_ONCE)
            yield from rows

    return rest(*source.read(reader, None, _ROWS_AT_ONCE))
