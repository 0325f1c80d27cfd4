"""Imports every topic, so that whoever folds a book knows how each of its events applies."""

from ledger.book import (
    cancellation,
    closing,
    holds,
    matching,
    opening,
    pending,
    refusals,
    settlement,
    transfers,
)
from ledger.book.actions import announcement, events
from ledger.book.agents import issuance, mark_downs
from ledger.book.cash_legs import incoming
from ledger.book.corrections import holdings, orders, reversal

__all__ = [
    "announcement", "cancellation", "closing", "events", "holdings", "holds", "incoming", "issuance",
    "mark_downs", "matching", "opening", "orders", "pending", "refusals", "reversal", "settlement",
    "transfers",
]  # fmt: skip
