"""For operators and auditors: what waits for a person, and the journal of what people did."""

from projections import ExceptionRow, JournalRow, ProposalRow, Reports, SuspenseRow
from settle.web.inputs import Filters, Period
from settle.web.lists import Paged, Whole
from settle.web.pages.routing import Facts, Pages, Visit

router = Pages(for_participants=False)


class _Journal(Period):
    deliveries: bool = False


@router.page("/exceptions")
def exceptions(visit: Visit, query: Filters) -> Facts:
    return {
        "exceptions": Paged(ExceptionRow, "exception", "id", Reports.exceptions),
        "suspense": Whole(SuspenseRow, "item", visit.reports.suspense()),
    }


@router.page("/approvals")
def approvals(visit: Visit, query: Filters) -> Facts:
    return {"approvals": Whole(ProposalRow, "proposal", visit.reports.approvals())}


@router.page("/journal")
def journal(visit: Visit, query: _Journal) -> Facts:
    return {
        "journal": Paged(JournalRow, "record", "position", Reports.journal, newest_first=True, **dict(query))
    }
