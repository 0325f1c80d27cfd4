"""One penalty's story."""

from fastapi import APIRouter, Request
from fastapi.responses import Response

from ledger import Refused
from settle.web.rendering import reading, render
from settle.web.signing_in import Visitor

router = APIRouter()


@router.get("/penalties/{id_}")
def penalty(request: Request, token: Visitor, id_: str) -> Response:
    with reading(request, token) as (_, reports):
        # Another's penalty gets the same answer as none. A match reference is no penalty's id.
        rows = reports.penalties(reference=id_)
        if not rows or rows[0].match_reference == id_.strip():
            raise Refused(f"there is no penalty {id_}" + (" of yours" if token.bic else ""))
        # Naming a sender passes over any participant's instruction that has the id as its reference.
        story = reports.why(id_, sender=request.state.market.bic)
    return render(request, "penalty", story=story, row=rows[0])
