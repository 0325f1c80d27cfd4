"""Instructions: the list, the unmatched repository, one instruction's story, and the search box."""

from datetime import date
from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Query, Request
from fastapi.responses import RedirectResponse, Response

from ledger import Refused, StoreError
from projections import Reports, Story
from settle.web.inputs import Filters, Position, Status
from settle.web.rendering import ROWS, link, listing, reading, render
from settle.web.signing_in import Visitor

router = APIRouter()


class _Listed(Filters):
    isin: str | None = None
    as_of: date | None = None
    after: Position | None = None


class _Instructions(_Listed):
    status: Status | None = None
    reference: str | None = None
    member: str | None = None
    settled_on: date | None = None


class _Unmatched(_Listed):
    member: str | None = None
    direction: Literal["incoming", "outgoing"] | None = None
    order: Literal["age", "expiry"] = "age"


@router.get("/instructions")
def instructions(request: Request, token: Visitor, query: Annotated[_Instructions, Query()]) -> Response:
    with reading(request, token) as (_, reports):
        rows = reports.instructions(**dict(query), newest_first=True, limit=ROWS + 1)
    return render(request, "instructions", page=listing(rows), query=query, statuses=get_args(Status))


@router.get("/instructions/{number}")
def instruction(request: Request, token: Visitor, number: int) -> Response:
    with reading(request, token) as (_, reports):
        story = reports.story(number)
        match = story.instruction and story.instruction.match_reference
        charged = reports.penalties(reference=match) if match else []
    reference = story.instruction and story.instruction.reference
    return render(request, "story", story=story, reference=reference, penalties=charged)


@router.get("/unmatched")
def unmatched(request: Request, token: Visitor, query: Annotated[_Unmatched, Query()]) -> Response:
    member = token.bic or query.member
    with reading(request, token) as (_, reports):
        rows = reports.unmatched(
            member=member,
            direction=query.direction if member else None,
            by_expiry=query.order == "expiry",
            isin=query.isin,
            as_of=query.as_of,
            after=query.after,
            limit=ROWS + 1,
        )
        # Near matches are known only for the present.
        near = {} if query.as_of else {row.number: reports.near_matches(row.number) for row in rows[:ROWS]}
    member = member and member.upper().ljust(11, "X")
    return render(request, "unmatched", page=listing(rows), near=near, query=query, member=member)


@router.get("/search")
def search(request: Request, token: Visitor, q: str = "", sender: str | None = None) -> Response:
    text = q.strip()
    with reading(request, token) as (_, reports):
        found = _find(reports, text, sender) if text else "/instructions"
    if isinstance(found, str):
        return RedirectResponse(found, 303)
    if found:
        return render(request, "story", story=found, reference=text, penalties=[])
    return render(request, "not_found", 404, text=text)


def _find(reports: Reports, text: str, sender: str | None) -> Story | str | None:
    """The address of a page, or a story that has none."""
    if sender is None and len(reports.instructions(reference=text, limit=2)) > 1:
        return link("/instructions", reference=text)
    try:
        story = reports.why(text, sender=sender)
    except StoreError:
        raise
    except Refused:
        if any(row.isin == text.upper() for row in reports.securities()):
            return link("/instructions", isin=text.upper())
        if any(row.account == text for row in reports.accounts()):
            return link("/account", id=text)
        for row in reversed(reports.handovers()):
            if row.account == text:
                return link("/account", id=text, date=row.last_day or row.handed_over_on)
        return None
    if story.instruction:
        return f"/instructions/{story.instruction.number}"
    return next((f"/penalties/{row.id}" for row in reports.penalties(reference=text)), story)
