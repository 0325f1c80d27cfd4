"""The names under which events are stored. A name and its shape, once released, never change."""

from collections.abc import Callable
from typing import Any

from ledger.book import cancellation, closing, holds, matching, opening, refusals, settlement, transfers
from ledger.book.actions import announcement
from ledger.book.actions import events as actions
from ledger.book.agents import issuance, mark_downs
from ledger.book.cash_legs import incoming
from ledger.cash import accounts, suspense
from ledger.desk import exceptions
from ledger.inputs import deliveries, journal
from ledger.markets import market
from ledger.reconciliation import statements
from ledger.values.records import Event

TOPICS: dict[str, type[Event[Any]]] = {
    "message-received.1": journal.MessageReceived,
    "command-received.1": journal.CommandReceived,
    "ledger-created.1": market.LedgerCreated,
    "reference-data-loaded.1": market.ReferenceDataLoaded,
    "day-opened.1": market.DayOpened,
    "book-scheduled.1": market.BookScheduled,
    "day-closed.1": market.DayClosed,
    "position-opened.1": opening.PositionOpened,
    "instruction-accepted.1": matching.InstructionAccepted,
    "instruction-rejected.1": matching.InstructionRejected,
    "instructions-matched.1": matching.InstructionsMatched,
    "settlement-pended.1": settlement.SettlementPended,
    "securities-reserved.1": settlement.SecuritiesReserved,
    "pair-settled.1": settlement.PairSettled,
    "pair-failed.1": closing.PairFailed,
    "payment-credited.1": incoming.PaymentCredited,
    "payout-instructed.1": incoming.PayoutInstructed,
    "transfer-instructed.1": transfers.TransferInstructed,
    "transfer-confirmed.1": transfers.TransferConfirmed,
    "hold-changed.1": holds.HoldChanged,
    "cancellation-requested.1": cancellation.CancellationRequested,
    "instruction-cancelled.1": cancellation.InstructionCancelled,
    "pair-cancelled.1": cancellation.PairCancelled,
    "book-purged.1": cancellation.BookPurged,
    "request-refused.1": refusals.RequestRefused,
    "action-announced.1": announcement.ActionAnnounced,
    "holders-notified.1": announcement.HoldersNotified,
    "record-date-closed.1": actions.RecordDateClosed,
    "entitlement-fixed.1": actions.EntitlementFixed,
    "agent-debited.1": actions.AgentDebited,
    "entitlement-paid.1": actions.EntitlementPaid,
    "tax-collected.1": actions.TaxCollected,
    "action-completed.1": actions.ActionCompleted,
    "issue-marked-up.1": issuance.IssueMarkedUp,
    "issue-marked-down.1": issuance.IssueMarkedDown,
    "issue-entry-deferred.1": issuance.IssueEntryDeferred,
    "issue-entry-dropped.1": issuance.IssueEntryDropped,
    "mark-down-instructed.1": mark_downs.MarkDownInstructed,
    "mark-down-released.1": mark_downs.MarkDownReleased,
    "agent-answered.1": mark_downs.AgentAnswered,
    "agent-chased.1": mark_downs.AgentChased,
    "cash-funded.1": accounts.CashFunded,
    "cash-withdrawn.1": accounts.CashWithdrawn,
    "cash-debited.1": accounts.CashDebited,
    "cash-credited.1": accounts.CashCredited,
    "cash-claimed.1": accounts.CashClaimed,
    "claim-dropped.1": accounts.ClaimDropped,
    "balance-reported.1": accounts.BalanceReported,
    "cash-suspended.1": suspense.CashSuspended,
    "suspense-applied.1": suspense.SuspenseApplied,
    "suspense-returned.1": suspense.SuspenseReturned,
    "exception-opened.1": exceptions.ExceptionOpened,
    "exception-resolved.1": exceptions.ExceptionResolved,
    "statement-page-received.1": statements.StatementPageReceived,
    "statement-reconciled.1": statements.StatementReconciled,
    "statement-abandoned.1": statements.StatementAbandoned,
    "file-delivered.1": deliveries.FileDelivered,
    "messages-delivered.1": deliveries.MessagesDelivered,
}

Upcast = Callable[[dict[str, Any]], dict[str, Any]]

UPCASTS: dict[str, tuple[str, Upcast]] = {}
"""For a name that a later one replaces: that name, and how the old data becomes its data."""
