"""Free of payment: the securities move alone."""

from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import TOO_LATE, Pair
from ledger.settlement.booking import is_late, settle
from ledger.settlement.waiting import lack
from ledger.values.records import Events


def attempt(book: BookState, pair: Pair, context: Context) -> Events:
    if is_late(pair, context):
        yield from lack(book, pair, context, TOO_LATE)
    elif book.is_short(pair):
        yield from lack(book, pair, context)
    else:
        yield from settle(book, pair, context)
