"""What became of each instruction in one run of a day, in words."""

from collections.abc import Iterator
from typing import Any

from ledger.book.state import BookState
from ledger.book.work import LiveInstruction
from ledger.schema.trades import (
    InstructionAccepted,
    InstructionCancelled,
    InstructionRejected,
    InstructionsMatched,
    PairCancelled,
    PairSettled,
)
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import ZERO, in_words, plain


class Fates:
    """Follows one run of a day, and says where each instruction that it touched stood at the end."""

    def __init__(self, streams: Streams) -> None:
        self._streams = streams
        self.names: dict[int, tuple[str, str]] = {}
        """Each touched instruction's sender and reference, and its ISIN."""
        self._ended: dict[int, str] = {}

    def see(self, entry: Entry, state: Any) -> None:
        event = entry.event
        if isinstance(event, InstructionRejected):
            self.names[event.number] = (
                f"{event.instruction.sender} {event.instruction.reference}",
                entry.stream,
            )
            self._ended[event.number] = f"rejected {' '.join(code for code, _ in event.reasons)}"
        elif isinstance(event, InstructionAccepted):
            self.names[event.number] = f"{event.terms.sender} {event.terms.reference}", entry.stream
        elif isinstance(state, BookState):
            for instruction in _instructions(event, state):
                self.names[instruction.number] = (
                    f"{instruction.terms.sender} {instruction.terms.reference}",
                    entry.stream,
                )
                if isinstance(event, PairSettled):
                    paid = (event.amount or ZERO) + (state.pairs[event.match].settled_amount or ZERO)
                    amount = f" for {in_words(event.currency, paid)}" if paid else ""
                    self._ended[instruction.number] = (
                        f"settled with {state.pairs[event.match].other(instruction).terms.reference}{amount}"
                    )
                elif isinstance(event, InstructionCancelled):
                    self._ended[instruction.number] = f"cancelled {event.code}"
                elif isinstance(event, PairCancelled):
                    code = event.sellers_code if instruction.number == event.delivery else event.buyers_code
                    self._ended[instruction.number] = f"cancelled {code}"

    def of(self, number: int, isin: str) -> str:
        if number in self._ended:
            return self._ended[number]
        book = self._streams.book(isin)
        if (instruction := book.instruction(number)) is None:
            return "not taken"
        pair = book.pair_of.get(number)
        status, reason = book.standing(instruction)
        rest = f", {plain(pair.remaining)} left" if pair and pair.parts else ""
        return f"{status} {reason}" + (
            f" with {pair.other(instruction).terms.reference}{rest}" if pair else ""
        )


def _instructions(event: object, book: BookState) -> Iterator[LiveInstruction]:
    if isinstance(event, InstructionsMatched):
        yield from (book.unmatched[event.delivery], book.unmatched[event.receipt])
    elif isinstance(event, InstructionCancelled):
        yield book.unmatched[event.number]
    elif pair := book.pairs.get(getattr(event, "match", "")):
        yield from pair.instructions
