"""Free of payment: the securities move alone."""

from ledger.book.context import Context
from ledger.book.settlement import is_late, settle, wait
from ledger.book.state import Book
from ledger.book.work import TOO_LATE, Pair
from ledger.values.records import Events


def attempt(book: Book, pair: Pair, context: Context) -> Events:
    return wait(pair, TOO_LATE) if is_late(pair, context) else settle(book, pair, context)
