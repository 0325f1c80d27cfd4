"""Instructions: the list, the unmatched repository, one instruction's story, and the search box."""

from datetime import date
from typing import Literal

from fastapi import Request
from fastapi.responses import RedirectResponse, Response

from projections import InstructionRow, NearMatch, Reports, Story
from settle.web.inputs import Filters, Member, Status
from settle.web.lists import Paged
from settle.web.pages.routing import Facts, Pages, Visit, unless_refused
from settle.web.rendering import link, reading, render
from settle.web.signing_in import Visitor

router = Pages()


class _Listed(Filters):
    member: Member | None = None
    isin: str | None = None
    as_of: date | None = None


class _Instructions(_Listed):
    status: Status | None = None
    reference: str | None = None
    settled_on: date | None = None


class _Unmatched(_Listed):
    direction: Literal["incoming", "outgoing"] | None = None
    order: Literal["age", "expiry"] = "age"


class _Story(Filters):
    number: int
    as_of: date | None = None


@router.page("/instructions")
def instructions(visit: Visit, query: _Instructions) -> Facts:
    listed = Paged(
        InstructionRow, "instruction", "number", Reports.instructions, newest_first=True, **dict(query)
    )
    return {"instructions": listed}


@router.page("/instructions/{number}")
def story(visit: Visit, query: _Story) -> Facts:
    told = visit.reports.story(query.number, as_of=query.as_of)
    row, day = (
        told.instruction,
        visit.last_business_day(query.as_of) if query.as_of and query.as_of < visit.today else None,
    )
    charged = visit.reports.penalties(reference=row.match_reference) if row and row.match_reference else []
    penalties = [penalty for penalty in charged if penalty.date <= (day or visit.today)]
    return {"story": told, "reference": row and row.reference, "penalties": penalties, "day": day}


@router.page("/unmatched")
def unmatched(visit: Visit, query: _Unmatched) -> Facts:
    member = visit.token.bic or query.member
    filters = {
        "member": member,
        "isin": query.isin,
        "as_of": query.as_of,
        "by_expiry": query.order == "expiry",
    }
    direction = query.direction if member else None

    def nearest(row: InstructionRow) -> NearMatch | None:
        """Near matches are known only for the present."""
        return None if query.as_of else next(iter(visit.reports.near_matches(row.number)), None)

    listed = Paged(InstructionRow, "instruction", "number", Reports.unmatched, direction=direction, **filters)
    return {"unmatched": listed, "nearest_to": nearest, "member": member}


@router.get("/search")
def search(
    request: Request, token: Visitor, q: str = "", sender: str | None = None, as_of: date | None = None
) -> Response:
    """`as_of` is for the links of a past day's page."""
    text = q.strip()
    with reading(request, token) as (_, reports):
        found = _find(reports, text, sender, as_of) if text else "/instructions"
    if isinstance(found, str):
        return RedirectResponse(found, 303)
    if found:
        return render(request, "story", story=found, reference=text, penalties=[], day=None)
    return render(request, "not_found", 404, text=text)


def _find(reports: Reports, text: str, sender: str | None, as_of: date | None) -> Story | str | None:
    """The address of a page, or a story that has none."""
    if sender is None and len(reports.instructions(reference=text, limit=2)) > 1:
        return link("/instructions", reference=text, as_of=as_of)
    if (told := unless_refused(lambda: reports.why(text, sender=sender))) is None:
        return _find_name(reports, text)
    if told.instruction:
        return link(f"/instructions/{told.instruction.number}", as_of=as_of)
    return next((f"/penalties/{row.id}" for row in reports.penalties(reference=text)), told)


def _find_name(reports: Reports, text: str) -> str | None:
    # An action's references start with this much of its ISIN.
    for isin in (row.isin for row in reports.securities() if row.isin[:10] == text[:10].upper()):
        if isin == text.upper():
            return link("/instructions", isin=isin)
        for action in reports.corporate_actions(isin=isin):
            if text in (action.reference, action.asrf):
                return link("/corporate-actions", isin=isin, reference=action.reference)
    if any(row.account == text for row in reports.accounts()):
        return link("/account", id=text)
    for row in reversed(reports.handovers()):
        if row.account == text:
            return link("/account", id=text, date=row.last_day or row.handed_over_on)
    if any(row.cash_account == text for row in reports.cash_accounts()):
        return link("/cash", find=text)
    return None
