"""Holds each settlement to the instructions that it settles, straight from the events."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from ledger.schema.trades import (
    InstructionAccepted,
    InstructionCancelled,
    InstructionsMatched,
    PairCancelled,
    PairSettled,
    PartSettled,
    PositionsNetted,
    Settled,
)
from ledger.store.entries import Entry
from ledger.values.money import ZERO, plain


class Settlements:
    """Is shown every event in order. It remembers only what is open."""

    def __init__(self) -> None:
        self._quantities: dict[int, Decimal] = {}
        self._rests: dict[str, tuple[Decimal, Decimal]] = {}
        self._unexplained = defaultdict[tuple[str, str, str], Decimal](Decimal)
        """By set, ISIN and account: the net change, less what the set's pairs moved."""

    def faults(self, entry: Entry) -> Iterator[str]:
        match event := entry.event:
            case InstructionAccepted():
                self._quantities[event.number] = event.terms.quantity
            case InstructionCancelled():
                self._quantities.pop(event.number, None)
            case InstructionsMatched():
                self._quantities.pop(event.receipt, None)
                self._rests[event.match] = self._quantities.pop(event.delivery, ZERO), event.amount or ZERO
            case PairCancelled():
                self._rests.pop(event.match, None)
            case PositionsNetted():
                for account, change in event.changes:
                    self._unexplained[event.together, entry.stream, account] += change
            case Settled():
                yield from self._of_settlement(event)
                if isinstance(event, PairSettled) and event.together:
                    self._unexplained[event.together, entry.stream, event.source[0]] += event.quantity
                    self._unexplained[event.together, entry.stream, event.target[0]] -= event.quantity

    def _of_settlement(self, event: Settled) -> Iterator[str]:
        quantity, amount = self._rests.pop(event.match, (ZERO, ZERO))
        rest, said = (quantity - event.quantity, amount - (event.amount or ZERO)), (ZERO, ZERO)
        if isinstance(event, PartSettled):
            self._rests[event.match], said = rest, (event.remaining, event.remaining_amount or ZERO)
        if rest != said or min(rest) < 0:
            yield (
                f"leaves {plain(said[0])} for {plain(said[1])} of {event.match}, "
                f"and its parts so far leave {plain(rest[0])} for {plain(rest[1])}"
            )

    def unnetted(self) -> Iterator[str]:
        """For the sets since the last call."""
        for (together, isin, account), difference in self._unexplained.items():
            if difference:
                excess = f"{plain(difference)} more than its pairs do"
                yield f"stream {isin}: the set {together} changes account {account} by {excess}"
        self._unexplained.clear()
