"""One penalty's story."""

from ledger import Refused
from settle.web.inputs import Filters
from settle.web.pages.routing import Facts, Pages, Visit

router = Pages()


class _Penalty(Filters):
    id: str


@router.page("/penalties/{id}")
def penalty(visit: Visit, query: _Penalty) -> Facts:
    # Another's penalty gets the same answer as none. A match reference is no penalty's id.
    rows = visit.reports.penalties(reference=query.id)
    if not rows or rows[0].match_reference == query.id:
        raise Refused(f"there is no penalty {query.id}" + (" of yours" if visit.token.bic else ""))
    # Naming a sender passes over any participant's instruction that has the id as its reference.
    return {"story": visit.reports.why(query.id, sender=visit.ledger.status().bic), "row": rows[0]}
