"""Free of payment, or on dedicated cash accounts: all that moves is in the ledger, in one booking."""

from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.cash.accounts import await_cash
from ledger.settlement.booking import Booking, Decision
from ledger.settlement.context import Settling
from ledger.settlement.plan import plan, settle, whole
from ledger.settlement.waiting import lack
from ledger.values.money import ZERO


def attempt(book: BookState, pair: Pair, context: Settling) -> Decision:
    lot = whole(book, pair, context)
    if isinstance(planned := plan([lot], context), Booking):
        yield from settle([lot], planned, context)
        return
    yield from lack(book, pair, context, other := planned[0].other)
    if other and lot.payer and lot.payee:
        yield from await_cash(context.cash(lot.payer.cash_account), pair.task, lot.amount or ZERO)
