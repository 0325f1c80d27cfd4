"""Which events concern what, so that one thing's story is found without reading the log."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

from ledger.outbound.payments import payout_uetr
from ledger.penalties.register import PENALTY_EVENTS
from ledger.schema import actions, agents, corrections, trades
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals
from projections.tables import TRAIL


def alias(reference: str) -> str:
    """The subject for a reference that a sender chose, which only leads to the real subject."""
    return f"ref/{reference}"


def set_of(together: str) -> str:
    """The subject for the pairs that settled together."""
    return f"set:{together}"


def _of_issue(event: agents.IssueEvent) -> Iterable[object]:
    return event.entry.number, event.entry.reverses, event.entry.order, alias(event.entry.reference)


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
            trades.PairFailed,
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
        self._rows: list[Values] = []

    def _file(self, event: object, entry: Entry, state: object) -> None:
        self._rows += ((subject, entry.position) for subject in subjects_of(event))

    def _paid_out(self, event: trades.PayoutInstructed, entry: Entry, state: object) -> None:
        self._file(event, entry, state)
        self._rows.append((alias(payout_uetr(self.streams.market.ledger_id, event.match)), entry.position))

    handlers: ClassVar = {**dict.fromkeys(_SUBJECTS, _file), trades.PayoutInstructed: _paid_out}

    def write(self, database: Database) -> None:
        database.insert(TRAIL, self._rows)
