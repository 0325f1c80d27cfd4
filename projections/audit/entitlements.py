"""Holds what each position gets to its action's terms, and the issue to the sum, straight from the events."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from ledger.actions.entitlements import basis_of, isin_given
from ledger.actions.kinds import Allotment, Proceeds, kind_of
from ledger.reference.data import ReferenceData
from ledger.schema.actions import (
    ActionAnnounced,
    ActionBooked,
    ActionCompleted,
    ActionWithdrawn,
    EntitlementFixed,
    EntitlementPaid,
    RecordDateClosed,
    SecuritiesPosted,
)
from ledger.schema.reference import CorporateAction
from ledger.store.entries import Entry
from ledger.values.money import ONE, ZERO, in_words, plain


@dataclass
class OpenAction:
    terms: CorporateAction
    currency: str
    factor: Decimal = ONE
    recorded_in: int | None = None
    """The input that closed its record date."""
    issue: Decimal = ZERO
    """When its entitlements were fixed."""
    held: Decimal = ZERO
    given: Decimal = ZERO
    cash: dict[str, tuple[str, Decimal]] = field(default_factory=dict)
    """By ASRF, the account and the amount that are yet to be paid."""
    postings: dict[tuple[str, str], tuple[str, str, Decimal]] = field(default_factory=dict)
    """By ASRF and side, the ISIN, the account and the quantity that are yet to be posted."""

    def proceeds(self, quantity: Decimal, known: ReferenceData) -> Proceeds:
        return kind_of(self.terms).proceeds(quantity, basis_of(self.terms, self.currency, self.factor, known))


class Entitlements:
    """Is shown every event in order. It remembers only the actions that are not complete."""

    def __init__(self) -> None:
        self.open: dict[str, OpenAction] = {}

    def faults(self, entry: Entry, issue: Decimal, known: ReferenceData) -> Iterator[str]:
        match event := entry.event:
            case ActionAnnounced():
                self.open[event.action] = OpenAction(event.terms, event.currency)
            case ActionWithdrawn():
                del self.open[event.action]
            case RecordDateClosed():
                action = self.open[event.action]
                action.factor, action.recorded_in = event.factor, entry.input
            case EntitlementFixed():
                action = self.open[event.action]
                # Only a redemption or a split may wait, for a pair that it has spared.
                if entry.input != action.recorded_in and not kind_of(action.terms).retires:
                    yield f"fixes {event.asrf} after its record date"
                yield from _fixed(event, action, issue, known)
            case SecuritiesPosted():
                due = self.open[event.action].postings.pop((event.asrf, event.side), None)
                if due != (entry.stream, event.account, event.quantity):
                    yield f"posts {plain(event.quantity)} under {event.asrf}, which is not what is due"
            case EntitlementPaid():
                if self.open[event.action].cash.pop(event.asrf, None) != (event.account, event.amount):
                    paid = in_words(event.currency, event.amount)
                    yield f"pays {paid} under {event.asrf}, which is not what is due"
            case ActionBooked():
                action = self.open[event.action]
                yield from (f"books {event.action} without {asrf}" for asrf, _ in action.postings)
                if (event.face, event.securities) != (action.held, action.given):
                    yield f"books other sums than the {plain(action.given)} that {event.action} gives"
            case ActionCompleted():
                action = self.open.pop(event.action)
                yield from (f"completes {event.action} without paying {asrf}" for asrf in action.cash)
                if action.held != action.issue:
                    counted = f"{plain(action.held)} of an issue of {plain(action.issue)}"
                    yield f"completes {event.action}, whose positions add up to {counted}"


def _fixed(
    event: EntitlementFixed, action: OpenAction, issue: Decimal, known: ReferenceData
) -> Iterator[str]:
    kind, due = kind_of(action.terms), action.proceeds(event.face, known)
    if (event.amount, event.securities) != due:
        given = f"{plain(due.securities)} and {in_words(action.currency, due.cash)}"
        yield f"fixes {event.asrf} otherwise than its terms, which give {given}"
    action.issue, action.held, action.given = issue, action.held + event.face, action.given + event.securities
    action.cash[event.asrf] = event.account, event.amount
    if isinstance(kind, Allotment) and kind.retires:
        action.postings[event.asrf, "deliver"] = action.terms.isin, event.account, event.face
    if event.securities:
        action.postings[event.asrf, "receive"] = isin_given(action.terms), event.account, event.securities
