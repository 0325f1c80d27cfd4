"""What a dry run would do: each balance, instruction and message, as it is before and after."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ledger.book.positions import ISSUE
from ledger.book.state import BookState, movements
from ledger.cash.accounts import CashPosition
from ledger.outbound.mailroom import Mailroom
from ledger.schema.cash import CashEntry, CashSuspended, SuspenseEvent
from ledger.schema.controls import ProposalEnded
from ledger.schema.corrections import SettlementReversed
from ledger.schema.exceptions import ExceptionOpened, ExceptionResolved
from ledger.schema.market import DayOpened
from ledger.schema.penalties import PenaltyEvent
from ledger.schema.trades import InstructionCancelled, PairCancelled, PairSettled
from ledger.service.results import Change
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.money import in_minor_units, in_words, plain

_Cells = dict[str, Any]
_Row = tuple[str, str]
"""A table, and a key in it."""


class Effects:
    """Is shown each event just before it applies, and each input's record once it has ended."""

    def __init__(self, streams: Streams) -> None:
        self._seen: list[Entry] = []
        self._mailroom = Mailroom(streams, self._seen)
        self._watched: dict[_Row, tuple[_Cells, Callable[[], _Cells]]] = {}
        """Each row as it first was, and how to read it again."""
        self._books: dict[str, tuple[BookState, dict[int, tuple[str, _Cells]]]] = {}
        self._ended: dict[int, _Cells] = {}
        self._others: list[Change] = []

    def see(self, entry: Entry, state: Any) -> None:
        self._seen.append(entry)
        self._mailroom.see(entry, state)
        if isinstance(state, BookState):
            self._see_book(entry, state)
        match entry.event:
            case CashEntry(account=account, currency=currency):
                self._watch("cash-balances", account, partial(_cash, state, currency))
            case SuspenseEvent(item=item):
                amounts = None, in_words(item.payment.currency, item.payment.amount)
                old, new = amounts if isinstance(entry.event, CashSuspended) else reversed(amounts)
                self._others.append(Change("suspense", str(item.id), "amount", old, new))
            case ExceptionOpened(id=id_, detail=detail):
                self._others.append(Change("exceptions", str(id_), "detail", None, detail))
            case ExceptionResolved(id=id_):
                self._others.append(Change("exceptions", str(id_), "status", "open", "resolved"))
            case SettlementReversed(delivery=delivery, receipt=receipt, on=on):
                names = (f"{side.terms.sender} {side.terms.reference}" for side in (delivery, receipt))
                self._others += (Change("instructions", name, "reversed_on", None, str(on)) for name in names)
            case PenaltyEvent() as penalty:
                before = _penalty(state.penalties.get(penalty.id))
                self._others += _differences("penalties", penalty.id, before, _penalty(penalty))
            case ProposalEnded(proposal=number, how=how):
                self._others.append(Change("proposals", str(number), "status", "waiting", how))
            case DayOpened():
                self._watch("days", "open", lambda: {"date": state.today.isoformat()})

    def answer(self, head: Entry) -> None:
        for letter in self._mailroom.answer(head):
            sent = f"{letter.type} to {letter.receiver}"
            self._others.append(Change("outbox", letter.reference, "message", None, sent))

    def changes(self) -> Iterator[Change]:
        for (table, key), (before, read) in self._watched.items():
            yield from _differences(table, key, before, read())
        for book, earlier in self._books.values():
            now = _instructions(book)
            for number, (name, _) in sorted((earlier | now).items()):
                before = earlier[number][1] if number in earlier else {}
                after = now[number][1] if number in now else self._ended[number]
                yield from _differences("instructions", name, before, after)
        yield from self._others

    def _see_book(self, entry: Entry, book: BookState) -> None:
        if book.isin not in self._books:
            self._books[book.isin] = book, _instructions(book)
        for place in (place for movement in movements(entry.event) for place in movement[:2]):
            if place == ISSUE:
                self._watch("issues", book.isin, lambda: {"issued": plain(book.positions.issued)})
            else:
                self._watch(
                    "balances", f"{book.isin} {place.account}", partial(_holding, book, place.account)
                )
        match entry.event:
            case InstructionCancelled(number=number, code=code):
                self._end(book, number, "cancelled", code)
            case PairCancelled() as event:
                self._end(book, event.delivery, "cancelled", event.sellers_code)
                self._end(book, event.receipt, "cancelled", event.buyers_code)
            case PairSettled() as event:
                self._end(book, event.delivery, "settled", None)
                self._end(book, event.receipt, "settled", None)

    def _end(self, book: BookState, number: int, status: str, reason: str | None) -> None:
        if instruction := book.instruction(number):  # It may have come in this very run.
            self._books[book.isin][1].setdefault(
                number, (f"{instruction.terms.sender} {instruction.terms.reference}", {})
            )
        self._ended[number] = {"status": status, "reason": reason}

    def _watch(self, table: str, key: str, read: Callable[[], _Cells]) -> None:
        if (table, key) not in self._watched:
            self._watched[table, key] = read(), read


def _differences(table: str, key: str, before: _Cells, after: _Cells) -> Iterator[Change]:
    for column, new in after.items():
        if (old := before.get(column)) != new and (old or new):
            yield Change(table, key, column, old, new)


def _cash(position: CashPosition, currency: str) -> _Cells:
    return {"balance": f"{in_minor_units(position.balance, currency):f}"}


def _penalty(penalty: PenaltyEvent | None) -> _Cells:
    if penalty is None:
        return {}
    status, amount = "ACTV" if penalty.is_active else "REMO", in_words(penalty.fail.currency, penalty.amount)
    return {"status": status, "payer": penalty.fail.payer, "amount": amount}


def _holding(book: BookState, account: str) -> _Cells:
    return {name: plain(part) for name, part in book.positions.holding(account)._asdict().items()}


def _instructions(book: BookState) -> dict[int, tuple[str, _Cells]]:
    rows = {}
    for instruction in book.instructions():
        (status, reason), pair = book.standing(instruction), book.pair_of.get(instruction.number)
        flags = {"held_by_depository": instruction.held_by_depository, "failing": bool(pair and pair.failing)}
        settled = plain(pair.settled) if pair and pair.parts else None
        rows[instruction.number] = (
            f"{instruction.terms.sender} {instruction.terms.reference}",
            {"status": status, "reason": reason, **flags, "settled_quantity": settled},
        )
    return rows
