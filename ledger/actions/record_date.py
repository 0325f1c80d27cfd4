"""The close of a record date: the purge, claims and transformations, and then the start of payment."""

from decimal import Decimal

from ledger.actions import allotments, detection
from ledger.actions.announcement import factor_before, notify_later_holders
from ledger.actions.context import Acting
from ledger.actions.kinds import PoolFactor, Redemption, Split, kind_of
from ledger.actions.turns import advance
from ledger.book.agents.mark_downs import release
from ledger.book.cancellation import purge
from ledger.book.freezes import route_of
from ledger.book.state import BookState
from ledger.book.work import Action
from ledger.desk.exceptions import report
from ledger.schema.actions import ActionWithdrawn, RecordDateClosed
from ledger.settlement.booking import Decision


def close_record_dates(book: BookState, context: Acting) -> Decision:
    announced = [action for action in book.actions.values() if action.stage == "announced"]
    for action in announced:
        yield from notify_later_holders(book, action)

    # A record date that is no business day has the positions of the business day before.
    tomorrow, due = context.reference.calendar.after(context.today), list[Action]()
    for action in (action for action in announced if action.terms.record_date < tomorrow):
        if objection := allotments.objection(book, action, context):
            yield ActionWithdrawn(action=action.reference, reason=objection)
            detail = f"{action.reference} is withdrawn: {objection}"
            yield from report(context.desk, "corporate-action", detail, book.isin)
        else:
            due.append(action)
    # A redemption or a split goes last, since it may take positions and pairs away at once.
    due.sort(key=lambda action: (kind_of(action.terms).retires, action.terms.record_date, action.task))
    has_claims = context.rules.claims.enabled
    if any(action.terms.purge or (kind_of(action.terms).retires and not has_claims) for action in due):
        yield from purge(book, context)

    factors, ex_since = [factor_before(book, action.terms) for action in due], book.ex_since
    for action, factor in zip(due, factors, strict=True):
        yield from _record(book, action, factor, context)
        if has_claims:
            yield from detection.begin(book, action, ex_since, context)
        yield from advance(book, action, context)
    yield from detection.end_periods(book, context)  # One of no days ends with the close that began it.


def _record(book: BookState, action: Action, factor: Decimal, context: Acting) -> Decision:
    kind = kind_of(action.terms)
    redeems, splits = isinstance(kind, Redemption), isinstance(kind, Split)
    for order in list(book.mark_downs.values()) if kind.retires else ():
        yield from release(order, f"the security is {'redeemed' if redeems else 'split'}")
    yield RecordDateClosed(
        action=action.reference,
        route=route_of(action, context.reference),
        factor=factor,
        new_factor=kind.factor if isinstance(kind, PoolFactor) else None,
        redeems=redeems,
        halts=splits,
        successor=kind.new_isin if isinstance(kind, Split) else None,
    )
