"""When a corporate action is paid, and what it keeps from moving until then."""

from datetime import date

from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import Action
from ledger.reference.data import ReferenceData
from ledger.schema.reference import Route


def route_of(action: Action, reference: ReferenceData) -> Route:
    """The security's route, which is fixed for the action at its record date."""
    return (
        reference.securities[action.terms.isin].payment_route if action.stage == "announced" else action.route
    )


def value_date(action: Action, reference: ReferenceData) -> date:
    return reference.calendar.on_or_after(action.terms.payment_date)


def is_frozen(book: BookState, context: Context) -> bool:
    reference, tomorrow = context.reference, context.reference.calendar.after(context.today)
    return any(
        action.terms.payment_date <= tomorrow
        and action.terms.pays
        and route_of(action, reference) == "none"
        and value_date(action, reference) == tomorrow
        for action in book.actions.values()
    )
