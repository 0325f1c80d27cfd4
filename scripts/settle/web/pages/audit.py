"""For operators and auditors: a security's events, its book at any version, and the sealed days."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from fastapi.responses import Response

from ledger import BookView, Ledger, LoggedEvent, OpenInstruction, Refused
from projections import BalanceRow, InstructionRow, SecurityRow
from settle.web.downloads import attachment
from settle.web.inputs import BadFilter, Filters, Find, Position
from settle.web.lists import Source, Whole
from settle.web.pages.routing import Facts, Pages, Visit
from settle.web.service import Reader

router = Pages(for_participants=False)


class _Securities(Find):
    as_of: date | None = None
    """For the books that it leads to."""


class _Book(Filters):
    isin: str
    version: Position | None = None
    as_of: date | None = None


class _Seal(Filters):
    day: date


class ClosedDay(NamedTuple):
    date: date
    events: int
    position: int
    hash: str


class _Events(Source):
    """A book's up to a version, the newest first."""

    def __init__(self, isin: str, version: int) -> None:
        super().__init__(LoggedEvent, "event", size=20)
        self._isin, self._version = isin, version

    def read(self, reader: Reader, after: int | None, size: int) -> tuple[Sequence[LoggedEvent], int | None]:
        newest = min(after or self._version, self._version)
        rest = max(newest - size, 0)
        events = reader.ledger.book(self._isin).events(after=rest, limit=newest - rest) if newest else ()
        return events[::-1], rest or None

    def total(self, reader: Reader) -> int:
        return self._version


@router.page("/securities")
def securities(visit: Visit, query: _Securities) -> Facts:
    rows = [row for row in visit.reports.securities() if query.fits(row.isin, row.name)]
    return {"securities": Whole(SecurityRow, "book", rows)}


@router.page("/securities/{isin}")
def book(visit: Visit, query: _Book) -> Facts:
    if query.as_of and query.version is not None:
        raise BadFilter("give a version or a day, and not both", "version")
    reports, isin = visit.reports, query.isin.upper()
    latest = reports.book_version(isin, visit.today)
    version = reports.book_version(isin, query.as_of) if query.as_of else query.version
    version = latest if version is None else version
    if version > latest:
        raise Refused(f"the book of {isin} has versions 0 to {latest}")
    security = next(row for row in reports.securities() if row.isin == isin)
    day = query.as_of and visit.last_business_day(query.as_of)
    instructions: Sequence[InstructionRow | OpenInstruction]
    if version == latest:  # The tables have it, and spare folding a busy book's events.
        positions, instructions = reports.balances(isin=isin), reports.instructions(isin=isin, status="open")
    else:
        past = _folded(visit.ledger, isin, version)
        positions = [BalanceRow(isin, account, *held) for account, held in past.positions().items()]
        instructions = past.open_instructions()
        day = day or (past.events(after=version - 1)[0].business_date if version else None)
    return {
        "security": security,
        "latest": latest,
        "version": version,
        "day": day if day and day < visit.today else None,
        "issued": sum((row.total for row in positions), Decimal()),
        "positions": Whole(BalanceRow, "position", positions, size=20),
        "instructions": Whole(OpenInstruction, "instruction", instructions),
        "events": _Events(isin, version),
    }


@lru_cache(maxsize=1)
def _folded(ledger: Ledger, isin: str, version: int) -> BookView:
    """It costs that day's events so far, and is kept for the next page of its lists."""
    return ledger.book(isin).at(version=version)


@router.page("/days")
def days(visit: Visit, query: Filters) -> Facts:
    seals = visit.reports.seals()
    starts = [0, *(seal.position for seal in seals)]
    rows = [
        ClosedDay(s.date, s.position - start, s.position, s.hash)
        for s, start in zip(seals, starts, strict=False)
    ]
    return {"days": Whole(ClosedDay, "day", rows[::-1])}


@router.page("/days/{day}/seal")
def seal(visit: Visit, query: _Seal) -> Response:
    return attachment(f"seal-{query.day}.json", f"{visit.reports.seal(query.day).json()}\n".encode())
