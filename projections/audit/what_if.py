"""For a replay under other rules: the references that were really given, and each instruction's fate."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, time
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from ledger.book.state import BookState
from ledger.book.work import LiveInstruction, Pair
from ledger.intake import history
from ledger.intake.business_day import retry_everything
from ledger.intake.operations import step_at, take_step
from ledger.intake.optimising import ASKED, SearchNeeded, run_at
from ledger.markets.editions import Rules
from ledger.markets.schedule import has_night_run
from ledger.schema.commands import Command, Optimise, Step
from ledger.schema.rules import OPENING_TIME, RuleBook
from ledger.schema.streams import INPUTS
from ledger.schema.trades import (
    InstructionAccepted,
    InstructionCancelled,
    InstructionRejected,
    InstructionsMatched,
    PairCancelled,
    PairSettled,
    SecuritiesReserved,
)
from ledger.service.engine import Engine
from ledger.store.application import Store
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import ZERO, in_words, plain
from ledger.values.records import Event

T = TypeVar("T")


class TrialEngine(Engine):
    """Decides a day under another rule book, in place of the one it opened with. Its edition stays.

    So do its controls, since the day's proposals and approvals were given under them.
    """

    def __init__(self, store: Store, position: int, book: RuleBook) -> None:
        super().__init__(store, position)
        self._book: RuleBook | None = book
        self._first_input = self.streams[INPUTS].version + 1
        self._own: dict[str, list[Entry]] = {}
        """Each book's events of this day, which are not the stored ones."""

    def _append(self, event: Event, stream: str) -> Any:
        state = super()._append(event, stream)
        if isinstance(state, BookState):
            self._own.setdefault(stream, []).append(self.entries[-1])
        return state

    def settled_since(self, isin: str, day: date) -> list[tuple[Pair, Decimal]]:
        return history.settled_since(self, isin, day, self._own.get(isin, ()), self._first_input)

    def drain(self) -> None:
        # The first drain is the opening's: it has adopted the day's rules, and nothing has moved yet.
        if self._book is None:
            super().drain()
            return
        recorded = self.rules
        book = RuleBook.restore({**self._book.__dict__, "controls": recorded.controls})
        self.market.rule_book, self._book = Rules.of(book, recorded.edition), None
        retry_everything(self)  # The pairs' priorities may be others.
        super().drain()
        if has_night_run(book) and not has_night_run(recorded):
            self.run_unrecorded([OPENING_TIME])

    def chosen_anew(self, command: Command, at: time) -> Command:
        """Under other rules other pairs wait, so a recorded set means nothing and the optimiser searches."""
        if isinstance(command, Optimise):
            return Optimise(run=self._searched(partial(run_at, self, at, command.run.seconds, ASKED)))
        return self._searched(partial(step_at, self, at)) if isinstance(command, Step) else command

    def _searched(self, ask: Callable[[], T]) -> T:
        self.found = {}
        try:
            return ask()
        except SearchNeeded as need:
            self.found[need.occasion] = need.search()
            return ask()

    def run_unrecorded(self, steps: Iterable[time]) -> None:
        """Runs steps as no inputs of their own, so that the day's inputs keep their numbers."""
        for at in steps:
            step = self._searched(partial(step_at, self, at))
            self.now, self.is_opening = at, False
            take_step(self, step)
            self.drain()


class RecordedNumbering:
    """Gives a pair the references that it really got, so that the recorded payments still find it."""

    def __init__(self) -> None:
        self._matches: dict[tuple[int, int], str] = {}
        self._payments: dict[str, str] = {}

    def see(self, event: object) -> None:
        if isinstance(event, InstructionsMatched):
            self._matches[event.delivery, event.receipt] = event.match
        elif isinstance(event, SecuritiesReserved) and event.payment_reference:
            self._payments[event.match] = event.payment_reference

    def match_reference(self, delivery: int, receipt: int) -> str:
        return self._matches.get((delivery, receipt)) or f"W{max(delivery, receipt):011}"

    def payment_reference(self, match: str, today: date) -> str:
        return self._payments.get(match) or f"{today:%y%m%d}-{match}"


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
