"""Runs decisions against resident aggregates, and drains the ledger-wide queue. It commits nothing."""

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, time
from decimal import Decimal, localcontext
from functools import partial
from typing import Any, TypeVar

from ledger.actions import turns
from ledger.book.context import Numbering
from ledger.book.state import BookState, movements
from ledger.book.work import Pair
from ledger.cash.accounts import CashPosition
from ledger.cash.suspense import Suspense
from ledger.controls.proposals import Proposals
from ledger.desk.exceptions import Desk
from ledger.inputs.journal import Journal
from ledger.intake import history
from ledger.intake.context import Aftermath
from ledger.intake.routing import locate_instruction
from ledger.markets.editions import Rules
from ledger.markets.schedule import has_night_run, open_window
from ledger.penalties import charging, payment
from ledger.penalties.register import Register, Sheet
from ledger.schema.cash import CashEntry
from ledger.schema.commands import Run
from ledger.schema.inputs import InputReceived
from ledger.schema.instructions import Terms
from ledger.schema.links import LinkEvent
from ledger.schema.market import BookScheduled, DayOpened, ReferenceDataLoaded
from ledger.schema.streams import EXCEPTIONS, INPUTS, LINKS, PROPOSALS, REJECTIONS, SUSPENSE
from ledger.schema.trades import (
    BookEvent,
    InstructionRejected,
    InstructionsMatched,
    PairCancelled,
    RequestRefused,
)
from ledger.settlement import links
from ledger.settlement.booking import InBook
from ledger.settlement.queue import Queue
from ledger.settlement.ties import Ties
from ledger.settlement.waiting import before_moving
from ledger.store.application import Store
from ledger.store.entries import Entry
from ledger.store.streams import Keys, Streams
from ledger.values.errors import BrokenInvariant
from ledger.values.money import ARITHMETIC
from ledger.values.numbering import instruction_number
from ledger.values.records import Event, validated
from ledger.values.version import VERSION
from ledger.values.waitlist import Task

T = TypeVar("T")

Observer = Callable[[Entry, Any], None]
"""Is shown each event with its aggregate's state, just before the event applies."""


class Counters:
    """Gives out the ledger-wide references."""

    def __init__(self) -> None:
        self.matches = self.payment_references = 0

    def match_reference(self, delivery: int, receipt: int) -> str:
        self.matches += 1
        return f"M{self.matches:011}"

    def payment_reference(self, match: str, today: date) -> str:
        self.payment_references += 1
        return f"{today.year % 100:02}{today.month:02}{today.day:02}-{self.payment_references % 10**8:08}"


def _unwatched() -> str:
    raise BrokenInvariant("a day is closed, and nobody has followed its messages")


