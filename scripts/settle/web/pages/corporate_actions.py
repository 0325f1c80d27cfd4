"""Corporate actions: who has been paid, who waits, and for what."""

from typing import Literal

from projections import ActionRow
from settle.web.inputs import Filters
from settle.web.lists import Whole
from settle.web.pages.routing import Facts, Pages, Visit

router = Pages()


class _Actions(Filters):
    isin: str | None = None
    reference: str | None = None
    status: Literal["announced", "waiting"] | None = None


@router.page("/corporate-actions")
def corporate_actions(visit: Visit, query: _Actions) -> Facts:
    rows = [
        row
        for row in visit.reports.corporate_actions(isin=query.isin)
        if query.reference in (None, row.reference, row.asrf) and query.status in (None, row.status)
    ]
    return {"corporate_actions": Whole(ActionRow, "row", rows)}
