"""The instructions, their state at each close, the fails, and what is open by sender."""

import json
from decimal import Decimal
from operator import attrgetter
from typing import Any, ClassVar

from ledger.book.positions import Place
from ledger.book.state import MOVERS, BookState, movements
from ledger.book.work import LiveInstruction, Pair
from ledger.outbound.forecast import exposure
from ledger.schema.corrections import DepositoryHoldChanged, SettlementReversed
from ledger.schema.instructions import Instruction, Terms
from ledger.schema.market import DayClosed
from ledger.schema.trades import (
    BookEvent,
    CancellationRequested,
    CutOffPassed,
    HoldChanged,
    InstructionAccepted,
    InstructionCancelled,
    InstructionRejected,
    InstructionsMatched,
    PairCancelled,
    PairFailed,
    PairSettled,
    SecuritiesReserved,
    SettlementPended,
)
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.identifiers import is_bic
from projections.folds.batch import Fold, Totals, text
from projections.tables import FAILS, INSTRUCTIONS, STATE

_STATE_COLUMNS = ", ".join(column.partition(":")[0] for column in STATE.split())
_NO_FLAGS = (0, 0, 0, 0)
_RARE = attrgetter("agent", "counterparty_csd", "operation", "seller", "buyer")
_RARE_DETAILS = attrgetter("common_reference", "cum_ex", "conditions")


class InstructionFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._market = streams.market
        self._terms: dict[int, Values] = {}
        self._states: dict[int, Values] = {}
        self._touched: dict[int, BookState] = {}
        self._balances: dict[tuple[str, Place], Decimal] = {}
        """Where the batch moved securities that swinging pairs deliver, what was there before."""
        self._fails: list[Values] = []
        self._reversals: list[Values] = []
        self._closed: str | None = None

    def _accepted(self, event: InstructionAccepted, entry: Entry, book: BookState) -> None:
        self._terms[event.number] = _row(
            entry, event.terms, book.isin, event.terms.payment, _matching(event.terms)
        )
        self._touched[event.number] = book

    def _rejected(self, event: InstructionRejected, entry: Entry, book: BookState) -> None:
        sent = event.instruction
        self._terms[event.number] = _row(entry, sent, sent.isin, sent.payment_type, None)
        self._states[event.number] = (
            "rejected",
            event.reasons[0][0],
            *_NO_FLAGS,
            *(None,) * 5,
            text(entry.day),
        )

    def _touch(self, number: int, book: BookState) -> None:
        """The open totals lose the instruction as it was, and at the batch's end gain it as it is."""
        if number not in self._touched and (instruction := book.instruction(number)):
            self._touched[number] = book
            key, amount = exposure(instruction, book.pair_of.get(number), self._market)
            self.totals.add(("open", *key), -1, -amount)

    def _changed(
        self,
        event: CancellationRequested | HoldChanged | DepositoryHoldChanged,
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
        if not pair.failing or pair.swings:
            self._pair_changed(event, entry, book)
        terms, buyer = pair.delivery.terms, pair.receipt.terms.sender
        blame = (
            text(entry.day),
            entry.position,
            book.isin,
            text(terms.settlement_date),
            event.reason,
            event.party,
        )
        self._fails.append(
            (
                *blame,
                pair.match,
                terms.sender,
                buyer,
                text(pair.remaining),
                text(pair.remaining_amount),
                terms.currency,
            )
        )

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
        day, links = text(entry.day), _links(instruction, book.pair_of.get(instruction.number))
        status, settled_on = ("cancelled", None) if code else ("settled", day)
        self._states[instruction.number] = (status, code, *_NO_FLAGS, *links, settled_on, text(amount), day)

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
        self._reversals += ((text(event.on), side.number) for side in (event.delivery, event.receipt))

    def _day_closed(self, event: DayClosed, entry: Entry, market: object) -> None:
        self._closed = text(event.day)

    handlers: ClassVar = {
        **dict.fromkeys(MOVERS, _moved),
        InstructionAccepted: _accepted,
        InstructionRejected: _rejected,
        InstructionsMatched: _matched,
        CancellationRequested: _changed,
        HoldChanged: _changed,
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
                self.totals.add(("open", *key), 1, amount)
                flags = map(
                    int,
                    (
                        bool(instruction.cancel_requests),
                        instruction.held,
                        bool(pair and pair.failing),
                        instruction.held_by_depository,
                    ),
                )
                self._states[number] = (
                    *book.standing(instruction),
                    *flags,
                    *_links(instruction, pair),
                    None,
                    None,
                    None,
                )

    def write(self, database: Database) -> None:
        states = self._states
        database.insert(
            INSTRUCTIONS, [(*terms, *states[number], None) for number, terms in self._terms.items()]
        )
        changes = [(*states[number], number) for number in sorted(states.keys() - self._terms.keys())]
        database.update(INSTRUCTIONS, _STATE_COLUMNS, changes)
        database.update(INSTRUCTIONS, "reversed_on", self._reversals)
        database.insert(FAILS, self._fails)
        if self._closed:
            # A batch ends with a close, so the table now shows exactly that moment.
            select = f"SELECT ?, number, account, {_STATE_COLUMNS} FROM instructions WHERE ended_on IS NULL"
            database.execute(f"INSERT INTO open_at_close {select}", self._closed)


def _row(
    entry: Entry, sent: Terms | Instruction, isin: str | None, payment: str, matching: str | None
) -> Values:
    counterparty = sent.counterparty
    if counterparty and len(counterparty) == 8 and is_bic(counterparty):
        counterparty += "XXX"
    return (
        entry.input,
        sent.sender,
        sent.reference,
        isin,
        sent.side,
        payment,
        text(sent.quantity),
        sent.quantity_type,
        text(sent.amount),
        sent.currency,
        text(sent.trade_date),
        text(sent.settlement_date),
        sent.account,
        counterparty,
        sent.counterparty_account,
        sent.transaction_type,
        matching,
        entry.day.isoformat(),
    )


def _matching(terms: Terms) -> str | None:
    """The matching fields that most instructions leave blank."""
    details = terms.details
    if not any(_RARE(terms)) and not (details and any(_RARE_DETAILS(details))):
        return None
    fields = {
        "agent": terms.agent,
        "counterparty_csd": terms.counterparty_csd,
        "operation": terms.operation,
        "seller": terms.seller,
        "buyer": terms.buyer,
        "common_reference": details and details.common_reference,
        "cum_ex": details and details.cum_ex,
        "opt_out": details and "NOMC" in details.conditions,
    }
    return (
        json.dumps({name: value for name, value in fields.items() if value}) if any(fields.values()) else None
    )


def _links(instruction: LiveInstruction, pair: Pair | None) -> tuple[str | None, str | None, str | None]:
    if pair is None:
        return None, None, None
    return pair.other(instruction).terms.reference, pair.match, pair.payment_reference
