"""The write side of settlement-ledger. Only what `__all__` names is public.

from ledger import Instruction, Ledger

with Ledger.open("ledger.db") as ledger:
    result = ledger.book("SI1234567895").instruct(Instruction(...))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ledger.values.errors import (
    BadTables,
    DamagedLedger,
    Fault,
    Forbidden,
    LedgerError,
    Refused,
    StoreError,
)
from ledger.values.version import VERSION as __version__

if TYPE_CHECKING:
    from ledger import events
    from ledger.book.positions import Holding
    from ledger.markets.files import shipped_markets
    from ledger.messages.inspection import Inspection
    from ledger.schema.instructions import Details, Instruction, Link, OtherAmount, Party
    from ledger.schema.reference import (
        Account,
        CashAccount,
        CashRate,
        ClosingDay,
        CorporateAction,
        ExchangeRate,
        OpeningPosition,
        Participant,
        Price,
        Security,
        Tolerance,
    )
    from ledger.schema.requests import Advice, AgentConfirmation, Payment
    from ledger.service.books import Book, BookView
    from ledger.service.inspection import inspect
    from ledger.service.ledger import Ledger
    from ledger.service.results import (
        Change,
        LoggedEvent,
        OpenInstruction,
        Optimised,
        ProposedPurge,
        Purged,
        Result,
        RulesInForce,
        Status,
    )
    from ledger.service.translation import translate
    from ledger.store.tokens import Token
    from ledger.tables.reader import template
    from ledger.translation.translating import Translation

__all__ = [
    "Account",
    "Advice",
    "AgentConfirmation",
    "BadTables",
    "Book",
    "BookView",
    "CashAccount",
    "CashRate",
    "Change",
    "ClosingDay",
    "CorporateAction",
    "DamagedLedger",
    "Details",
    "ExchangeRate",
    "Fault",
    "Forbidden",
    "Holding",
    "Inspection",
    "Instruction",
    "Ledger",
    "LedgerError",
    "Link",
    "LoggedEvent",
    "OpenInstruction",
    "OpeningPosition",
    "Optimised",
    "OtherAmount",
    "Participant",
    "Party",
    "Payment",
    "Price",
    "ProposedPurge",
    "Purged",
    "Refused",
    "Result",
    "RulesInForce",
    "Security",
    "Status",
    "StoreError",
    "Token",
    "Tolerance",
    "Translation",
    "__version__",
    "events",
    "inspect",
    "shipped_markets",
    "template",
    "translate",
]

# Each name is imported when it is first used, so that `settle --help` loads neither pydantic nor lxml.
_HOMES = {
    "book.positions": "Holding",
    "markets.files": "shipped_markets",
    "messages.inspection": "Inspection",
    "schema.instructions": "Details Instruction Link OtherAmount Party",
    "schema.reference": """Account CashAccount CashRate ClosingDay CorporateAction ExchangeRate
        OpeningPosition Participant Price Security Tolerance""",
    "schema.requests": "Advice AgentConfirmation Payment",
    "service.books": "Book BookView",
    "service.inspection": "inspect",
    "service.ledger": "Ledger",
    "service.results": """Change LoggedEvent OpenInstruction Optimised ProposedPurge Purged Result
        RulesInForce Status""",
    "service.translation": "translate",
    "store.tokens": "Token",
    "tables.reader": "template",
    "translation.translating": "Translation",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "events":
            return import_module(f"{__name__}.events")
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)
