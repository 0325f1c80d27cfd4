"""The instructions, their state at each close, and what is open by sender."""

from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from ledger.book.positions import Place
from ledger.book.state import MOVERS, BookState, movements
from ledger.book.work import LiveInstruction
from ledger.outbound.forecast import exposure
from ledger.schema.corrections import DepositoryHoldChanged, SettlementReversed
from ledger.schema.market import DayClosed
from ledger.schema.trades import (
    BookEvent,
    CancellationRequested,
    CutOffPassed,
    HoldChanged,
    InstructionAccepted,
    InstructionCancelled,
    InstructionModified,
    InstructionRejected,
    InstructionsMatched,
    PairCancelled,
    PairFailed,
    PairGrouped,
    PairSettled,
    PartSettled,
    SecuritiesReserved,
    SettlementPended,
)
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals, text
from projections.folds.instruction_rows import Given, State, end_state, given, open_state
from projections.folds.spells import record_spells
from projections.tables import INSTRUCTIONS, OPEN_AT_CLOSE

_OPEN = ("open",)
_STATE_COLUMNS = ", ".join(State._fields)


class InstructionFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._market = streams.market
        self._terms: dict[int, Given] = {}
        self._states: dict[int, State] = {}
        self._touched: dict[int, BookState] = {}
        self._balances: dict[tuple[str, Place], Decimal] = {}
        """Where the batch moved securities that swinging pairs deliver, what was there before."""
        self._new: list[Values] = []
        self._changes: list[Values] = []
        self._reversals: list[Values] = []
        self._closed: date | None = None

    def _accepted(self, event: InstructionAccepted, entry: Entry, book: BookState) -> None:
        self._terms[event.number] = given(event.number, event.terms, book.isin, entry.day)
        self._touched[event.number] = book

    def _rejected(self, event: InstructionRejected, entry: Entry, book: BookState) -> None:
        self._terms[event.number] = given(event.number, event.instruction, event.instruction.isin, entry.day)
        self._states[event.number] = State("rejected", event.reasons[0][0], ended_on=text(entry.day))

    def _touch(self, number: int, book: BookState) -> None:
        """The open totals lose the instruction as it was, and at the batch's end gain it as it is."""
        if number not in self._touched and (instruction := book.instruction(number)):
            self._touched[number] = book
            key, amount = exposure(instruction, book.pair_of.get(number), self._market)
            self.totals.add(_OPEN + key, -1, -amount)

    def _changed(
        self,
        event: CancellationRequested | HoldChanged | InstructionModified | DepositoryHoldChanged,
        entry: Entry,
        book: BookState,
    ) -> None:
        self._touch(event.number, book)

    def _matched(self, event: InstructionsMatched, entry: Entry, book: BookState) -> None:
        self._touch(event.delivery, book)
        self._touch(event.receipt, book)

    def _pair_changed(self, event: Any, entry: Entry, book: BookState) -> None:
        self._moved(event, entry, book)
        for instruction in book.pairs[event.match].instructions:
            self._touch(instruction.number, book)

    def _moved(self, event: BookEvent, entry: Entry, book: BookState) -> None:
        for source, target, _ in movements(event) if book.swinging else ():
            for place in (source, target):
                if place in book.swinging:
                    self._balances.setdefault((book.isin, place), book.positions.at(place))

    def _touch_swung(self) -> None:
        """No event says that a swinging pair's reason has changed."""
        for (isin, place), before in self._balances.items():
            book = self.streams.book(isin)
            if (now := book.positions.at(place)) != before:
                low, high = sorted((before, now))
                for pair in book.swinging.get(place, {}).values():
                    if low < pair.remaining <= high:
                        for instruction in pair.instructions:
                            self._touch(instruction.number, book)

    def _failed(self, event: PairFailed, entry: Entry, book: BookState) -> None:
        pair = book.pairs[event.match]
        if not pair.failing or pair.swings or pair.released:
            self._pair_changed(event, entry, book)

    def _end(
        self,
        instruction: LiveInstruction,
        book: BookState,
        entry: Entry,
        code: str | None,
        amount: Decimal | None = None,
    ) -> None:
        """With no code, it has settled."""
        self._touch(instruction.number, book)
        pair = book.pair_of.get(instruction.number)
        self._states[instruction.number] = end_state(instruction, pair, entry.day, code, amount)

    def _settled(self, event: PairSettled, entry: Entry, book: BookState) -> None:
        self._moved(event, entry, book)
        for instruction in book.pairs[event.match].instructions:
            self._end(instruction, book, entry, None, event.amount)

    def _instruction_cancelled(self, event: InstructionCancelled, entry: Entry, book: BookState) -> None:
        self._end(book.unmatched[event.number], book, entry, event.code)

    def _pair_cancelled(self, event: PairCancelled, entry: Entry, book: BookState) -> None:
        self._moved(event, entry, book)
        pair = book.pairs[event.match]
        self._end(pair.delivery, book, entry, event.sellers_code)
        self._end(pair.receipt, book, entry, event.buyers_code)

    def _reversed(self, event: SettlementReversed, entry: Entry, book: BookState) -> None:
        self._moved(event, entry, book)
        if event.part == 1:
            self._reversals += ((text(event.on), side.number) for side in (event.delivery, event.receipt))

    def _day_closed(self, event: DayClosed, entry: Entry, market: object) -> None:
        self._closed = event.day

    handlers: ClassVar = {
        **dict.fromkeys(MOVERS, _moved),
        InstructionAccepted: _accepted,
        InstructionRejected: _rejected,
        InstructionsMatched: _matched,
        CancellationRequested: _changed,
        HoldChanged: _changed,
        InstructionModified: _changed,
        PairGrouped: _pair_changed,
        PartSettled: _pair_changed,
        DepositoryHoldChanged: _changed,
        SettlementReversed: _reversed,
        SettlementPended: _pair_changed,
        CutOffPassed: _pair_changed,
        SecuritiesReserved: _pair_changed,
        PairFailed: _failed,
        PairSettled: _settled,
        InstructionCancelled: _instruction_cancelled,
        PairCancelled: _pair_cancelled,
        DayClosed: _day_closed,
    }

    def finish(self) -> None:
        self._touch_swung()
        for number, book in self._touched.items():
            if instruction := book.instruction(number):
                pair = book.pair_of.get(number)
                key, amount = exposure(instruction, pair, self._market)
                self.totals.add(_OPEN + key, 1, amount)
                self._states[number] = open_state(instruction, pair, book)
        states, not_reversed = self._states, (None,)
        self._new = [terms + states.pop(number) + not_reversed for number, terms in self._terms.items()]
        self._changes = [(*states[number], number) for number in sorted(states)]

    def write(self, database: Database) -> None:
        database.insert(INSTRUCTIONS, self._new)
        database.update(INSTRUCTIONS, _STATE_COLUMNS, self._changes)
        database.update(INSTRUCTIONS, "reversed_on", self._reversals)
        if self._closed:
            # A batch ends with a close, so the table now shows exactly that moment.
            record_spells(database, OPEN_AT_CLOSE, self._closed, "instructions", "ended_on IS NULL")
