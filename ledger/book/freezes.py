"""When a corporate action is paid, and what it keeps from moving until then."""

from datetime import date

from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import Action, Pair
from ledger.reference.calendar import Calendar
from ledger.reference.data import ReferenceData
from ledger.schema.columns import Route
from ledger.schema.reference import CorporateAction


def route_of(action: Action, reference: ReferenceData) -> Route:
    """The security's route, which is fixed for the action at its record date."""
    return (
        reference.securities[action.terms.isin].payment_route if action.stage == "announced" else action.route
    )


def value_date(action: Action, reference: ReferenceData) -> date:
    return reference.calendar.on_or_after(action.terms.payment_date)


def first_payday(terms: CorporateAction, calendar: Calendar) -> date:
    """Nothing is paid in the ledger itself before the record date has closed."""
    return max(calendar.on_or_after(terms.payment_date), calendar.after(terms.record_date))


def is_frozen(book: BookState, pair: Pair, context: Context) -> bool:
    # A claim passes on an action's proceeds, so it waits for them.
    claimed = book.actions.get(pair.origin.action) if pair.origin and pair.origin.kind == "claim" else None
    if claimed and not (claimed.is_paid if pair.is_payment else claimed.booked):
        return True
    if pair.is_payment:
        return False
    reference, tomorrow = context.reference, context.reference.calendar.after(context.today)
    return any(
        (action.halts and not pair.transfer) or _is_paid_outside(action, tomorrow, reference)
        for action in book.actions.values()
    )


def _is_paid_outside(action: Action, day: date, reference: ReferenceData) -> bool:
    """Whether the agent itself pays its cash on that day, by the balances of the day before."""
    terms = action.terms
    return (
        terms.payment_date <= day
        and terms.pays
        and terms.new_units is None
        and route_of(action, reference) == "none"
        and value_date(action, reference) == day
    )
