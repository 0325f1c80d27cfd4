"""A corporate action's turns in the queue: its entitlements, its securities, its cash, and then its tax."""

from collections.abc import Iterator

from ledger.actions import payments, tax
from ledger.actions.allotments import book_securities
from ledger.actions.entitlements import fix_entitlements, isin_given
from ledger.actions.kinds import Allotment, Redemption, kind_of
from ledger.book.context import Context
from ledger.book.freezes import first_payday
from ledger.book.state import BookState
from ledger.book.work import FROZEN, Action
from ledger.desk.exceptions import clear, report
from ledger.schema.actions import ActionCompleted
from ledger.schema.trades import Transfer
from ledger.settlement.booking import Decision
from ledger.settlement.queue import due_tasks as due_pairs
from ledger.values.waitlist import Rank, Task


def due_tasks(book: BookState) -> Iterator[Task]:
    """All that may move when a day opens or the reference data changes."""
    for action in book.actions.values():
        yield action.task
        yield from (tax.task_of(action, owed) for owed in action.entitlements.values() if owed.paid)


def serve(book: BookState, task: Task, context: Context) -> Decision:
    if task.turn.rank == Rank.TAX:
        yield from tax.collect(book, task.reference, context)
    elif (action := book.actions.get(task.reference)) and action.stage != "announced":
        yield from _then_wake(book, action, advance(book, action, context), context)


def confirm(book: BookState, reference: str, confirmed: Transfer, context: Context) -> Decision:
    """Acts on the provider's advice for one of an action's transfers."""
    action = book.actions[reference]
    return _then_wake(book, action, payments.confirm(action, confirmed, context), context)


def advance(book: BookState, action: Action, context: Context) -> Decision:
    """Takes an action past its record date as far as it can go now."""
    kind = kind_of(action.terms)
    if action.stage == "recorded" and action.terms.pays:
        if kind.retires and (spared := ", ".join(book.spared())):
            name = "redemption" if isinstance(kind, Redemption) else "split"
            detail = f"the {name} waits for {spared}, whose cash is already instructed"
            yield from report(context.desk, name, detail, book.isin, topic=action.reference)
            return
        yield from clear(context.desk, action.reference, "the last pair has settled")
        if _must_wait(book, action, context):
            return
        yield from fix_entitlements(book, action, context)
        if isinstance(kind, Allotment) and not action.entitlements:
            yield ActionCompleted(action=action.reference)  # Nobody held it, and a later holder has no right.
            return
    if isinstance(kind, Allotment) and not action.booked:
        is_due = context.today >= first_payday(action.terms, context.reference.calendar)
        if not is_due or _must_wait(book, action, context):
            return
        yield from book_securities(book, action, kind, context)
        yield from payments.pay_nothing(action, context)
    yield from payments.pay(action, context)


def _must_wait(book: BookState, action: Action, context: Context) -> bool:
    """Whether another bonus issue or split must be booked first, since no position may change under a split.

    A load keeps such actions apart, but a wait for a spared pair can bring them together.
    """
    kind, has_fixed = kind_of(action.terms), action.stage == "entitled"
    for other in (context.book_of(isin_given(action.terms)) if has_fixed else book).actions.values():
        if other is action or other.booked or not isinstance(kind_of(other.terms), Allotment):
            continue
        if has_fixed:
            is_earlier = other.halts and other.stage == "entitled"
        else:
            is_before = other.stage == "recorded" and other.terms.record_date < action.terms.record_date
            is_earlier = kind.retires and (other.stage == "entitled" or is_before)
        if is_earlier:
            return True
    return False


def _then_wake(book: BookState, action: Action, step: Decision, context: Context) -> Decision:
    """Calls whatever has waited for the action's securities or its cash, once a step has brought them."""
    was_booked, was_paid = action.booked, action.is_paid
    yield from step
    if action.booked != was_booked:
        for task in (*due_pairs(book, context), *(other.task for other in book.actions.values())):
            context.retry(task)
    elif not was_paid and (action.is_paid or action.reference not in book.actions):
        for pair in book.pairs.values():
            if pair.obstacle == FROZEN and pair.origin and pair.origin.action == action.reference:
                context.retry(pair.task)
