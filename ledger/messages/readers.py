"""Which types of message the ledger takes, and the reader of each."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ledger.markets.editions import Correction, Rules
from ledger.messages.mt import agents, cash, instructions, modifications, syntax
from ledger.messages.reading import Faults
from ledger.schema.requests import Request

if TYPE_CHECKING:
    from ledger.messages.mx.elements import Node

MtReader = Callable[[syntax.FinMessage, dict[str, Any], Rules, Faults], Request]
XmlReader = Callable[["Node", dict[str, Any], Rules], Request]

_MT_READERS: dict[str, MtReader] = {
    "MT103": cash.read_payment,
    "MT530": modifications.read_modification_request,
    "MT535": agents.read_statement_page,
    "MT536": agents.read_statement_page,
    "MT540": instructions.read_instruction,
    "MT541": instructions.read_instruction,
    "MT542": instructions.read_instruction,
    "MT543": instructions.read_instruction,
    "MT544": agents.read_confirmation,
    "MT546": agents.read_confirmation,
    "MT548": agents.read_status,
    "MT599": agents.read_narrative,
    "MT900": cash.read_advice,
    "MT910": cash.read_advice,
    "MT950": cash.read_statement,
}


def mt_reader(type_: str, rules: Rules) -> MtReader | None:
    if type_ == "MT202" and _takes_interbank_payments(rules):
        return cash.read_bank_payment
    return _MT_READERS.get(type_)


def xml_reader(type_: str, rules: Rules) -> XmlReader | None:
    # lxml is loaded only by a command that meets XML.
    from ledger.messages.mx import advices, cash, instructions, modifications, payments

    if type_[:12] in ("pacs.008.001", "pacs.009.001") and _takes_interbank_payments(rules):
        return payments.read_payments
    return {
        "camt.053.001": cash.read_statement,
        "camt.054.001": advices.read_advices,
        "sese.020.001": instructions.read_cancellation,
        "sese.023.001": instructions.read_instruction,
        "sese.030.001": modifications.read_modification_request,
    }.get(type_[:12])


def _takes_interbank_payments(rules: Rules) -> bool:
    return rules.cash.leg == "incoming-payment" and rules.corrects(Correction.INTERBANK_PAYMENTS)
