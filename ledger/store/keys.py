"""The keys: what the ledger must remember after it has left a book's memory. They follow from the log."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any, NamedTuple

from ledger.book.agents.issuance import entry_key
from ledger.book.refusals import instruction_key
from ledger.controls.proposals import proposal_key
from ledger.schema.actions import EntitlementPaid, SecuritiesPosted
from ledger.schema.agents import (
    IssueEntryDeferred,
    IssueEntryDropped,
    IssueEvent,
    IssueMarkedDown,
    IssueMarkedUp,
    MarkDownInstructed,
)
from ledger.schema.cash import CashSuspended
from ledger.schema.controls import ProposalEnded, TokenIssued
from ledger.schema.corrections import IssueCorrected, SettlementReversed
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.schema.market import DayClosed, DayOpened
from ledger.schema.notes import FileBooked, MessagesDelivered
from ledger.schema.penalties import SheetsEntered
from ledger.schema.requests import Payment
from ledger.schema.trades import (
    HoldChanged,
    InstructionAccepted,
    InstructionCancelled,
    InstructionsMatched,
    PairCancelled,
    PairSettled,
    PartSettled,
    PaymentCredited,
    PositionOpened,
    SecuritiesReserved,
    TransferInstructed,
)
from ledger.store.database import Table
from ledger.store.entries import Entry
from ledger.values.money import plain

KEYS = Table("keys", "key outcome position:int stream input:int", key="key, outcome", append_only=True)

PART = "part/"
"""The start of an instruction's outcome for each part of it that has settled."""
GENERATED = "generated"

Pairs = Iterable[tuple[str, str]]


class Key(NamedTuple):
    key: str
    outcome: str
    position: int
    stream: str | None
    input: int | None


def reference_key(sender: str | None, reference: str | None) -> str:
    """Holds the fingerprint of each text sent under a reference, and whether one has taken it."""
    return f"{sender or 'operator'}/{reference or ''}"


def generated_key(name: int | str) -> str:
    """Leads to the event of an instruction or a match that the ledger made, among the many of a close."""
    return f"generated/{name}"


def payment_key(payment_reference: str) -> str:
    return f"payment/{payment_reference}"


def uetr_key(uetr: str) -> str:
    return f"uetr/{uetr}"


def restatement_key(number: int) -> str:
    """Holds the number of the preadvice that an input restated."""
    return f"restatement/{number:012}"


def transfer_key(reference: str) -> str:
    return f"transfer/{reference}"


def opening_key(isin: str, account: str, subaccount: str | None) -> str:
    return f"opening/{isin}/{subaccount or ''}/{account}"


def opening_outcome(event: PositionOpened) -> str:
    return f"{plain(event.quantity)} {event.pocket}"


def day_key(day: date) -> str:
    return f"day/{day}"


def order_key(order: str) -> str:
    return f"mark-down/{order}"


def delivery_key(token: str) -> str:
    return f"delivery/{token}"


def file_key(claim: str) -> str:
    """Holds each batch that is booked of a file from the inbox."""
    return f"file/{claim}"


def issue_key(isin: str, effective_date: date) -> str:
    """Holds each change of an issue that took effect on a day."""
    return f"issue/{isin}/{effective_date}"


def token_key(id_: str) -> str:
    """Holds a named token's name."""
    return f"token/{id_}"


def attempt_key(first: int) -> str:
    """Holds each later input that decided the first one's request again."""
    return f"attempt/{first:012}"


def search_key(rest: str) -> str:
    """Holds each run of the optimiser that left the problem with that digest."""
    return f"search/{rest}"


def penalties_key(id_: str) -> str:
    """Holds the last id that the close of a penalty's day gave, and that day."""
    return f"penalties/{id_[:7]}"


def _sheets_entered(event: SheetsEntered, entry: Entry) -> Pairs:
    last = event.sheets[-1]
    return [(penalties_key(last.ids[1]), f"{last.ids[1]} {last.found}")] * (last.found == entry.day)


def _command(event: CommandReceived, entry: Entry) -> Pairs:
    yield from _input(event, entry)
    if rest := event.arguments.get("run", {}).get("rest"):
        yield search_key(rest), f"{entry.version:012}"


