"""A correction is a booking like any other. One that would overdraw a balance is refused."""

from ledger.book.context import Context
from ledger.book.guards import not_available
from ledger.book.state import BookState
from ledger.schema.cash import CashEntry
from ledger.schema.corrections import Corrected
from ledger.settlement.booking import Booking, Decision, InBook, post
from ledger.values.errors import Refused
from ledger.values.money import ZERO, in_words


def correct(book: BookState, context: Context, *entries: CashEntry | Corrected) -> Decision:
    booking = Booking(tuple(InBook(book, each) if isinstance(each, Corrected) else each for each in entries))
    if balance := max(booking.overdrawn(context), default=None):  # Securities are named before cash.
        if balance.isin:
            raise not_available(book, balance.place)
        currency = next(each.currency for each in entries if isinstance(each, CashEntry))
        owed = -sum((change for each, change in booking.changes() if each == balance), ZERO)
        held = in_words(currency, balance.level(context))
        raise Refused(
            f"the seller's {balance.account} holds only {held}, and {in_words(currency, owed)} must go back"
        )
    yield from post(booking, context)
