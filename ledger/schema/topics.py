"""The names under which events are stored. A name and its shape, once released, never change."""

from collections.abc import Callable
from typing import Any

from ledger.schema import actions, agents, cash, exceptions, inputs, market, notes, trades
from ledger.values.records import Event

TOPICS: dict[str, type[Event]] = {
    "message-received.1": inputs.MessageReceived,
    "command-received.1": inputs.CommandReceived,
    "ledger-created.1": market.LedgerCreated,
    "rules-adopted.1": market.RulesAdopted,
    "amendment-scheduled.1": market.AmendmentScheduled,
    "amendment-dropped.1": market.AmendmentDropped,
    "reference-data-loaded.1": market.ReferenceDataLoaded,
    "day-opened.1": market.DayOpened,
    "book-scheduled.1": market.BookScheduled,
    "day-closed.1": market.DayClosed,
    "position-opened.1": trades.PositionOpened,
    "instruction-accepted.1": trades.InstructionAccepted,
    "instruction-rejected.1": trades.InstructionRejected,
    "instructions-matched.1": trades.InstructionsMatched,
    "settlement-pended.1": trades.SettlementPended,
    "cut-off-passed.1": trades.CutOffPassed,
    "securities-reserved.1": trades.SecuritiesReserved,
    "pair-settled.1": trades.PairSettled,
    "pair-failed.1": trades.PairFailed,
    "payment-credited.1": trades.PaymentCredited,
    "payout-instructed.1": trades.PayoutInstructed,
    "transfer-instructed.1": trades.TransferInstructed,
    "transfer-confirmed.1": trades.TransferConfirmed,
    "hold-changed.1": trades.HoldChanged,
    "cancellation-requested.1": trades.CancellationRequested,
    "instruction-cancelled.1": trades.InstructionCancelled,
    "pair-cancelled.1": trades.PairCancelled,
    "book-purged.1": trades.BookPurged,
    "request-refused.1": trades.RequestRefused,
    "action-announced.1": actions.ActionAnnounced,
    "holders-notified.1": actions.HoldersNotified,
    "record-date-closed.1": actions.RecordDateClosed,
    "entitlement-fixed.1": actions.EntitlementFixed,
    "agent-debited.1": actions.AgentDebited,
    "entitlement-paid.1": actions.EntitlementPaid,
    "tax-collected.1": actions.TaxCollected,
    "action-completed.1": actions.ActionCompleted,
    "issue-marked-up.1": agents.IssueMarkedUp,
    "issue-marked-down.1": agents.IssueMarkedDown,
    "issue-entry-deferred.1": agents.IssueEntryDeferred,
    "issue-entry-dropped.1": agents.IssueEntryDropped,
    "mark-down-instructed.1": agents.MarkDownInstructed,
    "mark-down-released.1": agents.MarkDownReleased,
    "agent-answered.1": agents.AgentAnswered,
    "agent-chased.1": agents.AgentChased,
    "cash-funded.1": cash.CashFunded,
    "cash-withdrawn.1": cash.CashWithdrawn,
    "cash-debited.1": cash.CashDebited,
    "cash-credited.1": cash.CashCredited,
    "cash-claimed.1": cash.CashClaimed,
    "claim-dropped.1": cash.ClaimDropped,
    "balance-reported.1": cash.BalanceReported,
    "cash-suspended.1": cash.CashSuspended,
    "suspense-applied.1": cash.SuspenseApplied,
    "suspense-returned.1": cash.SuspenseReturned,
    "exception-opened.1": exceptions.ExceptionOpened,
    "exception-resolved.1": exceptions.ExceptionResolved,
    "statement-page-received.1": agents.StatementPageReceived,
    "statement-reconciled.1": agents.StatementReconciled,
    "statement-abandoned.1": agents.StatementAbandoned,
    "file-delivered.1": notes.FileDelivered,
    "messages-delivered.1": notes.MessagesDelivered,
    "outbox-digested.1": notes.OutboxDigested,
    "snapshot-taken.1": notes.SnapshotTaken,
}

TOPIC_OF = {kind: topic for topic, kind in TOPICS.items()}

Upcast = Callable[[dict[str, Any]], dict[str, Any]]

UPCASTS: dict[str, tuple[str, Upcast]] = {}
"""For a name that a later one replaces: that name, and how the old data becomes its data."""
