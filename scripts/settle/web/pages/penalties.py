"""One penalty's story, and the penalties that another story tells of."""

import datetime
import re

from fastapi import APIRouter, Request
from fastapi.responses import Response

from ledger import Refused, StoreError
from projections import PenaltyRow, Reports, Story
from settle.web.rendering import reading, render
from settle.web.signing_in import Visitor

_CHARGED = re.compile(r"Penalty (P[0-9]{14}) is charged")

router = APIRouter()


@router.get("/penalties/{id_}")
def penalty(request: Request, token: Visitor, id_: str) -> Response:
    # Another's penalty gets the same answer as none.
    unknown = Refused(f"there is no penalty {id_}" + (" of yours" if token.bic else ""))
    with reading(request, token) as (_, reports):
        try:
            # Naming a sender passes over any participant's instruction that has the id as its reference.
            story = reports.why(id_, sender=request.state.market.bic)
        except StoreError:
            raise
        except Refused:
            raise unknown from None
        if story.instruction or not (rows := penalties_in(story, reports)):
            raise unknown
    return render(request, "penalty", story=story, row=rows[0])


def penalties_in(story: Story, reports: Reports) -> list[PenaltyRow]:
    """As they now stand, oldest first."""
    return [
        row
        for step in story.history
        if step.kind == "event" and (charged := _CHARGED.match(step.summary))
        for row in _with_id(charged[1], step.business_date, reports)
    ]


def _with_id(id_: str, found: datetime.date, reports: Reports) -> list[PenaltyRow]:
    # Only ten ids start with all but its last digit, so a busy month is not read whole.
    return [row for row in reports.penalties(month=found, after=id_[:-1], limit=10) if row.id == id_]
