"""Reads a request as the ledger does, with the little that the ledger passes over and a writer needs."""

from ledger.markets.editions import Rules
from ledger.messages.inbound import Message
from ledger.messages.mt import forms, instructions, syntax
from ledger.messages.mt.fields import Fields, inner
from ledger.messages.mx import instructions as xml_instructions
from ledger.messages.mx import syntax as xml_syntax
from ledger.messages.mx.elements import Node
from ledger.messages.reading import Faults
from ledger.outbound.requests import Asking, Cancelling, Instructing, Modifying
from ledger.schema.instructions import Cancellation, Instruction, ModificationRequest


def asking_in(message: Message, rules: Rules) -> Asking | None:
    """The message's instruction, cancellation or modification request. None if it has no such thing."""
    request, text = message.content, message.frame.text
    if not isinstance(request, Instruction | Cancellation | ModificationRequest):
        return None
    head = {"sender": request.sender, "reference": request.reference}
    if text.startswith("<"):
        body = Node(xml_syntax.find(xml_syntax.parse(text).document, "*"), Faults())
        if isinstance(request, Cancellation):
            return Cancelling(request, xml_instructions.copy_in(body, head, rules))
        description, account = body.text("FinInstrmId/Desc"), body.text("SfkpgAcct/Id")
    else:
        fin = syntax.parse(text)
        fin.type = message.type
        forms.simplify(fin, text)
        if isinstance(request, Cancellation):
            return Cancelling(request, instructions.copy_in(fin, head, rules))
        security = Fields(inner([fin.body], "TRADDET"), Faults()).one("35")
        description = security.value.partition("\n")[2] if security else None
        account = Fields(inner([fin.body], "GENL"), Faults()).text("97:SAFE")
    return (
        Instructing(request, description) if isinstance(request, Instruction) else Modifying(request, account)
    )
