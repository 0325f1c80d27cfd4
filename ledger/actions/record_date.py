"""The close of a record date: the purge, then the entitlements, then the start of payment."""

from ledger.actions.announcement import factor_before, notify_later_holders
from ledger.actions.payments import advance
from ledger.book.agents.mark_downs import release
from ledger.book.cancellation import purge
from ledger.book.context import Context
from ledger.book.freezes import route_of
from ledger.book.state import BookState
from ledger.schema.actions import RecordDateClosed
from ledger.values.records import Events


def close_record_dates(book: BookState, context: Context) -> Events:
    announced = [action for action in book.actions.values() if action.stage == "announced"]
    for action in announced:
        yield from notify_later_holders(book, action)

    # A record date that is no business day has the positions of the business day before.
    tomorrow = context.reference.calendar.after(context.today)
    due = [action for action in announced if action.terms.record_date < tomorrow]
    # The redemption goes last, since it may take the positions away at once.
    due.sort(key=lambda action: (action.terms.event == "REDM", action.terms.record_date, action.task))
    if any(action.terms.purge or action.terms.event == "REDM" for action in due):
        yield from purge(book, context)

    factors = [factor_before(book, action.terms) for action in due]
    for action, factor in zip(due, factors, strict=True):
        terms = action.terms
        if terms.event == "REDM":
            for order in list(book.mark_downs.values()):
                yield from release(order, "the security is redeemed")
        yield RecordDateClosed(
            action=action.reference,
            route=route_of(action, context.reference),
            factor=factor,
            new_factor=terms.factor if terms.event == "PRED" else None,
            redeems=terms.event == "REDM",
        )
        yield from advance(book, action.reference, context)
