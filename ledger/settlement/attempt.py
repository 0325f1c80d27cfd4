"""One pair's turn: it settles, or waits with the first reason that applies."""

from collections.abc import Callable

from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.schema.instructions import CashLeg
from ledger.settlement.booking import Decision
from ledger.settlement.cash_legs import foreign, incoming, internal
from ledger.settlement.context import Settling
from ledger.settlement.links import regroup
from ledger.settlement.parts import attempt_release
from ledger.settlement.stops import stop_of, wait_stopped
from ledger.settlement.waiting import is_late, lack, pass_cut_off

_CASH_LEGS: dict[CashLeg, Callable[[BookState, Pair, Settling], Decision]] = {
    "free": internal.attempt,
    "dedicated-account": internal.attempt,
    "incoming-payment": incoming.attempt,
    "foreign-account": foreign.attempt,
}


def attempt(book: BookState, pair: Pair, context: Settling) -> Decision:
    if pair.obstacle and (is_late(pair, context) or foreign.is_late_for_cash(pair, context)):
        yield from pass_cut_off(book, pair, context)
    if pair.in_set != context.ties.is_in_set(pair):
        yield from regroup(pair, context)
    if pair.in_set:
        return  # Its set has a turn of its own.
    if stop := stop_of(book, pair, context):
        yield from attempt_release(book, pair, stop, context) if pair.released else wait_stopped(pair, stop)
    elif book.is_short(pair) and not pair.unless_short:
        # Its cash leg is asked only if it has lacked cash or time before, as it may still.
        yield from lack(book, pair, context)
    else:
        yield from _CASH_LEGS[pair.cash_leg](book, pair, context)
