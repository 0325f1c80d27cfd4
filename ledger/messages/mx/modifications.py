"""Reads sese.030."""

from typing import Any

from ledger.markets.editions import Rules
from ledger.messages import field_classes
from ledger.messages.mx import classes
from ledger.messages.mx.elements import Node
from ledger.messages.mx.instructions import LINKED_BY, body_of, links_in, named_by, priority_in, quantity_in
from ledger.messages.reading import Quantity, checked_indicator, link_changes, with_quantities
from ledger.schema.instructions import Modification, ModificationRequest
from ledger.schema.requests import Request

# The children that the first release knew. Its days are judged by these lists, so they never change.
_HOLD_REQUEST = "AcctOwnr SfkpgAcct BlckChainAdrOrWllt ReqDtls AddtlInf SplmtryData"
_OTHER_CHANGES = "AutomtcBrrwg RtnInd Lkg Prty OthrPrcg PrtlSttlmInd SctiesRTGS MtchgDnl UnltrlSplt Lnkgs"


def read_modification_request(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    body, faults = body_of(document, "SctiesSttlmCondsModReq").having(_HOLD_REQUEST), document.faults
    if not (requests := body.every("ReqDtls")):
        faults.add("NARR", "ReqDtls is missing")
    quantities = []
    if field_classes.are_checked(rules):
        classes.check(body.element, classes.MODIFICATION_REQUEST, rules, faults, lenient=False)
        for more in body.every("AddtlInf"):
            if size := more.one("Qty"):
                kind, quantity = quantity_in(size)
                if quantity is None:
                    faults.add("DQUA", f"{size.path} holds no quantity")
                quantities.append(Quantity(more.text("AcctOwnrTxId"), kind, quantity))
    else:
        for request in requests:
            request.having(f"Ref HldInd {_OTHER_CHANGES}")
            for name in filter(request.every, _OTHER_CHANGES.split()):
                faults.add("NARR", f"ReqDtls/{name} cannot be changed; only HldInd can")
    changes = [_change(request, head["sender"], rules) for request in requests]
    return ModificationRequest(**head, changes=with_quantities(changes, quantities, rules, faults))


def _change(request: Node, sender: str, rules: Rules) -> Modification:
    named, offered, others = (
        named_by(request, "Ref/", ("Ref/AcctOwnrTxId",), rules),
        rules.settlement,
        dict[str, Any](),
    )
    if offered.partial and request.every("PrtlSttlmInd"):
        others["partial"] = checked_indicator(request.text("PrtlSttlmInd", required="NARR"), request.faults)
    if offered.priorities and request.every("Prty"):
        others["priority"] = priority_in(request)
    if offered.links:
        others |= link_changes(
            request.within("Lkg", "Cd"), list(links_in(request, sender)), LINKED_BY, request.faults
        )
    if others and not request.every("HldInd"):
        return Modification(**named, hold=None, **others)
    return Modification(**named, hold=bool(request.one("HldInd", required="NARR").flag("Ind")), **others)
