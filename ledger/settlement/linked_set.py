"""One linked set: its members, and running totals of what they need and of what stops them."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.book.state import BookState
from ledger.book.work import LiveInstruction, Pair
from ledger.schema.instructions import PaymentType
from ledger.settlement.booking import Balance
from ledger.settlement.context import Settling
from ledger.settlement.plan import Lot, expected, whole
from ledger.settlement.stops import stop_of
from ledger.settlement.ties import End, Ties
from ledger.settlement.waiting import is_late_for
from ledger.values.indexes import discard
from ledger.values.money import ZERO
from ledger.values.waitlist import LAST, Task


class Member(NamedTuple):
    """An instruction, as its set last saw it. A pair's delivery speaks for the pair."""

    end: End
    sender: str
    is_stopped: bool
    """It keeps its set from settling, whatever the balances are."""
    counterpart: End | None = None
    needs: tuple[tuple[Balance, Decimal], ...] = ()
    lot: Lot | None = None
    follows: bool = False
    """It must settle after another instruction, which may or may not be in the set."""


def member_of(book: BookState, instruction: LiveInstruction, context: Settling) -> Member:
    end, sender = End(book.isin, instruction.number), instruction.terms.sender
    if (pair := book.pair_of.get(instruction.number)) is None:
        return Member(end, sender, True, needs=tuple(expected(book.isin, instruction.terms, context)))
    counterpart = End(book.isin, pair.other(instruction).number)
    if instruction is pair.receipt:
        return Member(end, sender, False, counterpart)
    lot, ties = whole(book, pair, context), context.ties
    is_stopped = bool(stop_of(book, pair, context)) or ties.has(pair, "lost") or not lot.has_accounts
    return Member(end, sender, is_stopped, counterpart, tuple(lot.needs()), lot, ties.has(pair, "earlier"))


class LinkedSet:
    def __init__(self, name: str) -> None:
        self.task = Task(LAST, "", name)
        self.first: Task | None = None
        """That of its first pair, or None if that must be found again."""
        self.members: dict[int, Member] = {}
        self.senders = Counter[str]()
        self.payments = Counter[PaymentType]()
        self.stopped: set[int] = set()
        self.followers: dict[int, Pair] = {}
        self.needs: dict[Balance, Decimal] = {}
        self.drawers: dict[Balance, dict[str, Pair]] = {}
        """The pairs that deliver or pay from each balance, and so have its lack as their reason."""
        self.listeners: dict[str, Pair] = {}
        """The pairs whose reason still follows the set's."""
        self.short: set[Balance] = set()
        self.unweighed: set[Balance] = set()
        """The balances whose need has changed since they were weighed."""
        self.is_only_late = False

    def lots(self) -> Iterator[Lot]:
        return (member.lot for member in self.members.values() if member.lot)

    def is_late(self, context: Settling) -> bool:
        """Whether the earliest cut-off of its pairs has passed."""
        return any(is_late_for(payment, context) for payment in +self.payments)

    def may_settle(self, ties: Ties) -> bool:
        """Whether nothing but the time could stop it, as far as its totals tell."""
        return not (
            self.stopped
            or self.short
            or any(ties.holds_back(pair, self.members) for pair in self.followers.values())
        )

    def add(self, member: Member) -> None:
        number = member.end.number
        self.members[number] = member
        self.senders[member.sender] += 1
        if member.is_stopped:
            self.stopped.add(number)
        if lot := member.lot:
            self.first = self.first and min(self.first, lot.pair.task)
            self.payments[lot.pair.delivery.terms.payment] += 1
            if member.follows:
                self.followers[number] = lot.pair
            self.listeners[lot.pair.match] = lot.pair
            for balance, _ in lot.draws():
                self.drawers.setdefault(balance, {})[lot.pair.match] = lot.pair
        self._count(member, 1)

    def remove(self, number: int) -> Member:
        member = self.members.pop(number)
        self.senders[member.sender] -= 1
        self.stopped.discard(number)
        self.followers.pop(number, None)
        if lot := member.lot:
            self.payments[lot.pair.delivery.terms.payment] -= 1
            if self.first and self.first.reference == lot.pair.match:
                self.first = None
            self.mute(lot)
        self._count(member, -1)
        return member

    def mute(self, lot: Lot) -> None:
        """No change of the set has the pair reviewed any more."""
        self.listeners.pop(lot.pair.match, None)
        for balance, _ in lot.draws():
            discard(self.drawers, balance, lot.pair.match)

    def _count(self, member: Member, sign: int) -> None:
        for balance, need in member.needs:
            self.needs[balance] = self.needs.get(balance, ZERO) + sign * need
            self.unweighed.add(balance)