def _input(event: InputReceived, entry: Entry) -> Pairs:
    key, pairs = reference_key(event.sender, event.reference), []
    if event.fingerprint:
        pairs.append((key, event.fingerprint))
    if event.takes:
        pairs.append((key, event.takes))
    if event.reprocesses:
        pairs.append((attempt_key(event.reprocesses), f"{entry.version:012}"))
    return pairs


def _accepted(event: InstructionAccepted, entry: Entry) -> Pairs:
    if event.terms.origin is None:
        return ()
    key = reference_key(event.terms.sender, event.terms.reference)
    return (key, "reference"), (key, GENERATED), (generated_key(event.number), GENERATED)


def _received(payment: Payment) -> Pairs:
    return [(uetr_key(payment.uetr), "received")] if payment.uetr else []


def _issue_entry(event: IssueEvent, entry: Entry) -> Pairs:
    number, key = event.entry.number, entry_key(event.entry.number)
    if entry.input == number:
        yield key, "received"
        if event.entry.reverses:
            yield entry_key(event.entry.reverses), f"undone/{number}"
    if isinstance(event, IssueEntryDropped):
        yield key, "dropped"
    elif not isinstance(event, IssueEntryDeferred):
        yield issue_key(entry.stream, event.entry.effective_date), f"{number:012}"


def _ended(outcome: str) -> Callable[[Any, Entry], Pairs]:
    return lambda event, _: [(instruction_key(number), outcome) for number in (event.delivery, event.receipt)]


_DERIVED: dict[type, Callable[[Any, Entry], Pairs]] = {
    MessageReceived: _input,
    CommandReceived: _command,
    DayOpened: lambda event, _: [(day_key(event.day), "opened")],
    DayClosed: lambda event, _: [(day_key(event.day), "closed")],
    PositionOpened: lambda e, entry: [
        (opening_key(entry.stream, e.account, e.subaccount), opening_outcome(e))
    ],
    SecuritiesReserved: lambda e, _: (
        [(payment_key(e.payment_reference), "given")] if e.payment_reference else []
    ),
    PaymentCredited: lambda e, _: [] if e.suspense else _received(e.payment),
    CashSuspended: lambda event, _: _received(event.item.payment),
    TransferInstructed: lambda e, _: [
        (transfer_key(r), "instructed") for r in (e.transfer.reference, e.transfer.uetr)
    ],
    InstructionAccepted: _accepted,
    InstructionsMatched: lambda e, _: [(generated_key(e.match), GENERATED)] if e.origin else (),
    HoldChanged: lambda e, entry: [(restatement_key(entry.input or 0), str(e.number))] if e.restates else [],
    PairSettled: _ended("settled"),
    PartSettled: lambda event, entry: _ended(f"{PART}{event.part:09}")(event, entry),
    PairCancelled: _ended("cancelled"),
    InstructionCancelled: lambda event, _: [(instruction_key(event.number), "cancelled")],
    EntitlementPaid: lambda e, entry: [(issue_key(entry.stream, e.on), e.asrf)] if e.redeems else [],
    SecuritiesPosted: lambda e, entry: [(issue_key(entry.stream, e.on), f"{e.asrf}/{e.side}")],
    IssueCorrected: lambda e, entry: [(issue_key(entry.stream, e.on), e.correction)],
    SettlementReversed: lambda event, _: (
        [(instruction_key(event.delivery.number), "reversed")] * (event.part == 1)
    ),
    SheetsEntered: _sheets_entered,
    ProposalEnded: lambda event, _: [(proposal_key(event.proposal), event.how)],
    TokenIssued: lambda event, _: [(token_key(event.id), event.name)] if event.name else [],
    MarkDownInstructed: lambda event, _: [(order_key(event.order), "instructed")],
    MessagesDelivered: lambda event, _: [(delivery_key(event.token), "delivered")],
    FileBooked: lambda event, _: [(file_key(event.claim), f"{event.messages:012}")],
    IssueEntryDeferred: _issue_entry,
    IssueEntryDropped: _issue_entry,
    IssueMarkedUp: _issue_entry,
    IssueMarkedDown: _issue_entry,
}


def keys_of(entry: Entry) -> list[Key]:
    event = entry.event
    if (derive := _DERIVED.get(type(event))) is None or not (pairs := derive(event, entry)):
        return []
    stream = event.isin if isinstance(event, InputReceived) else entry.stream
    return [Key(key, outcome, entry.position, stream, entry.input) for key, outcome in pairs]
