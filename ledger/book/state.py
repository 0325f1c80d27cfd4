"""The book of one ISIN: its non-zero positions and its open work. Finished work leaves it."""

from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any, Literal, TypeVar

from ledger.book.index import MatchIndex
from ledger.book.positions import Movement, Place, Positions
from ledger.book.work import NO_SECURITIES, Action, Detection, LiveInstruction, MarkDownOrder, Obstacle, Pair
from ledger.schema.agents import IssueEntry
from ledger.schema.instructions import CashLeg, Terms
from ledger.schema.trades import BookEvent
from ledger.values.indexes import discard
from ledger.values.money import ONE, Exact
from ledger.values.records import Event
from ledger.values.waitlist import Dependants, Task

# The reasons that come after LACK. Such a pair must be looked at again if its securities leave.
_COVERED = ("CMON", "MONY", "LINK", "LATE")


@dataclass
class BookState:
    isin: str
    positions: Positions = field(default_factory=Positions)
    unmatched: dict[int, LiveInstruction] = field(default_factory=dict)
    pairs: dict[str, Pair] = field(default_factory=dict)
    actions: dict[str, Action] = field(default_factory=dict)
    factor: Exact = ONE
    redeemed: bool = False
    mark_downs: dict[str, MarkDownOrder] = field(default_factory=dict)
    deferred: dict[int, IssueEntry] = field(default_factory=dict)
    successor: str | None = None
    """The ISIN that a split has replaced this one with."""
    split_on: date | None = None
    """The record date of its last split. What settled until then was in other units."""
    detections: dict[str, Detection] = field(default_factory=dict)
    ex_since: date | None = None
    """The first day on which a pair marked XCPN has settled since claims were last looked for."""

    def __post_init__(self) -> None:
        self._index: MatchIndex | None = None
        self.pair_of: dict[int, Pair] = {}
        self.awaiting_payment: dict[str, Pair] = {}
        self._dependants = defaultdict[Place, Dependants](Dependants)
        self.swinging: dict[Place, dict[str, Pair]] = {}
        """The pairs whose reason is read from their seller's balance, by where that is."""
        self.in_time: dict[Place, dict[CashLeg, dict[str, Pair]]] = {}
        """Those of them whose reason at the cut-off is not yet recorded, by their cash leg too."""
        self._unconfirmed: dict[tuple[str, Decimal], OrderedDict[str, None]] = {}
        for pair in self.pairs.values():
            self.add_pair(pair)
        for order in self.mark_downs.values():
            self.add_mark_down(order)

    @property
    def index(self) -> MatchIndex:
        """Built on first use, since a reader that only follows the log never matches."""
        if self._index is None:
            self._index = MatchIndex()
            for instruction in self.unmatched.values():
                self._index.add(instruction.number, instruction.terms)
        return self._index

    @property
    def ending(self) -> str | None:
        """What has become of a security that has ended."""
        return "redeemed" if self.redeemed else self.successor and f"replaced by {self.successor}"

    @property
    def is_halted(self) -> bool:
        return any(action.halts for action in self.actions.values())

    def spared(self) -> Iterator[str]:
        """The pairs that will deliver although a record date has closed, since their cash is instructed."""
        return (pair.match for pair in self.pairs.values() if pair.transfer and not pair.is_payment)

    def instruction(self, number: int) -> LiveInstruction | None:
        """An open instruction, matched or not."""
        if pair := self.pair_of.get(number):
            return pair.delivery if pair.delivery.number == number else pair.receipt
        return self.unmatched.get(number)

    def instructions(self) -> tuple[LiveInstruction, ...]:
        """Every open instruction, the unmatched ones first."""
        return *self.unmatched.values(), *(
            instruction for pair in self.pairs.values() for instruction in pair.instructions
        )

    def add_unmatched(self, instruction: LiveInstruction) -> None:
        self.unmatched[instruction.number] = instruction
        if self._index:
            self._index.add(instruction.number, instruction.terms)

    def pop_unmatched(self, number: int) -> LiveInstruction:
        instruction = self.unmatched.pop(number)
        if self._index:
            self._index.remove(number, instruction.terms)
        return instruction

    def add_pair(self, pair: Pair) -> None:
        self.pairs[pair.match] = self.pair_of[pair.delivery.number] = self.pair_of[pair.receipt.number] = pair
        if pair.payment_reference:
            self.awaiting_payment[pair.payment_reference] = pair
        self.set_obstacle(pair, pair.obstacle, pair.unless_short)

    def remove_pair(self, match: str) -> None:
        pair = self.pairs.pop(match)
        del self.pair_of[pair.delivery.number], self.pair_of[pair.receipt.number]
        if pair.payment_reference:
            del self.awaiting_payment[pair.payment_reference]
        self.stop_waiting(pair)

    def set_obstacle(
        self, pair: Pair, obstacle: Obstacle | None, unless_short: Obstacle | None = None
    ) -> None:
        self.stop_waiting(pair)
        pair.obstacle, pair.unless_short = obstacle, unless_short
        covered = obstacle is not None and obstacle.seller in _COVERED and not pair.reserved
        if pair.in_set:
            return
        if pair.released and pair.release_lacks == NO_SECURITIES:
            self._dependants[pair.source].add(pair.task, pair.released, covered=False)
        elif unless_short and pair.swings:
            self.swinging.setdefault(pair.source, {})[pair.match] = pair
            if not pair.at_cut_off:
                self.in_time.setdefault(pair.source, {}).setdefault(pair.cash_leg, {})[pair.match] = pair
        elif covered or obstacle == pair.shortage:
            task = pair.review if unless_short else pair.task
            self._dependants[pair.source].add(task, pair.remaining, covered=covered)

    def stop_waiting(self, pair: Pair) -> None:
        if pair.obstacle and (dependants := self._dependants.get(pair.source)):
            dependants.discard(pair.review if pair.unless_short else pair.task)
            if not dependants:
                del self._dependants[pair.source]
        if pair.unless_short:
            discard(self.swinging, pair.source, pair.match)
            discard(self.in_time, pair.source, pair.cash_leg, pair.match)

    def set_release(self, pair: Pair, quantity: Decimal | None) -> None:
        pair.released, pair.release_lacks = quantity, None
        self.set_obstacle(pair, pair.obstacle, pair.unless_short)

    def is_short(self, pair: Pair) -> bool:
        return not pair.reserved and self.positions.at(pair.source) < pair.remaining

    def obstacle_of(self, pair: Pair) -> Obstacle | None:
        """The pair's true reason. That of a swinging pair may have changed since its last event."""
        if pair.unless_short and pair.swings:
            return pair.shortage if self.is_short(pair) else pair.unless_short
        return pair.obstacle

    def rest_of(self, instruction: LiveInstruction) -> Terms:
        """Its terms, with the quantity and the amount that remain."""
        if (pair := self.pair_of.get(instruction.number)) and pair.parts:
            return replace(instruction.terms, quantity=pair.remaining, amount=pair.remaining_amount)
        return instruction.terms

    def standing(
        self, instruction: LiveInstruction
    ) -> tuple[Literal["unmatched", "matched", "reserved"], str | None]:
        """An open instruction's status, and the reason that goes with it."""
        if (pair := self.pair_of.get(instruction.number)) is None:
            return "unmatched", "CMIS"
        obstacle = self.obstacle_of(pair)
        reason = obstacle and (obstacle.seller if instruction is pair.delivery else obstacle.buyer)
        return "reserved" if pair.reserved else "matched", reason

    def woken_at(self, place: Place) -> Iterable[Task]:
        """The pairs that a change of the balance there calls first."""
        dependants = self._dependants.get(place)
        return () if dependants is None else dependants.woken_by(self.positions.at(place))

    def add_mark_down(self, order: MarkDownOrder) -> None:
        self.mark_downs[order.reference] = order
        if not order.confirmed:
            alike = self._unconfirmed.setdefault((order.account, order.quantity), OrderedDict())
            alike[order.reference] = None

    def confirm_mark_down(self, reference: str) -> None:
        order = self.mark_downs[reference]
        if not order.confirmed:
            order.confirmed = True
            alike = self._unconfirmed[order.account, order.quantity]
            del alike[reference]
            if not alike:
                del self._unconfirmed[order.account, order.quantity]

    def remove_mark_down(self, reference: str) -> None:
        self.confirm_mark_down(reference)
        del self.mark_downs[reference]

    def oldest_mark_down(self, account: str | None, quantity: Decimal | None) -> str | None:
        """The reference of the first order with these details that the agent has not confirmed."""
        alike = self._unconfirmed.get((account, quantity), ()) if account and quantity else ()
        return next(iter(alike), None)


Mover = Callable[[Any], tuple[Movement, ...]]
M = TypeVar("M", bound=Mover)

MOVERS: dict[type, Mover] = {}
"""For each event that moves securities, which. They move before the event applies."""


def moves(kind: type[BookEvent]) -> Callable[[M], M]:
    def register(mover: M) -> M:
        MOVERS[kind] = mover
        return mover

    return register


def movements(event: Event) -> tuple[Movement, ...]:
    mover = MOVERS.get(type(event))
    return mover(event) if mover else ()
