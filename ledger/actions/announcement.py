"""Announcing a corporate action to its holders, and the freeze before a payment made elsewhere."""

from decimal import Decimal

from ledger.actions.references import action_reference
from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import Action
from ledger.schema.actions import ActionAnnounced, ActionWithdrawn, HoldersNotified
from ledger.schema.reference import CorporateAction
from ledger.values.applying import applies
from ledger.values.money import ZERO
from ledger.values.records import Events
from ledger.values.waitlist import NORMAL, Rank, Task, Turn


@applies(ActionAnnounced)
def _action_announced(event: ActionAnnounced, book: BookState) -> None:
    task = Task(
        Turn(Rank.CORPORATE_ACTION, NORMAL, event.terms.payment_date, event.number), book.isin, event.action
    )
    book.actions[event.action] = Action(task, event.terms, event.currency, dict.fromkeys(event.accounts))


@applies(ActionWithdrawn)
def _action_withdrawn(event: ActionWithdrawn, book: BookState) -> None:
    del book.actions[event.action]


@applies(HoldersNotified)
def _holders_notified(event: HoldersNotified, book: BookState) -> None:
    book.actions[event.action].notified |= dict.fromkeys(event.accounts)


def announce(book: BookState, terms: CorporateAction, context: Context) -> Events:
    reference = action_reference(terms)
    if terms.withdrawn:
        if reference in book.actions:
            yield ActionWithdrawn(action=reference)
        return
    told = book.actions[reference].notified if reference in book.actions else {}
    yield ActionAnnounced(
        action=reference,
        number=context.number,
        terms=terms,
        currency=context.reference.securities[book.isin].currency,
        accounts=tuple(sorted({*told, *book.positions.accounts})),
    )


def notify_later_holders(book: BookState, action: Action) -> Events:
    if accounts := sorted(book.positions.accounts.keys() - action.notified.keys()):
        yield HoldersNotified(action=action.reference, accounts=tuple(accounts))


def notify_new_operators(book: BookState, accounts: set[str]) -> Events:
    for action in book.actions.values():
        if action.stage == "announced" and (told := sorted(filter(action.notified.__contains__, accounts))):
            yield HoldersNotified(action=action.reference, accounts=tuple(told))


def factor_before(book: BookState, terms: CorporateAction) -> Decimal:
    """The pool factor that an announced action pays on, once those of earlier record dates are through."""
    earlier = [a.terms for a in book.actions.values() if a.terms.record_date < terms.record_date]
    if book.redeemed or any(other.event == "REDM" for other in earlier):
        return ZERO
    return min((book.factor, *(t.factor for t in earlier if t.event == "PRED" and t.factor is not None)))
