"""Which events concern what, so that one thing's story is found without reading the log."""

import json
import re
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any, ClassVar

from ledger.book.transfers import uetr_of
from ledger.outbound.payments import payout_uetr
from ledger.penalties.register import PENALTY_EVENTS
from ledger.schema import actions, agents, cash, corrections, trades
from ledger.schema.exceptions import ExceptionOpened
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.store.database import Database
from ledger.store.entries import Entry, record_of
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals
from projections.tables import TRAIL

_LONGEST_SUBJECT = 600  # At four bytes a character, it fits PostgreSQL's index row of 2,704.
_QUOTED = re.compile(
    r"""(?: (?:PREV|RELA)// | TxId> | "previous":\ " ) ([^\r\n<"]{1,35})  # An instruction's reference,
    | \b( M[0-9]{11} | [0-9]{6}-[0-9]{8}                               # a match's, a payment's,
    | [0-9a-f]{8} (?:-[0-9a-f]{4}){3} -[0-9a-f]{12} )                  # or a UETR.""",
    re.VERBOSE,
)


def alias(reference: str) -> str:
    """The subject for a reference that a sender chose, which only leads to the real subject."""
    return f"ref/{reference}"


def quote(reference: str) -> str:
    """The subject for the inputs that bear or quote a reference, and for money that quoted it in vain."""
    return f"quote/{reference}"


def suspense_item(id_: int) -> str:
    return f"suspense/{id_}"


def cause_of(exception: int) -> str:
    """The subject for the message that opened an exception."""
    return f"exception/{exception}"


def set_of(together: str) -> str:
    """The subject for the pairs that settled together."""
    return f"set:{together}"


def _of_issue(event: agents.IssueEvent) -> Iterable[object]:
    return event.entry.number, event.entry.reverses, event.entry.order, alias(event.entry.reference)


def _of_suspense(event: cash.SuspenseEvent) -> Iterable[object]:
    payment = event.item.payment
    own = map(alias, filter(None, (payment.uetr, payment.reference)))
    return suspense_item(event.item.id), *own, payment.payment_reference and quote(payment.payment_reference)


_SUBJECTS: dict[type, Callable[[Any], Iterable[object]]] = {
    # From its match on, a pair's events are filed once, under the match reference.
    trades.InstructionsMatched: lambda event: (event.match, event.origin and event.origin.underlying),
    # One that was sent is found by its input, and one that the ledger made is among many.
    trades.InstructionAccepted: lambda event: (event.number,) if event.terms.origin else (),
    **dict.fromkeys(
        (
            trades.SettlementPended,
            trades.CutOffPassed,
            trades.SecuritiesReserved,
            trades.PartSettled,
            trades.PairRanked,
            trades.LiabilityFixed,
            trades.PairCancelled,
            trades.PayoutInstructed,
        ),
        lambda event: (event.match,),
    ),
    **dict.fromkeys(PENALTY_EVENTS, lambda event: (event.id, event.fail.match)),
    trades.PairSettled: lambda event: (event.match, event.together and set_of(event.together)),
    trades.InstructionModified: lambda event: (event.number, event.request and alias(event.request)),
    trades.PaymentCredited: lambda event: (
        event.match,
        *map(alias, filter(None, (event.payment.uetr, event.payment.reference))),
    ),
    trades.InstructionCancelled: lambda event: (event.number,),
    trades.CancellationRequested: lambda event: (event.number, alias(event.request)),
    trades.HoldChanged: lambda event: (event.number, alias(event.request)),
    trades.RequestRefused: lambda event: (event.number, alias(event.reference)),
    trades.TransferInstructed: lambda event: (event.transfer.reference, alias(event.transfer.uetr)),
    trades.TransferConfirmed: lambda event: (event.reference,),
    **dict.fromkeys((cash.CashSuspended, cash.SuspenseApplied, cash.SuspenseReturned), _of_suspense),
    **dict.fromkeys(
        (corrections.IssueCorrected, corrections.SecuritiesTransferred, corrections.BlockChanged),
        lambda event: (event.correction,),
    ),
    corrections.SettlementReversed: lambda event: (event.match, alias(event.correction)),
    corrections.CancellationOrdered: lambda event: (event.match or event.number, alias(event.correction)),
    corrections.DepositoryHoldChanged: lambda event: (event.number, alias(event.correction)),
    **dict.fromkeys(
        (
            actions.ActionAnnounced,
            actions.ActionWithdrawn,
            actions.RecordDateClosed,
            actions.DetectionBegan,
            actions.DetectionEnded,
            actions.ActionBooked,
            actions.ActionCompleted,
        ),
        lambda event: (event.action,),
    ),
    **dict.fromkeys(
        (
            actions.EntitlementFixed,
            actions.SecuritiesPosted,
            actions.AgentDebited,
            actions.EntitlementPaid,
            actions.TaxCollected,
        ),
        lambda event: (event.asrf,),
    ),
    **dict.fromkeys(
        (
            agents.IssueEntryDeferred,
            agents.IssueEntryDropped,
            agents.IssueMarkedUp,
            agents.IssueMarkedDown,
        ),
        _of_issue,
    ),
    **dict.fromkeys(
        (
            agents.MarkDownInstructed,
            agents.MarkDownReleased,
            agents.AgentAnswered,
            agents.AgentChased,
        ),
        lambda event: (event.order,),
    ),
}


