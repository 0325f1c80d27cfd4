"""A booking: entries in books and cash accounts that are made together, or not at all."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.book.context import Context
from ledger.book.positions import ISSUE, Place
from ledger.book.state import BookState, movements
from ledger.schema.cash import CashDebited, CashEntry
from ledger.schema.trades import BookEvent
from ledger.values.errors import BrokenInvariant
from ledger.values.money import ZERO
from ledger.values.records import Event


class InBook(NamedTuple):
    """An event with the book that it belongs to, since one decision may change many."""

    book: BookState
    event: BookEvent


Decision = Iterator[Event | InBook]


class Balance(NamedTuple):
    """A pocket of a securities account, or with no ISIN a dedicated cash account."""

    isin: str
    account: str
    pocket: str = ""

    @classmethod
    def of_cash(cls, account: str) -> "Balance":
        return cls("", account)

    @property
    def place(self) -> Place:
        return Place(self.account, self.pocket)

    def level(self, context: Context) -> Decimal:
        if self.isin:
            return context.book_of(self.isin).positions.at(self.place)
        return context.cash(self.account).balance


class Booking(NamedTuple):
    entries: tuple[CashEntry | InBook, ...]
    """In the order in which they apply."""

    def changes(self) -> Iterator[tuple[Balance, Decimal]]:
        for entry in self.entries:
            if isinstance(entry, InBook):
                for source, target, quantity in movements(entry.event):
                    if source != ISSUE:
                        yield Balance(entry.book.isin, *source), -quantity
                    if target != ISSUE:
                        yield Balance(entry.book.isin, *target), quantity
            else:
                change = -entry.amount if type(entry) is CashDebited else entry.amount
                yield Balance.of_cash(entry.account), change

    def overdrawn(self, context: Context) -> list[Balance]:
        """The balances that it would leave negative, if only between two of its entries."""
        totals: dict[Balance, Decimal] = {}
        found = []
        for balance, change in self.changes():
            total = totals[balance] = totals.get(balance, ZERO) + change
            if total < 0 and balance.level(context) < -total:
                found.append(balance)
        return found


def post(booking: Booking, context: Context) -> Decision:
    """Checks every balance before the first entry is made."""
    if overdrawn := booking.overdrawn(context):
        raise BrokenInvariant(f"a booking would overdraw {overdrawn[0]}")
    yield from booking.entries
