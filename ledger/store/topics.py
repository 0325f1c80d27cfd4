"""Imports every topic, so that whoever folds a book knows how each of its events applies."""

from ledger.book import cancellation, matching, modifications, opening, refusals, transfers
from ledger.book.actions import announcement, events
from ledger.book.agents import issuance, mark_downs
from ledger.corrections import holdings, orders, reversal
from ledger.settlement import booking, fails, waiting
from ledger.settlement.cash_legs import incoming

__all__ = [
    "announcement",
    "booking",
    "cancellation",
    "events",
    "fails",
    "holdings",
    "incoming",
    "issuance",
    "mark_downs",
    "matching",
    "modifications",
    "opening",
    "orders",
    "refusals",
    "reversal",
    "transfers",
    "waiting",
]  # fmt: skip