def subjects_of(event: object) -> list[str]:
    """The first is the one whose story the event chiefly belongs to."""
    find = _SUBJECTS.get(type(event))
    return [str(subject) for subject in find(event) if subject] if find else []


class TrailFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._rows: set[tuple[str, int]] = set()
        self._storable: list[tuple[str, int]] = []
        self._head: Entry
        self._is_stray = False
        """Whether nothing yet leads to the input. Most are instructions and payments, and cost no row."""

    def _received(self, event: InputReceived, entry: Entry, journal: object) -> None:
        if self._is_stray:
            self._file_stray()
        self._head, self._is_stray = entry, type(event) is MessageReceived or event.sender is not None

    def _quotes(self, *references: str | None) -> None:
        self._rows.update((quote(reference), self._head.position) for reference in references if reference)

    def _file(self, event: object, entry: Entry, state: object) -> None:
        for subject in _SUBJECTS[type(event)](event):
            if subject:
                self._rows.add((str(subject), entry.position))

    def _accepted(self, event: trades.InstructionAccepted, entry: Entry, book: object) -> None:
        if event.terms.origin:
            self._file(event, entry, book)
            return
        self._is_stray = False
        if event.terms.links:
            self._quotes(*(link.reference for link in event.terms.links))

    def _modified(self, event: trades.InstructionModified, entry: Entry, book: object) -> None:
        self._file(event, entry, book)
        self._quotes(*(link.reference for link in event.link))

    def _refused(self, event: trades.RequestRefused, entry: Entry, book: object) -> None:
        self._file(event, entry, book)
        self._quotes(event.previous)

    def _credited(self, event: trades.PaymentCredited, entry: Entry, book: object) -> None:
        self._file(event, entry, book)
        self._is_stray &= event.payment.reference != record_of(self._head).reference

    def _paid_out(self, event: trades.PayoutInstructed, entry: Entry, state: object) -> None:
        self._file(event, entry, state)
        self._rows.add((alias(payout_uetr(self.streams.market.ledger_id, event.match)), entry.position))

    def _returned(self, event: cash.SuspenseReturned, entry: Entry, state: object) -> None:
        self._file(event, entry, state)
        uetr = uetr_of(self.streams.market.ledger_id, f"return/{event.item.id}")
        self._rows.add((alias(uetr), entry.position))

    def _exception_opened(self, event: ExceptionOpened, entry: Entry, desk: object) -> None:
        if isinstance(self._head.event, MessageReceived):
            self._rows.add((cause_of(event.id), self._head.position))

    handlers: ClassVar = {
        **dict.fromkeys(_SUBJECTS, _file),
        MessageReceived: _received,
        CommandReceived: _received,
        trades.InstructionAccepted: _accepted,
        trades.InstructionModified: _modified,
        trades.RequestRefused: _refused,
        trades.PaymentCredited: _credited,
        trades.PayoutInstructed: _paid_out,
        cash.SuspenseReturned: _returned,
        ExceptionOpened: _exception_opened,
    }

    def _file_stray(self) -> None:
        received = record_of(self._head)
        self._quotes(received.reference, *map("".join, _QUOTED.findall(text_of(received) or "")))

    def finish(self) -> None:
        if self._is_stray:
            self._file_stray()
        # A faulty message may quote what PostgreSQL cannot store or index, and no reference holds.
        rows = (row for row in self._rows if row[0].isprintable() and len(row[0]) <= _LONGEST_SUBJECT)
        self._storable = sorted(rows, key=itemgetter(0))

    def write(self, database: Database) -> None:
        database.insert(TRAIL, self._storable)


def text_of(received: InputReceived) -> str | None:
    """A message as it came, or a request that a program entered. None for an operator's command."""
    if isinstance(received, MessageReceived):
        return received.text
    if isinstance(received, CommandReceived) and received.sender:
        return json.dumps(received.arguments, indent=1)
    return None
