"""Reads MT530."""

from typing import Any

from ledger.markets.editions import Rules
from ledger.messages import field_classes
from ledger.messages.mt import classes
from ledger.messages.mt.fields import Fields, function_of, inner, mandatory
from ledger.messages.mt.instructions import identification, links_in, named_by
from ledger.messages.mt.syntax import FinMessage, Sequence
from ledger.messages.reading import (
    Faults,
    NotTaken,
    Quantity,
    checked_indicator,
    link_changes,
    with_quantities,
)
from ledger.schema.instructions import Modification, ModificationRequest
from ledger.schema.requests import Request

_HOLDS = {"NPRE": True, "YPRE": False}


def read_modification_request(
    message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults
) -> Request:
    body = message.body
    if (function := function_of(Fields(mandatory(body, "GENL", faults), faults), faults)) != "NEWM":
        raise NotTaken(f"the market does not take the function {function}")
    changes = []
    for sequence in inner([body], "REQD"):
        request = Fields([sequence], faults)
        others = _other_changes(sequence, request, rules, faults)
        asked = request.one("22:SETT") or not others
        if (hold := _HOLDS.get(request.text("22:SETT") or "")) is None and asked:
            faults.add("NARR", "a request needs 22F::SETT with NPRE (hold) or YPRE (release)")
        changes.append(Modification(**named_by(request, rules), hold=bool(hold) if asked else None, **others))
    if not changes:
        faults.add("NARR", "sequence REQD is missing")
    quantities = []
    if field_classes.are_checked(rules):
        classes.check(body, classes.MODIFICATION_REQUEST, rules, faults, lenient=False)
        for more in (Fields([sequence], faults) for sequence in inner([body], "ADDINFO")):
            keys = (f"36:{qualifier}" if qualifier else "36" for qualifier in more.qualifiers("36"))
            quantities += [Quantity(more.text("20:PREV"), *more.quantity(key)) for key in keys]
            if rules.settlement.partial and set(more.qualifiers("36")) - {"SETT"}:
                faults.add("NARR", "the quantity to release is 36B::SETT, and no other")
    return ModificationRequest(**head, changes=with_quantities(changes, quantities, rules, faults))


def _other_changes(sequence: Sequence, request: Fields, rules: Rules, faults: Faults) -> dict[str, Any]:
    def code(key: str) -> str | None:
        return identification(field) if (field := request.one(key)) else None

    offered, changes = rules.settlement, dict[str, Any]()
    if offered.partial and request.every("22:PRTL"):
        changes["partial"] = checked_indicator(code("22:PRTL"), faults)
    if offered.priorities and request.every("22:PRIR"):
        changes["priority"] = code("22:PRIR")
    if offered.links:
        changes |= link_changes(code("22:LINK"), list(links_in([sequence], faults)), "20C::PREV", faults)
    return changes
