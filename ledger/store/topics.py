"""Imports every topic, so that whoever folds a book knows how each of its events applies."""

# ruff: noqa: F401
from ledger.actions import announcement, events
from ledger.book import cancellation, matching, opening, refusals, transfers
from ledger.book.agents import issuance, mark_downs
from ledger.corrections import holdings, orders, reversal
from ledger.settlement import fails, links, modifications, priorities, settled, waiting
from ledger.settlement.cash_legs import incoming, reservation
