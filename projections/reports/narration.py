"""Events in plain words. The words name no account, so either side of a trade may read them."""

from collections.abc import Callable
from typing import Any

from ledger.book.blocks import Block
from ledger.penalties.register import PENALTY_EVENTS
from ledger.schema import actions, agents, cash, corrections, trades
from ledger.schema.instructions import Origin
from ledger.values.money import in_words, plain
from ledger.values.reasons import MEANINGS
from projections.reports.penalty_words import told


def meaning(code: str | None) -> str:
    return f"{MEANINGS[code]} ({code})" if code in MEANINGS else str(code)


def _reasons(event: Any) -> str:
    return "; ".join(f"{text} ({code})" for code, text in event.reasons)


def _either(side: str | None, seller: str, buyer: str) -> str:
    return meaning(buyer if side == "receive" else seller)


def _issue(verb: str) -> Callable[[Any, str | None], str]:
    def words(event: agents.IssueEvent, side: str | None) -> str:
        entry = event.entry
        contra = " as a contra entry" if entry.reverses else ""
        source = f"on the agent's {entry.reference}, effective {entry.effective_date}"
        return f"{verb} {plain(entry.quantity)}{contra}, {source}."

    return words


def _lot(event: trades.Settled) -> str:
    if event.amount is None:
        return f"{plain(event.quantity)}, free of payment"
    money = in_words(event.currency, event.amount)
    return f"{plain(event.quantity)} for {money}" if event.quantity else f"a payment of {money}"


def _settled(event: trades.PairSettled, side: str | None) -> str:
    how = " in the optimiser's set" if event.optimised else " in its linked set" * bool(event.together)
    return f"Settled{' the rest' * event.after_parts}{how}: {_lot(event)}."


def made_for(origin: Origin) -> str:
    what = "a market claim on" if origin.kind == "claim" else "a replacement of"
    return f"{what} {origin.underlying}, for {origin.event} {origin.action}"


def _matched(event: trades.InstructionsMatched, side: str | None) -> str:
    return (
        f"The ledger made {event.match}, {made_for(event.origin)}."
        if event.origin
        else f"Matched, as {event.match}."
    )


def _entitled(event: actions.EntitlementFixed, side: str | None) -> str:
    securities = [f"{plain(event.securities)} new units"] * bool(event.securities)
    money = [in_words(event.currency, event.amount)] * bool(event.amount or not securities)
    return f"A position of {plain(event.face)} is owed {' and '.join((*securities, *money))}."


def _detection_began(event: actions.DetectionBegan, side: str | None) -> str:
    return f"Pairs are examined for a {event.generates}, now and for {event.days} business days more."


def _modified(event: trades.InstructionModified, side: str | None) -> str:
    changes = (
        None if event.held is None else "put on hold" if event.held else "released from hold",
        event.released and f"{plain(event.released)} released for today",
        event.partial and f"partial indicator {event.partial}",
        event.priority and f"priority {event.priority}",
        *(f"no longer linked to {reference}" for reference in event.unlink),
        *(f"linked {link}" for link in event.link),
    )
    return (
        f"Modified by {event.request or 'the new rules'}: {'; '.join(str(each) for each in changes if each)}."
    )


def _liability(event: trades.LiabilityFixed, side: str | None) -> str:
    if event.liable is None:
        return "A penalty for today goes by the pending reason."
    sides = (f"the {'seller' if each == 'deliver' else 'buyer'} ({code})" for each, code in event.liable)
    return f"A penalty for today falls on {' and '.join(sides) or 'nobody, since it could not settle'}."


def _held(event: cash.SuspenseEvent) -> str:
    """Not why it is held, nor where it then goes: either may describe another's trade."""
    payment = event.item.payment
    return (
        f"{'An advice' if event.item.advice else 'A payment'} of {in_words(payment.currency, payment.amount)}"
    )


def _returned(event: cash.SuspenseReturned, side: str | None) -> str:
    is_sent = event.sent and not event.item.advice
    return (
        f"{_held(event)} was {'returned from suspense to its sender' if is_sent else 'taken off suspense'}."
    )


