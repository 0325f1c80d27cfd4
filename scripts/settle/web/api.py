"""The HTTP API."""

import asyncio
import datetime
import json
import time
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, TypeVar, get_type_hints

from fastapi import APIRouter, Depends, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, Field, TypeAdapter, ValidationError, create_model

from ledger import Forbidden, LoggedEvent, Result, Token
from ledger.service.operator import holder_of
from ledger.service.subscription import POLL_SECONDS
from projections import (
    BalanceRow,
    EfficiencyRow,
    FailRow,
    ForecastRow,
    InstructionRow,
    NetRow,
    OutboundRow,
    PenaltyRow,
)
from settle.output import jsonable
from settle.web.inputs import Filters, Month, Position, Status, SupervisorsReport, body_of
from settle.web.posting import MOST_BODY_BYTES, MOST_MESSAGES, Post, discreet
from settle.web.service import Served, service_of

Row = TypeVar("Row")

_LONGEST_WAIT = 15
"""In seconds. A server that is told to stop waits a little longer for the requests under way."""


class Problem(BaseModel):
    detail: str


def _problems(meanings: dict[int, str]) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem, "description": meaning} for status, meaning in meanings.items()}


router = APIRouter(
    prefix="/api",
    responses=_problems(
        {
            401: "No token, or one that is unknown or revoked.",
            422: "A parameter is unknown or malformed.",
            503: "The database failed. The same request may be sent again.",
        }
    ),
)


_BEARER = HTTPBearer(auto_error=False)


