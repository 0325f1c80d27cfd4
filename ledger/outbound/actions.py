"""The notices that corporate actions give. One confirmation has all that an input does to a position."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from ledger.actions.entitlements import isin_given
from ledger.actions.kinds import Allotment, Redemption, kind_of
from ledger.actions.references import asrf
from ledger.book.state import BookState
from ledger.book.work import Action
from ledger.outbound.drafts import Drafts
from ledger.outbound.issues import against_issue
from ledger.outbound.notices import (
    ActionConfirmation,
    ActionNotice,
    Confirmation,
    SecuritiesMove,
)
from ledger.schema.actions import (
    ActionAnnounced,
    ActionBooked,
    ActionWithdrawn,
    AgentDebited,
    EntitlementPaid,
    HoldersNotified,
    SecuritiesPosted,
    TaxCollected,
)
from ledger.schema.instructions import Details
from ledger.values.money import ZERO


def _notify(
    subject: str,
    action: Action | ActionAnnounced,
    accounts: Iterable[str],
    told: Iterable[str],
    book: BookState,
    drafts: Drafts,
    *,
    withdrawn: bool = False,
) -> None:
    reference = drafts.market.reference
    for account in accounts:
        notice = ActionNotice(
            receiver=reference.accounts[account].operator,
            subject=subject,
            action=action.terms,
            ex_date=action.ex_date,
            security=reference.securities[book.isin],
            account=account,
            holding=book.positions.holding(account).total,
            replaces=account in told,
            pays=False,
            withdrawn=withdrawn,
        )
        drafts.add(notice)


def _notify_agent(
    subject: str,
    action: Action | ActionAnnounced,
    book: BookState,
    drafts: Drafts,
    *,
    withdrawn: bool = False,
) -> None:
    security = drafts.market.reference.securities[book.isin]
    if security.agent:
        notice = ActionNotice(
            receiver=security.agent,
            subject=subject,
            action=action.terms,
            ex_date=action.ex_date,
            security=security,
            account=security.issuance_account,
            holding=book.positions.issued,
            replaces=subject in book.actions,
            pays=True,
            withdrawn=withdrawn,
        )
        drafts.add(notice)


def _announced(event: ActionAnnounced, book: BookState, drafts: Drafts) -> None:
    earlier = book.actions.get(event.action)
    _notify(event.action, event, event.accounts, earlier.notified if earlier else (), book, drafts)
    _notify_agent(event.action, event, book, drafts)


def _withdrawn(event: ActionWithdrawn, book: BookState, drafts: Drafts) -> None:
    action = book.actions[event.action]
    _notify(event.action, action, action.notified, action.notified, book, drafts, withdrawn=True)
    _notify_agent(event.action, action, book, drafts, withdrawn=True)


def _holders_notified(event: HoldersNotified, book: BookState, drafts: Drafts) -> None:
    _notify(event.action, book.actions[event.action], event.accounts, (), book, drafts)


def _confirmation(
    action: Action, reference: str, face: Decimal, on: date, drafts: Drafts, **particulars: Any
) -> ActionConfirmation:
    known = drafts.market.reference
    return ActionConfirmation(
        subject=reference,
        action=action.terms,
        security=known.securities[action.terms.isin],
        asrf=reference,
        face=face,
        currency=action.currency,
        on=on,
        value_date=on,
        ex_date=action.ex_date,
        eur_rate=known.eur_rate(action.currency, action.terms.record_date),
        **particulars,
    )


def _securities_posted(event: SecuritiesPosted, book: BookState, drafts: Drafts) -> None:
    # The first posting of a position is always in the book of its action.
    if (notice := drafts.allotted.get(event.asrf)) is None:
        action, operator = (
            book.actions[event.action],
            drafts.market.reference.accounts[event.account].operator,
        )
        face = action.entitlements[event.asrf].face
        notice = _confirmation(
            action, event.asrf, face, event.on, drafts, receiver=operator, account=event.account
        )
        drafts.add(drafts.allotted.setdefault(event.asrf, notice))
    is_new = event.side == "receive"
    notice.moves += (SecuritiesMove(book.isin, event.quantity, is_debit=not is_new, is_new=is_new),)


def _booked(event: ActionBooked, book: BookState, drafts: Drafts) -> None:
    action, security = book.actions[event.action], drafts.market.reference.securities[book.isin]
    old = SecuritiesMove(book.isin, event.face if kind_of(action.terms).retires else None, is_debit=False)
    new = SecuritiesMove(isin_given(action.terms), event.securities, is_debit=True, is_new=True)
    if security.agent and (moves := tuple(move for move in (old, new) if move.quantity)):
        agents = {"receiver": security.agent, "account": security.issuance_account, "pays": True}
        notice = _confirmation(
            action, asrf(action.terms), event.face, event.on, drafts, moves=moves, **agents
        )
        drafts.add(drafts.allotted.setdefault(notice.asrf, notice))


def _confirm(
    event: AgentDebited | EntitlementPaid,
    book: BookState,
    drafts: Drafts,
    cash_account: str | None,
    **particulars: Any,
) -> None:
    action = book.actions[event.action]
    kind, amount = kind_of(action.terms), None if action.route == "none" else event.amount
    if isinstance(kind, Allotment) and not amount:
        return  # Its securities have their own confirmation.
    if (notice := drafts.allotted.pop(event.asrf, None)) is None:
        drafts.add(notice := _confirmation(action, event.asrf, event.face, event.on, drafts, **particulars))
    notice.amount, notice.cash_account = amount, cash_account
    notice.value_date, notice.uetr = event.value_date, event.uetr
    if isinstance(kind, Redemption):
        notice.moves = (SecuritiesMove(book.isin, event.face, is_debit=not notice.pays),)


def _agent_debited(event: AgentDebited, book: BookState, drafts: Drafts) -> None:
    security = drafts.market.reference.securities[book.isin]
    if security.agent:
        # The manual's examples show the agent the account that its money went to.
        shown = event.paid_to or event.cash_account
        _confirm(
            event, book, drafts, shown, receiver=security.agent, pays=True, account=security.issuance_account
        )


def _entitlement_paid(event: EntitlementPaid, book: BookState, drafts: Drafts) -> None:
    operator = drafts.market.reference.accounts[event.account].operator
    _confirm(event, book, drafts, event.cash_account, receiver=operator, tax=event.tax, account=event.account)
    if event.redeems:
        details = Details(common_reference=event.asrf)
        terms = against_issue(
            book, event.account, "deliver", event.face, "CORP", event.on, drafts, details=details
        )
        drafts.add(
            Confirmation(receiver=operator, subject=event.asrf, terms=terms, isin=book.isin, on=event.on)
        )


def _tax_collected(event: TaxCollected, book: BookState, drafts: Drafts) -> None:
    if event.amount:
        # As T2S confirms a payment free of delivery: against payment, for no securities.
        cash: dict[str, Any] = {"payment": "against", "currency": "EUR", "cash_account": event.cash_account}
        details = Details(common_reference=event.asrf)
        terms = against_issue(
            book, event.account, "receive", ZERO, "CORP", event.on, drafts, details=details, **cash
        )
        about: dict[str, Any] = {"terms": terms, "isin": book.isin, "on": event.on, "amount": event.amount}
        drafts.add(Confirmation(receiver=terms.sender, subject=event.asrf, **about))


HANDLERS: dict[type, Callable[[Any, Any, Drafts], None]] = {
    ActionAnnounced: _announced,
    ActionWithdrawn: _withdrawn,
    HoldersNotified: _holders_notified,
    SecuritiesPosted: _securities_posted,
    ActionBooked: _booked,
    AgentDebited: _agent_debited,
    EntitlementPaid: _entitlement_paid,
    TaxCollected: _tax_collected,
}