_WORDS: dict[type, Callable[[Any, str | None], str]] = {
    trades.InstructionAccepted: lambda e, _: "Accepted, on hold." if e.held else "Accepted.",
    trades.InstructionRejected: lambda e, _: f"Rejected: {_reasons(e)}.",
    trades.InstructionsMatched: _matched,
    trades.SettlementPended: lambda e, side: (
        f"Pending: {_either(side, *e.obstacle)}."
        + (f" What is released waits: {_either(side, *e.release_lacks)}." if e.release_lacks else "")
    ),
    trades.PairRanked: lambda e, _: f"The pair takes its turn with priority {e.priority:04}.",
    trades.InstructionModified: _modified,
    trades.CutOffPassed: lambda e, side: f"The reason at the cut-off was: {_either(side, *e.obstacle)}.",
    trades.SecuritiesReserved: lambda e, _: (
        f"The seller's {plain(e.quantity)} are reserved"
        + (f", and the buyer is to pay quoting {e.payment_reference}." if e.payment_reference else ".")
    ),
    trades.PairSettled: _settled,
    trades.PartSettled: lambda e, _: f"Settled in part: {_lot(e)}. That leaves {plain(e.remaining)}.",
    trades.PairFailed: lambda e, _: f"Failed at the close, through {e.party} ({e.reason}).",
    trades.LiabilityFixed: _liability,
    **dict.fromkeys(PENALTY_EVENTS, lambda e, _: told(e)),
    trades.PaymentCredited: lambda e, _: (
        f"{in_words(e.payment.currency, e.payment.amount)} came from the buyer's bank"
        + (", by way of suspense." if e.suspense else ".")
    ),
    cash.CashSuspended: lambda e, _: f"{_held(e)} went to suspense, as item {e.item.id}.",
    cash.SuspenseApplied: lambda e, _: f"{_held(e)} was taken from suspense, and applied to a trade.",
    cash.SuspenseReturned: _returned,
    trades.PayoutInstructed: lambda e, _: (
        f"{in_words(e.currency, e.amount)} was paid out to the seller's bank."
    ),
    trades.TransferInstructed: lambda e, _: (
        f"{in_words(e.transfer.currency, e.transfer.amount)} was instructed, with UETR {e.transfer.uetr}."
    ),
    trades.TransferConfirmed: lambda e, _: "The provider confirmed the transfer.",
    trades.HoldChanged: lambda e, _: f"{'Put on' if e.held else 'Released from'} hold by {e.request}.",
    trades.CancellationRequested: lambda e, _: (
        f"Its sender asked to cancel, by {e.request}"
        + (", which waits for the counterparty." if e.pending else ".")
    ),
    trades.InstructionCancelled: lambda e, _: f"Ended: {meaning(e.code)}.",
    trades.PairCancelled: lambda e, side: f"Ended: {_either(side, e.sellers_code, e.buyers_code)}.",
    trades.RequestRefused: lambda e, _: f"The request {e.reference} was refused: {_reasons(e)}.",
    corrections.IssueCorrected: lambda e, _: (
        f"The depository marked the issue {e.direction} by {plain(e.quantity)}, as {e.correction}."
    ),
    corrections.SecuritiesTransferred: lambda e, _: (
        f"The depository transferred {plain(e.quantity)}, as {e.correction}."
    ),
    corrections.SettlementReversed: lambda e, _: (
        f"The depository reversed the settlement, as {e.correction}."
    ),
    corrections.BlockChanged: lambda e, _: (
        f"The depository {'put' if e.blocked else 'freed'} {plain(e.quantity)} "
        f"{'under' if e.blocked else 'from'} a {Block.of(e.pocket).kind}, as {e.correction}."
    ),
    corrections.DepositoryHoldChanged: lambda e, _: (
        f"The depository {'put it on' if e.held else 'lifted its'} hold, as {e.correction}."
    ),
    corrections.CancellationOrdered: lambda e, _: f"The depository cancelled it, as {e.correction}.",
    actions.ActionWithdrawn: lambda e, _: (
        f"Withdrawn by the ledger: {e.reason}." if e.reason else "Withdrawn."
    ),
    actions.ActionAnnounced: lambda e, _: f"Announced, for the record date {e.terms.record_date}.",
    actions.RecordDateClosed: lambda e, _: "The record date closed.",
    actions.DetectionBegan: _detection_began,
    actions.DetectionEnded: lambda e, _: "Pairs that match from now on are no longer examined.",
    actions.EntitlementFixed: _entitled,
    actions.SecuritiesPosted: lambda e, _: (
        f"{plain(e.quantity)} {'new units arrived' if e.side == 'receive' else 'old units left'}."
    ),
    actions.ActionBooked: lambda e, _: "Every position's securities were booked.",
    actions.AgentDebited: lambda e, _: (
        f"The paying agent provided {in_words(e.currency, e.amount)}."
        if e.cash_account
        else "The agent pays outside the ledger."
    ),
    actions.EntitlementPaid: lambda e, _: "Paid, and the position was redeemed." if e.redeems else "Paid.",
    actions.TaxCollected: lambda e, _: f"Withholding tax of {in_words('EUR', e.amount)} was collected.",
    actions.ActionCompleted: lambda e, _: "Complete.",
    agents.IssueMarkedUp: _issue("Marked up by"),
    agents.IssueMarkedDown: _issue("Marked down by"),
    agents.IssueEntryDeferred: _issue("Left for the next opening: an entry of"),
    agents.IssueEntryDropped: _issue("Could no longer be booked: an entry of"),
    agents.MarkDownInstructed: lambda e, _: (
        f"{plain(e.quantity)} were reserved, and the agent was told to mark them down."
    ),
    agents.MarkDownReleased: lambda e, _: f"The securities were released: {e.reason}.",
    agents.AgentAnswered: lambda e, _: (
        f"The agent answered: {' '.join((*e.answer.statuses, *(e.answer.narrative or '').split()))}"
    ),
    agents.AgentChased: lambda e, _: "The agent was chased.",
}


def narrate(event: object, side: str | None) -> str:
    """`side` is that of the instruction whose story it is, if it is an instruction's."""
    return _WORDS[type(event)](event, side)
