"""What a book puts on the ledger-wide queue, and what it does when a task's turn comes."""

from collections.abc import Callable, Iterator

from ledger.book.actions import payments, tax
from ledger.book.actions.announcement import is_frozen
from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.suspensions import suspension, wait_suspended
from ledger.book.work import FROZEN, FUTURE, Obstacle, Pair
from ledger.schema.instructions import CashLeg
from ledger.settlement.booking import is_late, wait
from ledger.settlement.cash_legs import dedicated, foreign, free, incoming
from ledger.settlement.waiting import lack, pass_cut_off
from ledger.values.records import Events
from ledger.values.waitlist import Rank, Task

_CASH_LEGS: dict[CashLeg, Callable[[BookState, Pair, Context], Events]] = {
    "free": free.attempt,
    "incoming-payment": incoming.attempt,
    "dedicated-account": dedicated.attempt,
    "foreign-account": foreign.attempt,
}


def tasks(book: BookState, context: Context) -> Iterator[Task]:
    """All that may move when a day opens or the reference data changes."""
    yield from (pair.task for pair in book.pairs.values() if pair.task.due <= context.today)
    for action in book.actions.values():
        yield action.task
        yield from (tax.task_of(action, due) for due in action.entitlements.values() if due.paid)


def run(book: BookState, task: Task, context: Context) -> Events:
    """Takes a task as far as it can go. One that has ended, or still cannot move, yields nothing."""
    if task.rank == Rank.CORPORATE_ACTION:
        yield from payments.advance(book, task.reference, context)
    elif task.rank == Rank.TAX:
        yield from tax.collect(book, task.reference, context)
    elif pair := book.pairs.get(task.reference):
        source = pair.source
        yield from attempt(book, pair, context)
        # It may have left a waitlist without moving anything, so the next in line must be called.
        for woken in book.woken_at(source):
            context.retry(woken)


def attempt(book: BookState, pair: Pair, context: Context) -> Events:
    """A pair that lacks securities goes to its cash leg only if it lacked cash or time, as it may still."""
    if pair.obstacle and (is_late(pair, context) or foreign.is_late_for_cash(pair, context)):
        yield from pass_cut_off(book, pair, context)
    if stop := suspension(book, pair, context.market):
        yield from wait_suspended(pair, *stop)
    elif obstacle := _obstacle_before_balances(book, pair, context):
        yield from wait(pair, obstacle)
    elif book.is_short(pair) and not pair.unless_short:
        yield from lack(book, pair, context)
    else:
        yield from _CASH_LEGS[pair.cash_leg](book, pair, context)


def _obstacle_before_balances(book: BookState, pair: Pair, context: Context) -> Obstacle | None:
    if pair.delivery.hold or pair.receipt.hold:
        return Obstacle(*(instruction.hold or "PRCY" for instruction in pair.instructions))
    if pair.task.due > context.today:
        return FUTURE
    if book.actions and is_frozen(book, context):
        return FROZEN
    return None
