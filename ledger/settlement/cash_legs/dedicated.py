"""Dedicated cash accounts: securities and cash move in one commit, or neither does."""

from ledger.book.cash_terms import cash_account_of
from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import NO_CASH, NO_SELLERS_ACCOUNT, TOO_LATE, Pair
from ledger.cash.accounts import await_cash, debit
from ledger.schema.cash import CashCredited
from ledger.settlement.booking import is_late, settle
from ledger.settlement.waiting import lack
from ledger.values.money import ZERO
from ledger.values.records import Events


def attempt(book: BookState, pair: Pair, context: Context) -> Events:
    payee, payer = (
        cash_account_of(instruction.terms, "dca", context.market) for instruction in pair.instructions
    )
    amount = pair.amount or ZERO
    if payer is None:
        yield from lack(book, pair, context, NO_CASH)
    elif payee is None:
        yield from lack(book, pair, context, NO_SELLERS_ACCOUNT)
    elif (position := context.cash(payer.cash_account)).balance < amount:
        yield from lack(book, pair, context, NO_CASH)
        yield from await_cash(position, pair.task, amount)
    elif is_late(pair, context):
        yield from lack(book, pair, context, TOO_LATE)
        yield from await_cash(position, pair.task, amount)
    elif book.is_short(pair):
        yield from lack(book, pair, context)
    else:
        yield from debit(position, payer.currency, amount, pair.match)
        yield CashCredited(
            account=payee.cash_account, currency=payee.currency, amount=amount, cause=pair.match
        )
        yield from settle(book, pair, context)
