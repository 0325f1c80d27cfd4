"""Dedicated cash accounts: securities and cash move in one commit, or neither does."""

from ledger.book.cash_legs.checks import cash_account_of
from ledger.book.context import Context
from ledger.book.pending import lack
from ledger.book.settlement import is_late, settle, wait
from ledger.book.state import Book
from ledger.book.work import NO_CASH, NO_SECURITIES, NO_SELLERS_ACCOUNT, TOO_LATE, Pair
from ledger.cash.accounts import CashPosition, claim, debit, drop_claim
from ledger.schema.cash import CashCredited
from ledger.values.money import ZERO
from ledger.values.records import Events


def attempt(book: Book, pair: Pair, context: Context) -> Events:
    """A pair that lacks securities comes here only if it was waiting for cash, which it may go on doing."""
    payee, payer = (cash_account_of(leg.terms, "dca", context.market) for leg in pair.legs)
    amount, no_securities = pair.amount or ZERO, NO_SECURITIES if book.is_short(pair) else None
    if payer is None:
        yield from lack(pair, no_securities or NO_CASH, context, NO_CASH)
    elif payee is None:
        yield from lack(pair, no_securities or NO_SELLERS_ACCOUNT, context, NO_SELLERS_ACCOUNT)
    elif (position := context.cash(payer.cash_account)).balance < amount:
        yield from lack(pair, no_securities or NO_CASH, context, NO_CASH)
        yield from _claim(position, pair)
    elif no_securities:
        yield from lack(pair, no_securities, context)
    elif is_late(pair, context):
        yield from wait(pair, TOO_LATE)
        yield from _claim(position, pair)
    else:
        yield from debit(position, payer.currency, amount, pair.match)
        yield CashCredited(
            account=payee.cash_account, currency=payee.currency, amount=amount, cause=pair.match
        )
        yield from settle(book, pair, context)


def _claim(position: CashPosition, pair: Pair) -> Events:
    if not pair.rests:
        yield from claim(position, pair.task, pair.amount or ZERO)


def abandon(pair: Pair, context: Context) -> Events:
    """Takes a cancelled pair off its buyer's account."""
    if payer := cash_account_of(pair.receipt.terms, "dca", context.market):
        yield from drop_claim(context.cash(payer.cash_account), pair.match)