class Engine:
    """The resident aggregates, rules and clock that a decision reads."""

    def __init__(self, store: Store, position: int, streams: Streams | None = None) -> None:
        """A reader may lend its `streams`, to ask the rules a question. It must then decide nothing."""
        self.streams = streams or Streams(store, position)
        self.keys = Keys(store, position)
        self.position = position
        self.entries: list[Entry] = []
        """Decided and applied, but not yet stored."""
        self.is_sound = True
        """False once a decision has failed half-way, leaving memory ahead of any log."""
        self.counters = Counters()
        self.numbering: Numbering = self.counters
        self.observer: Observer | None = None
        self.outbox_digest: Callable[[], str] = _unwatched
        """Of the day's outbound messages, this input's included. Whoever closes a day supplies it."""
        self.market = self.streams.market
        self.reference = self.market.reference
        self.ties: Ties = self.streams[LINKS].state
        self.number, self.today, self.now = 0, self.market.today, time.min
        self.queue = Queue(self, partial(turns.serve, context=self), partial(payment.pay, context=self))
        self.is_opening = self.is_night = self.is_closing = False
        self.found: dict[Hashable, Run] = {}
        """What the optimiser has chosen outside the lock, for the work in hand."""
        self.arrival: tuple[date, time] | None = None
        """When that work came, before any search."""
        self._first = self._recorded = self._made = 0
        self._aftermath: tuple[int, Aftermath] | None = None

    @property
    def rules(self) -> Rules:
        return self.market.rule_book or self.market.rules  # Asked so often that the call counts.

    @property
    def journal(self) -> Journal:
        journal: Journal = self.streams[INPUTS].state
        return journal

    @property
    def desk(self) -> Desk:
        desk: Desk = self.streams[EXCEPTIONS].state
        return desk

    @property
    def suspense(self) -> Suspense:
        suspense: Suspense = self.streams[SUSPENSE].state
        return suspense

    @property
    def proposals(self) -> Proposals:
        proposals: Proposals = self.streams[PROPOSALS].state
        return proposals

    @property
    def register(self) -> Register:
        return self.streams.register

    def sheet(self, name: str) -> Sheet:
        return self.streams.sheet(name)

    def day_that_found(self, id_: str) -> date | None:
        return history.day_that_found(self, id_)

    @property
    def window(self) -> time | None:
        if self.is_opening and has_night_run(self.rules):
            return None
        return open_window(self.rules, self.now, is_night=self.is_opening or self.is_night)

    def locate(self, sender: str, reference: str) -> tuple[BookState | None, int | None]:
        return locate_instruction(self, sender, reference)

    def set_size(self, sender: str, numbers: Iterable[int]) -> int:
        return self.queue.sets.size(sender, numbers)

    def cash(self, account: str) -> CashPosition:
        return self.streams.cash(account)

    def book(self, isin: str | None) -> BookState | None:
        return self.streams.book(isin) if isin and isin in self.reference.securities else None

    def book_of(self, isin: str) -> BookState:
        return self.streams.book(isin)

    def terms_of(self, number: int) -> Terms | None:
        return history.terms_of(self, number)

    def next_instruction(self) -> int:
        self._made += 1
        return instruction_number(self.number, self._made)

    def settled_since(self, isin: str, day: date) -> list[tuple[Pair, Decimal]]:
        # Only a close asks, and nothing settles in one.
        earlier = self.entries[: self._first]
        unstored = (entry for entry in earlier if entry.stream == isin)
        first_unstored = next((entry.input for entry in earlier if entry.input), self.number)
        return history.settled_since(self, isin, day, unstored, first_unstored)

    def aftermath(self, number: int) -> Aftermath:
        """It costs what the input did, so the last is kept for the other pairs that settled in it."""
        from ledger.outbound.mailroom import CONFIRMATIONS, derived

        if self._aftermath is None or self._aftermath[0] != number:
            sent: dict[str | None, list[str]] = {}
            for letter in derived(self.streams.store, number - 1, number):
                if letter.type.startswith(CONFIRMATIONS):
                    sent.setdefault(letter.subject, []).append(letter.reference)
            self._aftermath = number, Aftermath(history.cash_of(self, number), sent)
        return self._aftermath[1]

    def outcomes(self, key: str) -> frozenset[str]:
        return frozenset(self.keys[key])

    def retry(self, task: Task) -> None:
        self.queue.call(task)

    @contextmanager
    def input(self, at: time, day: date | None = None) -> Iterator[None]:
        """Encloses one input's decisions and its `record`. Its event keeps the first position."""
        journal = self.streams[INPUTS]
        if journal.version != self._recorded:
            self.queue.forget()  # Another writer has decided inputs since.
        self.is_opening, self.is_night, self.is_closing = day is not None, False, False
        self.number, self.now, self.today = journal.version + 1, at, day or self.market.today
        self.counters.matches = journal.state.matches
        self.counters.payment_references = journal.state.payment_references
        self._first, self._made, start = len(self.entries), 0, self.position
        self.position += 1
        try:
            with localcontext(ARITHMETIC):
                yield
        except BaseException:
            self.is_sound = self.is_sound and self.position == start + 1 and journal.version < self.number
            self.position = start
            raise
        finally:
            self.queue.clear()

    def record(self, kind: type[InputReceived], fields: dict[str, Any]) -> Entry:
        """Ends an input, now that its outcome is known. It adds to `fields`."""
        fields["at"], fields["recorded"], fields["software"] = self.now, datetime.now(UTC), VERSION
        fields["matches"] = self.counters.matches
        fields["payment_references"] = self.counters.payment_references
        event = validated(kind, fields)
        position = self.position - (len(self.entries) - self._first)
        journal = self.streams[INPUTS]
        journal.version = self._recorded = self.number
        journal.apply(event)
        entry = Entry(position, INPUTS, self.number, self.number, self.today, event)
        self.entries.insert(self._first, entry)
        self.keys.add(entry)
        return entry

    def run(self, events: Iterable[Event | InBook], book: BookState | None = None) -> None:
        for event in events:
            self._emit(event, book)

    def decide(self, decision: Generator[Event | InBook, None, T], book: BookState | None = None) -> T:
        """As `run`, for a decision that ends in a verdict."""
        while True:
            try:
                event = next(decision)
            except StopIteration as end:
                verdict: T = end.value
                return verdict
            self._emit(event, book)

    def drain(self) -> None:
        """Takes the first task that can move, again and again, until none can."""
        for decision, book in self.queue.turns():
            self.run(decision, book)

    def _emit(self, event: Event | InBook, book: BookState | None) -> None:
        if isinstance(event, InBook):
            book, event = event
        if stream := event.stream():
            if isinstance(event, LinkEvent):
                self.queue.see_link(event)
            state = self._append(event, stream)
            if isinstance(event, CashEntry):
                self.queue.cash_moved(state)
            elif isinstance(event, DayOpened | ReferenceDataLoaded):
                self.queue.forget()
        elif book and isinstance(event, BookEvent):
            if self.market.agenda.get(book.isin, date.max) > self.today:
                self._emit(BookScheduled(isin=book.isin), None)
            moved = movements(event)
            places = [place for movement in moved for place in movement[:2]] if moved else ()
            for place in places if book.in_time else ():
                self.run(before_moving(book, place, self), book)
            if type(event) is PairCancelled and self.rules.penalties.enabled:
                self.run(charging.note_cancellation(book, book.pairs[event.match], self), book)
            self._append(event, book.isin)
            if type(event) is InstructionsMatched and self.rules.penalties.enabled:
                self.run(charging.note_late_match(book, book.pairs[event.match], self), book)
            for place in places:
                self.queue.securities_moved(book, place)
            if self.ties.every:
                self.run(links.follow(event, self))
        elif isinstance(event, InstructionRejected | RequestRefused):
            self._append(event, REJECTIONS)
        else:
            raise BrokenInvariant(f"a {type(event).__name__} was decided, and belongs to no stream")

    def _append(self, event: Event, stream: str) -> Any:
        aggregate = self.streams[stream]
        self.position += 1
        entry = Entry(self.position, stream, aggregate.version + 1, self.number, self.today, event)
        if self.observer:
            self.observer(entry, aggregate.state)
        aggregate.apply(event)
        aggregate.version += 1
        self.entries.append(entry)
        self.keys.add(entry)
        return aggregate.state
