"""Foreign cash accounts: the securities are reserved until the buyer's provider confirms its debit."""

from ledger.book.cash_terms import cash_account_of
from ledger.book.context import is_past
from ledger.book.state import BookState
from ledger.book.transfers import transfer
from ledger.book.work import CASH_AWAITED, NO_CASH, NO_SELLERS_ACCOUNT, TOO_LATE, Pair
from ledger.markets.market import Market
from ledger.schema.trades import TransferInstructed
from ledger.settlement.booking import Decision
from ledger.settlement.cash_legs import internal
from ledger.settlement.cash_legs.reservation import reserved
from ledger.settlement.context import Settling
from ledger.settlement.waiting import is_late, lack, wait
from ledger.values.money import ZERO


def attempt(book: BookState, pair: Pair, context: Settling) -> Decision:
    payee, payer = (
        cash_account_of(instruction.terms, "fca", context.market) for instruction in pair.instructions
    )
    needs_no_transfer = pair.paid or (payer and payee and payer.cash_account == payee.cash_account)
    if pair.transfer and not pair.paid:
        yield from wait(pair, CASH_AWAITED)
    elif needs_no_transfer:
        yield from internal.attempt(book, pair, context)
    elif payer is None:
        yield from lack(book, pair, context, NO_CASH)
    elif payee is None:
        yield from lack(book, pair, context, NO_SELLERS_ACCOUNT)
    elif is_late(pair, context) and not pair.reserved:
        yield from lack(book, pair, context, TOO_LATE)
    elif book.is_short(pair):
        yield from lack(book, pair, context)
    else:
        late = is_past(context.rules.cut_offs.foreign_cash, context)
        yield from wait(pair, CASH_AWAITED) if pair.reserved else [reserved(pair, CASH_AWAITED, late=late)]
        if not late:
            order = transfer(pair.match, payer, payee, pair.remaining_amount or ZERO, context.today, context)
            yield TransferInstructed(transfer=order)


def is_late_for_cash(pair: Pair, context: Settling) -> bool:
    """Whether the pair needs a transfer, and none can be instructed any more today."""
    return is_past(context.rules.cut_offs.foreign_cash, context) and needs_transfer(pair, context.market)


def needs_transfer(pair: Pair, market: Market) -> bool:
    if pair.cash_leg != "foreign-account":
        return False
    payee, payer = (cash_account_of(instruction.terms, "fca", market) for instruction in pair.instructions)
    return not (payer and payee and payer.cash_account == payee.cash_account)
