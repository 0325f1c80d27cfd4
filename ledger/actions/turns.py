"""A corporate action's turns in the ledger-wide queue."""

from collections.abc import Iterator

from ledger.actions import payments, tax
from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.values.records import Events
from ledger.values.waitlist import Rank, Task


def due_tasks(book: BookState) -> Iterator[Task]:
    """All that may move when a day opens or the reference data changes."""
    for action in book.actions.values():
        yield action.task
        yield from (tax.task_of(action, owed) for owed in action.entitlements.values() if owed.paid)


def serve(book: BookState, task: Task, context: Context) -> Events:
    step = tax.collect if task.turn.rank == Rank.TAX else payments.advance
    return step(book, task.reference, context)
