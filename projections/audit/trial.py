"""Decides a day as it never was, with the references that were really given."""

from collections.abc import Callable, Iterable
from datetime import date, time
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.intake import history
from ledger.intake.business_day import retry_everything
from ledger.intake.operations import step_at, take_step
from ledger.intake.optimising import ASKED, SearchNeeded, run_at
from ledger.markets.editions import Rules
from ledger.markets.schedule import has_night_run
from ledger.schema.cash import CashSuspended
from ledger.schema.commands import ApplySuspense, Command, Optimise, ReturnSuspense, Step
from ledger.schema.inputs import InputReceived
from ledger.schema.requests import Payment
from ledger.schema.rules import OPENING_TIME, RuleBook
from ledger.schema.streams import INPUTS
from ledger.schema.trades import (
    InstructionsMatched,
    SecuritiesReserved,
)
from ledger.service.engine import Engine
from ledger.store.application import Store
from ledger.store.entries import Entry
from ledger.values.records import Event

T = TypeVar("T")


class TrialEngine(Engine):
    """The engine of a what-if. Another rule book takes the place of the one that the day opened with.

    The edition stays. So do the controls, since the day's proposals and approvals were given under them.
    """

    def __init__(self, store: Store, position: int, book: RuleBook | None) -> None:
        super().__init__(store, position)
        self._book = book
        self.first_input = self.streams[INPUTS].version + 1
        self._own: dict[str, list[Entry]] = {}
        """Each book's events of this day, which are not the stored ones."""

    def _append(self, event: Event, stream: str) -> Any:
        state = super()._append(event, stream)
        if isinstance(state, BookState):
            self._own.setdefault(stream, []).append(self.entries[-1])
        return state

    def settled_since(self, isin: str, day: date) -> list[tuple[Pair, Decimal]]:
        return history.settled_since(self, isin, day, self._own.get(isin, ()), self.first_input)

    def drain(self) -> None:
        # The first drain is the opening's: it has adopted the day's rules, and nothing has moved yet.
        if self._book is None:
            super().drain()
            return
        recorded = self.rules
        # An earlier day's penalty may be revised, and needs its rates although the other rules have none.
        rates = self._book.penalties.rates or recorded.penalties.rates
        penalties = self._book.penalties.model_copy(update={"rates": rates})
        book = RuleBook.restore(
            {**self._book.__dict__, "controls": recorded.controls, "penalties": penalties}
        )
        self.market.rule_book, self._book = Rules.of(book, recorded.edition), None
        retry_everything(self)  # The pairs' priorities may be others.
        super().drain()
        if has_night_run(book) and not has_night_run(recorded):
            self.run_unrecorded([OPENING_TIME])

    def chosen_anew(self, command: Command, at: time) -> Command:
        """In a what-if other pairs wait, so a recorded set means nothing and the optimiser searches."""
        if isinstance(command, Optimise):
            return Optimise(run=self._searched(partial(run_at, self, at, command.run.seconds, ASKED)))
        return self._searched(partial(step_at, self, at)) if isinstance(command, Step) else command

    def leave_out(self, received: InputReceived) -> Entry:
        """Records an input that never came, so that the later ones keep their numbers."""
        left_out = {
            "outcome": "ignored",
            "reasons": (),
            "detail": "left out",
            "fingerprint": None,
            "takes": None,
        }
        own = received.model_dump(exclude={"at", "recorded", "software", "matches", "payment_references"})
        with self.input(received.at):
            return self.record(type(received), own | left_out)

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


class SuspenseIds:
    """Suspense items are counted, so one more or fewer would turn an operator's command on another item."""

    def __init__(self) -> None:
        self._stored: dict[int, tuple[int | None, Payment]] = {}
        self._replayed: dict[tuple[int | None, Payment], int] = {}

    def see(self, entry: Entry, *, is_stored: bool) -> None:
        if isinstance(event := entry.event, CashSuspended):
            if is_stored:
                self._stored[event.item.id] = entry.input, event.item.payment
            else:
                self._replayed[entry.input, event.item.payment] = event.item.id

    def renumbered(self, command: Command) -> Command:
        """An item that the what-if lacks gets the id 0, which is refused."""
        if isinstance(command, ApplySuspense | ReturnSuspense) and command.id in self._stored:
            return command.model_copy(update={"id": self._replayed.get(self._stored[command.id], 0)})
        return command
