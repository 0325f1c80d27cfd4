"""Reads MT530."""

from typing import Any

from ledger.markets.editions import Rules
from ledger.messages import field_classes
from ledger.messages.mt import classes
from ledger.messages.mt.fields import Fields, function_of, inner, mandatory
from ledger.messages.mt.instructions import named_by
from ledger.messages.mt.syntax import FinMessage
from ledger.messages.reading import Faults, NotTaken, with_quantities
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
        if (hold := _HOLDS.get(request.text("22:SETT") or "")) is None:
            faults.add("NARR", "a request needs 22F::SETT with NPRE (hold) or YPRE (release)")
        changes.append(Modification(**named_by(request, rules), hold=bool(hold)))
    if not changes:
        faults.add("NARR", "sequence REQD is missing")
    quantities = []
    if field_classes.are_checked(rules):
        classes.check(body, classes.MODIFICATION_REQUEST, faults, lenient=False)
        for more in (Fields([sequence], faults) for sequence in inner([body], "ADDINFO")):
            keys = (f"36:{qualifier}" if qualifier else "36" for qualifier in more.qualifiers("36"))
            quantities += [(more.text("20:PREV"), more.quantity(key)[1]) for key in keys]
    return ModificationRequest(**head, changes=with_quantities(changes, quantities))
