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

__all__ = [
    "announcement", "cancellation", "closing", "events", "holds", "incoming", "issuance", "mark_downs",
    "matching", "opening", "pending", "refusals", "settlement", "transfers",
]  # fmt: skip
