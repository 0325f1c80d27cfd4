"""Sums kept apart from the aggregates, straight from the events, which the aggregates must agree with."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal

from ledger.actions.kinds import Redemption, kind_of
from ledger.book.positions import RESERVED, Place
from ledger.book.state import BookState
from ledger.cash.accounts import CashPosition
from ledger.reference.data import ReferenceData
from ledger.schema.actions import (
    ActionAnnounced,
    ActionEvent,
    EntitlementPaid,
    SecuritiesPosted,
    TaxCollected,
)
from ledger.schema.agents import IssueMarkedDown, IssueMarkedUp
from ledger.schema.cash import CashFunded, CashSuspended, CashWithdrawn, SuspenseReturned
from ledger.schema.corrections import IssueCorrected, SettlementReversed
from ledger.schema.inputs import MessageReceived
from ledger.schema.streams import SUSPENSE
from ledger.schema.trades import PaymentCredited, PayoutInstructed, PositionOpened
from ledger.store.application import Store
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import ZERO, plain
from projections.audit.claims import Claims
from projections.audit.entitlements import Entitlements
from projections.audit.penalties import Penalties
from projections.audit.settlements import Settlements


class Invariants:
    def __init__(self, store: Store) -> None:
        self._issued: dict[str, Decimal] = defaultdict(Decimal)
        self._liquidity: dict[str, Decimal] = defaultdict(Decimal)
        """Funded, less withdrawn and taxed: what the dedicated accounts must hold."""
        self._held: dict[str, Decimal] = defaultdict(Decimal)
        """Received, less paid out and returned: what suspense must hold."""
        self._reversals = Counter[tuple[str, int]]()
        self._settlements = Settlements()
        self._penalties = Penalties()
        self._entitlements, self._claims = Entitlements(), Claims(store)
        self._changed: set[str] = set()

    def count(self, entry: Entry, known: ReferenceData) -> Iterator[str]:
        """Yields what is wrong with the event itself."""
        if type(entry.event) is MessageReceived:  # A third of all events, and it moves nothing.
            yield from self._claims.faults(entry, self._entitlements.open, known)
            return
        yield from self._settlements.faults(entry)
        yield from self._penalties.faults(entry)
        if isinstance(entry.event, ActionAnnounced | ActionEvent):
            yield from self._entitlements.faults(entry, self._issued[entry.stream], known)
        yield from self._claims.faults(entry, self._entitlements.open, known)
        self._changed.add(entry.stream)
        match entry.event:
            case PositionOpened(quantity=quantity):
                self._issued[entry.stream] += quantity
            case IssueMarkedUp(entry=change):
                self._issued[entry.stream] += change.quantity
            case IssueMarkedDown(entry=change):
                self._issued[entry.stream] -= change.quantity
            case IssueCorrected(direction=direction, quantity=quantity):
                self._issued[entry.stream] += quantity if direction == "up" else -quantity
            case SettlementReversed(match=match, part=part):
                self._reversals[match, part] += 1
            case EntitlementPaid(redeems=True, face=face):
                self._issued[entry.stream] -= face
            case SecuritiesPosted(change=moved):
                self._issued[entry.stream] += moved
            case CashFunded(currency=currency, amount=amount):
                self._liquidity[currency] += amount
            case CashWithdrawn(currency=currency, amount=amount):
                self._liquidity[currency] -= amount
            case TaxCollected(amount=amount):
                self._liquidity["EUR"] -= amount
            case PaymentCredited(suspense=None, payment=payment):
                self._held[payment.currency] += payment.amount
            case CashSuspended(item=item):
                self._held[item.payment.currency] += item.payment.amount
            case SuspenseReturned(item=item):
                self._held[item.payment.currency] -= item.payment.amount
            case PayoutInstructed(currency=currency, amount=amount):
                self._held[currency] -= amount

    def breaches(self, streams: Streams) -> Iterator[str]:
        """A book that has not changed since the last call still adds up, and is passed over."""
        changed, self._changed = self._changed, set()
        for stream in sorted(changed & streams.market.reference.securities.keys()):
            yield from (f"stream {stream}: {text}" for text in self._of_book(streams.book(stream)))
        yield from (f"{match} is reversed {n} times" for (match, _), n in self._reversals.items() if n > 1)
        yield from self._settlements.unnetted()
        yield from (f"the last input {text}" for text in self._claims.unmade())
        yield from self._penalties.breaches(streams)
        balances: dict[str, Decimal] = defaultdict(Decimal)
        for aggregate in streams.resident.values():
            position = aggregate.state
            if isinstance(position, CashPosition) and (
                row := streams.market.reference.cash_account(position.account)
            ):
                balances[row.currency] += position.balance
        suspended: dict[str, Decimal] = defaultdict(Decimal)
        for item in streams[SUSPENSE].state.items.values():
            suspended[item.payment.currency] += item.payment.amount
        yield from _unequal(
            "the cash streams hold", balances, "funding less withdrawals and tax is", self._liquidity
        )
        yield from _unequal(
            "stream suspense holds", suspended, "what came in less what went out is", self._held
        )

    def _of_book(self, book: BookState) -> Iterator[str]:
        accounts = book.positions.accounts
        total = sum((part for pockets in accounts.values() for part in pockets.values()), ZERO)
        if total != self._issued[book.isin]:
            yield f"the positions add up to {plain(total)}, and the issue is {plain(self._issued[book.isin])}"
        set_aside: dict[str, Decimal] = defaultdict(Decimal)
        for pair in book.pairs.values():
            set_aside[pair.delivery.terms.account] += pair.remaining * pair.reserved
        for order in book.mark_downs.values():
            set_aside[order.account] += order.quantity
        for action in book.actions.values():
            for owed in action.entitlements.values() if isinstance(kind_of(action.terms), Redemption) else ():
                set_aside[owed.account] += owed.face
        reserved = {account: book.positions.at(Place(account, RESERVED)) for account in accounts}
        yield from _unequal("reserved is", reserved, "open work accounts for", set_aside)


def _unequal(one: str, ones: dict[str, Decimal], other: str, others: dict[str, Decimal]) -> Iterator[str]:
    for key in sorted(ones.keys() | others.keys()):
        if (a := ones.get(key, ZERO)) != (b := others.get(key, ZERO)):
            yield f"for {key}, {one} {plain(a)}, and {other} {plain(b)}"
