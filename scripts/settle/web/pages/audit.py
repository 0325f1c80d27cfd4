"""For operators and auditors: a security's events, its book at any version, and the sealed days."""

from datetime import date
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import Response

from ledger import Forbidden
from settle.web.downloads import attachment
from settle.web.inputs import Filters, Position
from settle.web.rendering import ROWS, listing, reading, render
from settle.web.signing_in import Visitor

_EVENTS = 20


async def _sees_all(token: Visitor) -> None:
    if token.bic:
        raise Forbidden("this page is for operators and auditors")


router = APIRouter(dependencies=[Depends(_sees_all)])


class _Securities(Filters):
    find: str = ""
    after: str = ""


class _Book(Filters):
    version: Position | None = None
    after_account: str = ""
    after: Position = 0


class _Days(Filters):
    after: date = date.max


@router.get("/securities")
def securities(request: Request, token: Visitor, query: Annotated[_Securities, Query()]) -> Response:
    with reading(request, token) as (_, reports):
        rows = [
            row
            for row in reports.securities()
            if row.isin > query.after and query.find.casefold() in f"{row.isin} {row.name}".casefold()
        ]
    return render(request, "securities", page=listing(rows), query=query)


@router.get("/securities/{isin}")
def book(request: Request, token: Visitor, isin: str, query: Annotated[_Book, Query()]) -> Response:
    with reading(request, token) as (ledger, reports):
        live = ledger.book(isin)
        shown = live if query.version is None else live.at(version=query.version)
        positions = (each for each in shown.positions().items() if each[0] > query.after_account)
        facts = {
            "security": next(row for row in reports.securities() if row.isin == live.isin),
            "latest": live.version,
            "version": shown.version,
            "issued": shown.issued,
            "positions": listing(list(islice(positions, ROWS + 1))),
            "open": listing([row for row in shown.open_instructions() if row.number > query.after]),
            "events": shown.events(after=max(shown.version - _EVENTS, 0), limit=_EVENTS)[::-1],
        }
    return render(request, "book", query=query, **facts)


@router.get("/days")
def days(request: Request, token: Visitor, query: Annotated[_Days, Query()]) -> Response:
    with reading(request, token) as (_, reports):
        seals = reports.seals()
    starts = [0, *(seal.position for seal in seals)]
    rows = [(seal, seal.position - start) for seal, start in zip(seals, starts, strict=False)]
    page = listing([row for row in reversed(rows) if row[0].date < query.after])
    return render(request, "days", page=page, query=query)


@router.get("/days/{day}/seal")
def seal(request: Request, token: Visitor, day: date) -> Response:
    with reading(request, token) as (_, reports):
        return attachment(f"seal-{day}.json", f"{reports.seal(day).json()}\n".encode())