async def _caller(
    service: Served, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> Token:
    # One keyed read on a connection of its own, which costs less than handing it to a thread.
    if given and (token := service.holder(given.credentials)):
        return token
    advice = "send a valid token, as Authorization: Bearer TOKEN"
    raise HTTPException(401, advice, {"WWW-Authenticate": "Bearer"})


Caller = Annotated[Token, Depends(_caller)]


def _schema(row: Any) -> Any:
    """A report's row as the JSON object that it is sent as."""
    fields: dict[str, Any] = {name: (kind, ...) for name, kind in get_type_hints(row).items()}
    return create_model(row.__name__, __doc__=row.__doc__, **fields)


_INSTRUCTION = _schema(InstructionRow)


def _listing(path: str, item: Any, forbidden: str | None = None) -> Callable[[Callable[..., Any]], object]:
    name = f"{path.title().replace('-', '')}Page"
    page = create_model(name, items=(list[item], ...), next=(str | None, ...))
    meanings = {404: "There is no such account, security, day or month for this token."}
    problems = _problems(meanings | ({403: forbidden} if forbidden else {}))
    return router.get(f"/{path}", response_model=page, responses=problems, operation_id=path)


class Paged(Filters):
    cursor: str | None = Field(None, description="The `next` of the page before.")
    limit: int = Field(1000, ge=1, le=10_000)

    def after(self, kind: Any) -> Any:
        if self.cursor is None:
            return None
        try:
            return TypeAdapter(kind).validate_json(urlsafe_b64decode(f"{self.cursor}=="))
        except ValueError:
            raise HTTPException(422, "cursor: it is no `next` of this listing") from None

    def answer(self, rows: Sequence[Row], key: Callable[[Row], object]) -> JSONResponse:
        """`rows` has one more than the limit if there is another page."""
        items, cursor = rows[: self.limit], None
        if len(rows) > self.limit:
            cursor = urlsafe_b64encode(json.dumps(key(items[-1])).encode()).decode().rstrip("=")
        return JSONResponse({"items": jsonable(items), "next": cursor})


class Posting(Filters):
    sender: str | None = Field(None, description="Of a text block with no headers. Default: the token's BIC.")
    type: str | None = Field(None, description="Of a text block with no headers, such as 541.")
    at: datetime.time | None = Field(None, description="The business time, HH:MM. For operators only.")


_POST = {
    "requestBody": {"required": True, "content": {"text/plain": {"schema": {"type": "string"}}}},
    "security": [{_BEARER.scheme_name: []}],
    "parameters": [
        {"name": name, "in": "query", "description": schema["description"], "schema": schema}
        for name, schema in Posting.model_json_schema()["properties"].items()
    ],
}
_NOT_TAKEN = {
    400: "The body is empty, or the post was refused. Nothing was recorded.",
    403: "An auditor's token, or a message in another sender's name. Nothing was recorded.",
    413: f"The body is over {MOST_BODY_BYTES:,} bytes or {MOST_MESSAGES:,} messages. Nothing was recorded.",
}


@router.post(
    "/messages",
    response_model=list[_schema(Result)],  # type: ignore[misc]
    responses=_problems(_NOT_TAKEN),
    openapi_extra=_POST,
    operation_id="messages",
)
async def messages(request: Request) -> JSONResponse:
    """Takes MT and ISO 20022 messages, and answers each after their commit. A rejection is a 200."""
    # FastAPI's injection would cost a post more than reading the request does.
    service = await service_of(request)
    token = await _caller(service, await _BEARER(request))
    try:
        query = Posting.model_validate(dict(request.query_params))
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None
    if token.role == "auditor":
        raise Forbidden("an auditor's token writes nothing")
    if query.at and token.bic:
        raise Forbidden("only an operator sets the business time")
    if not (body := await body_of(request, MOST_BODY_BYTES)).strip():
        raise HTTPException(400, "the body holds no message")
    post = Post(body, token.bic, query.sender or token.bic, query.type, query.at, holder_of(token, "http"))
    results = await asyncio.wrap_future(service.posts.submit(post))
    return JSONResponse(jsonable(map(discreet, results) if token.bic else results))


class OfSecurity(Paged):
    isin: str | None = None
    as_of: datetime.date | None = Field(None, description="As at the close of this day.")


class Balances(OfSecurity):
    account: str | None = None


@_listing("balances", _schema(BalanceRow))
def balances(service: Served, token: Caller, query: Annotated[Balances, Query()]) -> JSONResponse:
    """Non-zero positions, by ISIN and account."""
    with service.reading(token) as reader:
        rows = reader.reports.balances(
            account=query.account,
            isin=query.isin,
            as_of=query.as_of,
            after=query.after(tuple[str, str]),
            limit=query.limit + 1,
        )
    return query.answer(rows, lambda row: (row.isin, row.account))


class Instructions(OfSecurity):
    status: Status | None = None
    reference: str | None = None
    member: str | None = Field(None, description="Only those that it sent.")
    settled_on: datetime.date | None = Field(None, description="The day on which the last of it settled.")


@_listing("instructions", _INSTRUCTION)
def instructions(service: Served, token: Caller, query: Annotated[Instructions, Query()]) -> JSONResponse:
    """Every instruction received, oldest first."""
    with service.reading(token) as reader:
        rows = reader.reports.instructions(
            status=query.status,
            reference=query.reference,
            member=query.member,
            settled_on=query.settled_on,
            isin=query.isin,
            as_of=query.as_of,
            after=query.after(int),
            limit=query.limit + 1,
        )
    return query.answer(rows, lambda row: row.number)


class Unmatched(OfSecurity):
    member: str | None = None
    direction: Literal["incoming", "outgoing"] | None = None


@_listing("unmatched", _INSTRUCTION)
def unmatched(service: Served, token: Caller, query: Annotated[Unmatched, Query()]) -> JSONResponse:
    """The unmatched repository. A participant sees its own instructions, and those that name it."""
    with service.reading(token) as reader:
        rows = reader.reports.unmatched(
            member=query.member,
            direction=query.direction,
            isin=query.isin,
            as_of=query.as_of,
            after=query.after(int),
            limit=query.limit + 1,
        )
    return query.answer(rows, lambda row: row.number)


class Forecast(Paged):
    date: datetime.date | None = Field(None, description="As it was when this day opened.")
    member: str | None = None


@_listing("forecast", _schema(ForecastRow))
def forecast(service: Served, token: Caller, query: Annotated[Forecast, Query()]) -> JSONResponse:
    """What open work will debit and credit over five business days."""

    def key(row: ForecastRow) -> list[str]:
        return [row.owner, row.cash_account or "", row.currency, str(row.date), row.category]

    after = query.after(list[str]) or []
    with service.reading(token) as reader:
        rows = reader.reports.forecast(query.date, member=query.member)
    return query.answer([row for row in rows if key(row) > after], key)


class Outbox(Paged):
    to: str | None = None
    date: datetime.date | None = None
    pending: bool = Field(False, description="Only what `settle deliver` has not written yet.")
    since: int | None = Field(None, description="For polling: the last `sequence` that you have.")


@_listing("outbox", _schema(OutboundRow))
def outbox(service: Served, token: Caller, query: Annotated[Outbox, Query()]) -> JSONResponse:
    """Outbound messages, in the order of their events."""
    with service.reading(token) as reader:
        rows = reader.reports.outbox(
            to=query.to,
            date=query.date,
            pending=query.pending,
            after=query.after(int) or query.since,
            limit=query.limit + 1,
        )
    return query.answer(rows, lambda row: row.sequence)


class Events(Paged):
    since: Position | None = Field(None, alias="after", description="The last `position` that you have.")
    wait: float = Field(
        0, ge=0, le=_LONGEST_WAIT, description="So many seconds, for an event if there is none yet."
    )


@_listing("events", _schema(LoggedEvent), "A participant's token.")
async def events(
    request: Request, service: Served, token: Caller, query: Annotated[Events, Query()]
) -> JSONResponse:
    """The log's events after a position, in order and with no gaps. Not for participants."""
    if token.bic:
        raise Forbidden("the log is for operators and auditors")
    after, deadline = query.after(Position) or query.since or 0, time.monotonic() + query.wait
    while await run_in_threadpool(service.position) == after and time.monotonic() < deadline:
        await asyncio.sleep(POLL_SECONDS)
    await _caller(service, await _BEARER(request))  # The token may have been revoked meanwhile.
    return await run_in_threadpool(
        lambda: query.answer(service.events(after, query.limit + 1), lambda row: row.position)
    )


class Penalties(Paged):
    date: datetime.date | None = Field(None, description="The day whose close found them. Or give `month`.")
    month: Month | None = None
    member: str | None = Field(None, description="Only those that it pays or receives.")


@_listing("penalties", _schema(PenaltyRow))
def penalties(service: Served, token: Caller, query: Annotated[Penalties, Query()]) -> JSONResponse:
    """The cash penalties of a day or a month, as they now stand."""
    if bool(query.date) == bool(query.month):
        raise HTTPException(422, "give either date or month")
    with service.reading(token) as reader:
        rows = reader.reports.penalties(
            date=query.date,
            month=query.month,
            member=query.member,
            after=query.after(str),
            limit=query.limit + 1,
        )
    return query.answer(rows, lambda row: row.id)


class Nets(Paged):
    month: Month
    member: str | None = None


@_listing("penalty-nets", _schema(NetRow))
def penalty_nets(service: Served, token: Caller, query: Annotated[Nets, Query()]) -> JSONResponse:
    """What each participant receives for a month, in all and by counterparty. What it pays is negative."""

    def key(row: NetRow) -> list[str]:
        return [row.party, row.currency, row.counterparty or ""]

    after = query.after(list[str]) or []
    with service.reading(token) as reader:
        rows = reader.reports.penalty_nets(query.month, member=query.member)
    return query.answer([row for row in rows if key(row) > after], key)


def _check_period(start: datetime.date, end: datetime.date) -> None:
    if start > end:
        raise HTTPException(422, f"from: {start} is after the period's end")


class Efficiency(Paged):
    start: datetime.date = Field(alias="from")
    end: datetime.date = Field(alias="to")
    by: Literal["participant", "isin", "day", "type"] | None = Field(None, description="A row for each.")


@_listing("efficiency", _schema(EfficiencyRow), "A participant asked by `isin` or by `type`.")
def efficiency(service: Served, token: Caller, query: Annotated[Efficiency, Query()]) -> JSONResponse:
    """How many of a period's due pairs settled and failed. A participant has its own figures."""
    _check_period(query.start, query.end)
    after = query.after(str)
    with service.reading(token) as reader:
        rows = reader.reports.efficiency(query.start, query.end, by=query.by)
    return query.answer([row for row in rows if after is None or row.group > after], lambda row: row.group)


class Fails(Paged):
    date: datetime.date | None = Field(None, description="A closed day. Or give `from` and `to`.")
    start: datetime.date | None = Field(None, alias="from")
    end: datetime.date | None = Field(None, alias="to")


@_listing("fails", _schema(FailRow))
def fails(service: Served, token: Caller, query: Annotated[Fails, Query()]) -> JSONResponse:
    """The pairs that failed at a close, or in a period. A period also has the days before each late match."""
    after = query.after(tuple[datetime.date, Position])
    with service.reading(token) as reader:
        if query.start and query.end and not query.date:
            _check_period(query.start, query.end)
            rows = reader.reports.fails_period(query.start, query.end, after=after, limit=query.limit + 1)
        elif query.date and not (query.start or query.end):
            found = reader.reports.fails(query.date)
            rows = [row for row in found if after is None or (query.date, row.position) > after]
        else:
            raise HTTPException(422, "give date, or both from and to")
    return query.answer(rows, lambda row: (str(row.date), row.position))


_WARNINGS = "Settle-Warnings"
_REPORT = {
    "description": "The auth.100 document.",
    "content": {"application/xml": {"schema": {"type": "string"}}},
    "headers": {
        _WARNINGS: {
            "description": "A JSON array of what keeps it from being complete, such as a missing LEI.",
            "schema": {"type": "string"},
        }
    },
}
_NO_REPORT = {403: "A participant's token.", 404: "The ledger has no day in this month."}


@router.get("/fails-report", responses={200: _REPORT, **_problems(_NO_REPORT)}, operation_id="fails-report")
def fails_report(service: Served, token: Caller, query: Annotated[SupervisorsReport, Query()]) -> Response:
    """A month's report of fails for the supervisor. Not for participants."""
    with service.reading(token) as reader:
        report = reader.reports.fails_report(query.month, measures=query.measures)
    # In a header, so that the body can be filed as it is.
    warnings = {_WARNINGS: json.dumps(report.warnings)}
    return Response(f"{report.text}\n", media_type="application/xml", headers=warnings)
