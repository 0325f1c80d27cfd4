"""Events in plain words. The words name no account, so either side of a trade may read them."""

from collections.abc import Callable
from typing import Any

from ledger.book import cancellation, closing, holds, matching, refusals, settlement, transfers
from ledger.book.actions import announcement
from ledger.book.actions import events as actions
from ledger.book.agents import issuance, mark_downs
from ledger.book.cash_legs import incoming
from ledger.values.money import in_words, plain
from ledger.values.reasons import MEANINGS


def meaning(code: str | None) -> str:
    return f"{MEANINGS[code]} ({code})" if code in MEANINGS else str(code)


def _reasons(event: Any) -> str:
    return "; ".join(f"{text} ({code})" for code, text in event.reasons)


def _either(side: str | None, seller: str, buyer: str) -> str:
    return meaning(buyer if side == "receive" else seller)


def _issue(verb: str) -> Callable[[Any, str | None], str]:
    def words(event: issuance.IssueEvent, side: str | None) -> str:
        entry = event.entry
        contra = " as a contra entry" if entry.reverses else ""
        source = f"on the agent's {entry.reference}, effective {entry.effective_date}"
        return f"{verb} {plain(entry.quantity)}{contra}, {source}."

    return words


_WORDS: dict[type, Callable[[Any, str | None], str]] = {
    matching.InstructionAccepted: lambda e, _: "Accepted, on hold." if e.held else "Accepted.",
    matching.InstructionRejected: lambda e, _: f"Rejected: {_reasons(e)}.",
    matching.InstructionsMatched: lambda e, _: f"Matched, as {e.match}.",
    settlement.SettlementPended: lambda e, side: f"Pending: {_either(side, *e.obstacle)}.",
    settlement.SecuritiesReserved: lambda e, _: (
        f"The seller's {plain(e.quantity)} are reserved"
        + (f", and the buyer is to pay quoting {e.payment_reference}." if e.payment_reference else ".")
    ),
    settlement.PairSettled: lambda e, _: (
        f"Settled: {plain(e.quantity)}"
        + (f" for {in_words(e.currency, e.amount)}." if e.amount else ", free of payment.")
    ),
    closing.PairFailed: lambda e, _: f"Failed at the close, through {e.party} ({e.reason}).",
    incoming.PaymentCredited: lambda e, _: (
        f"{in_words(e.payment.currency, e.payment.amount)} came from the buyer's bank"
        + (", by way of suspense." if e.suspense else ".")
    ),
    incoming.PayoutInstructed: lambda e, _: (
        f"{in_words(e.currency, e.amount)} was paid out to the seller's bank."
    ),
    transfers.TransferInstructed: lambda e, _: (
        f"{in_words(e.transfer.currency, e.transfer.amount)} was instructed, with UETR {e.transfer.uetr}."
    ),
    transfers.TransferConfirmed: lambda e, _: "The provider confirmed the transfer.",
    holds.HoldChanged: lambda e, _: f"{'Put on' if e.held else 'Released from'} hold by {e.request}.",
    cancellation.CancellationRequested: lambda e, _: (
        f"Its sender asked to cancel, by {e.request}"
        + (", which waits for the counterparty." if e.pending else ".")
    ),
    cancellation.InstructionCancelled: lambda e, _: f"Ended: {meaning(e.code)}.",
    cancellation.PairCancelled: lambda e, side: f"Ended: {_either(side, e.sellers_code, e.buyers_code)}.",
    refusals.RequestRefused: lambda e, _: f"The request {e.reference} was refused: {_reasons(e)}.",
    announcement.ActionAnnounced: lambda e, _: f"Announced, for the record date {e.terms.record_date}.",
    actions.RecordDateClosed: lambda e, _: "The record date closed.",
    actions.EntitlementFixed: lambda e, _: (
        f"A position of {plain(e.face)} is owed {in_words(e.currency, e.amount)}."
    ),
    actions.AgentDebited: lambda e, _: (
        f"The paying agent provided {in_words(e.currency, e.amount)}."
        if e.cash_account
        else "The agent pays outside the ledger."
    ),
    actions.EntitlementPaid: lambda e, _: "Paid, and the position was redeemed." if e.redeems else "Paid.",
    actions.TaxCollected: lambda e, _: f"Withholding tax of {in_words('EUR', e.amount)} was collected.",
    actions.ActionCompleted: lambda e, _: "Complete.",
    issuance.IssueMarkedUp: _issue("Marked up by"),
    issuance.IssueMarkedDown: _issue("Marked down by"),
    issuance.IssueEntryDeferred: _issue("Left for the next opening: an entry of"),
    issuance.IssueEntryDropped: _issue("Could no longer be booked: an entry of"),
    mark_downs.MarkDownInstructed: lambda e, _: (
        f"{plain(e.quantity)} were reserved, and the agent was told to mark them down."
    ),
    mark_downs.MarkDownReleased: lambda e, _: f"The securities were released: {e.reason}.",
    mark_downs.AgentAnswered: lambda e, _: (
        f"The agent answered: {' '.join((*e.answer.statuses, *(e.answer.narrative or '').split()))}"
    ),
    mark_downs.AgentChased: lambda e, _: "The agent was chased.",
}


def narrate(event: object, side: str | None) -> str:
    """`side` is that of the instruction whose story it is, if it is an instruction's."""
    return _WORDS[type(event)](event, side)
