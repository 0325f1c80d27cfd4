"""Announcing a corporate action to its holders, with its ex date."""

from datetime import date
from decimal import Decimal

from ledger.actions.kinds import Allotment, Dividend, PoolFactor, kind_of
from ledger.actions.references import action_reference
from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import Action
from ledger.markets.market import Market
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
    book.actions[event.action] = Action(
        task, event.terms, event.currency, dict.fromkeys(event.accounts), ex_date=event.ex_date
    )


@applies(ActionWithdrawn)
def _action_withdrawn(event: ActionWithdrawn, book: BookState) -> None:
    del book.actions[event.action]


@applies(HoldersNotified)
def _holders_notified(event: HoldersNotified, book: BookState) -> None:
    book.actions[event.action].notified |= dict.fromkeys(event.accounts)


def announce(book: BookState, terms: CorporateAction, context: Context) -> Events:
    reference = action_reference(terms)
    # An event that only purged and now pays, or the other way round, has another reference.
    for earlier in [each for each in book.actions.values() if each.terms.key == terms.key]:
        if terms.withdrawn or earlier.reference != reference:
            yield ActionWithdrawn(action=earlier.reference)
    if terms.withdrawn:
        return
    told = book.actions[reference].notified if reference in book.actions else {}
    yield ActionAnnounced(
        action=reference,
        number=context.number,
        terms=terms,
        currency=context.reference.securities[book.isin].currency,
        accounts=tuple(sorted({*told, *book.positions.accounts})),
        ex_date=_ex_date_told(terms, context.market),
    )


def ex_date_of(terms: CorporateAction, market: Market) -> date:
    """By default, the first day whose trades settle after the record date: at T+2, or at T+1."""
    calendar = market.reference.calendar
    closes = calendar.on_or_before(terms.record_date)
    return terms.ex_date or (calendar.before(closes) if market.rules.claims.cum_ex else closes)


def _ex_date_told(terms: CorporateAction, market: Market) -> date | None:
    return ex_date_of(terms, market) if isinstance(kind_of(terms), Dividend | Allotment) else terms.ex_date


def correct_ex_dates(book: BookState, context: Context) -> Events:
    """New rules or closing days may have moved one that was announced by default."""
    for action in list(book.actions.values()):
        if action.stage == "announced" and action.ex_date != _ex_date_told(action.terms, context.market):
            yield from announce(book, action.terms, context)


def notify_later_holders(book: BookState, action: Action) -> Events:
    if accounts := sorted(book.positions.accounts.keys() - action.notified.keys()):
        yield HoldersNotified(action=action.reference, accounts=tuple(accounts))


def notify_new_operators(book: BookState, accounts: set[str]) -> Events:
    for action in book.actions.values():
        if action.stage == "announced" and (told := sorted(filter(action.notified.__contains__, accounts))):
            yield HoldersNotified(action=action.reference, accounts=tuple(told))


def factor_before(book: BookState, terms: CorporateAction) -> Decimal:
    """The pool factor that an announced action pays on, once those of earlier record dates are through."""
    earlier = [kind_of(a.terms) for a in book.actions.values() if a.terms.record_date < terms.record_date]
    if book.ending or any(kind.ends_security for kind in earlier):
        return ZERO
    return min((book.factor, *(kind.factor for kind in earlier if isinstance(kind, PoolFactor))))
