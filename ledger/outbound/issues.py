"""The notices that corporate actions and the agent's entries give."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from ledger.book.state import BookState
from ledger.outbound.drafts import Drafts
from ledger.outbound.notices import (
    NO_REFERENCE,
    ActionConfirmation,
    ActionNotice,
    Chaser,
    Confirmation,
    MarkDownNotice,
    Status,
    StatusAdvice,
)
from ledger.schema.actions import (
    ActionAnnounced,
    ActionWithdrawn,
    AgentDebited,
    EntitlementPaid,
    HoldersNotified,
    TaxCollected,
)
from ledger.schema.agents import (
    AgentChased,
    IssueEntryDropped,
    IssueMarkedDown,
    IssueMarkedUp,
    MarkDownInstructed,
)
from ledger.schema.instructions import Details, Party, Side, Terms
from ledger.schema.reference import CorporateAction
from ledger.values.money import ZERO


def _notify(
    subject: str,
    terms: CorporateAction,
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
            action=terms,
            security=reference.securities[book.isin],
            account=account,
            holding=book.positions.holding(account).total,
            replaces=account in told,
            pays=False,
            withdrawn=withdrawn,
        )
        drafts.add(notice)


def _notify_agent(
    subject: str, terms: CorporateAction, book: BookState, drafts: Drafts, *, withdrawn: bool = False
) -> None:
    security = drafts.market.reference.securities[book.isin]
    if security.agent:
        notice = ActionNotice(
            receiver=security.agent,
            subject=subject,
            action=terms,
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
    _notify(event.action, event.terms, event.accounts, earlier.notified if earlier else (), book, drafts)
    _notify_agent(event.action, event.terms, book, drafts)


def _withdrawn(event: ActionWithdrawn, book: BookState, drafts: Drafts) -> None:
    action = book.actions[event.action]
    _notify(event.action, action.terms, action.notified, action.notified, book, drafts, withdrawn=True)
    _notify_agent(event.action, action.terms, book, drafts, withdrawn=True)


def _holders_notified(event: HoldersNotified, book: BookState, drafts: Drafts) -> None:
    _notify(event.action, book.actions[event.action].terms, event.accounts, (), book, drafts)


def _confirm(
    event: AgentDebited | EntitlementPaid, book: BookState, drafts: Drafts, **particulars: Any
) -> None:
    action, reference = book.actions[event.action], drafts.market.reference
    confirmation = ActionConfirmation(
        subject=event.asrf,
        action=action.terms,
        security=reference.securities[book.isin],
        asrf=event.asrf,
        face=event.face,
        amount=None if action.route == "none" else event.amount,
        currency=event.currency,
        on=event.on,
        value_date=event.value_date,
        uetr=event.uetr,
        eur_rate=reference.eur_rate(event.currency, action.terms.record_date),
        **particulars,
    )
    drafts.add(confirmation)


def _agent_debited(event: AgentDebited, book: BookState, drafts: Drafts) -> None:
    security = drafts.market.reference.securities[book.isin]
    if security.agent:
        # The manual's examples show the agent the account that its money went to.
        accounts = {"account": security.issuance_account, "cash_account": event.paid_to or event.cash_account}
        _confirm(event, book, drafts, receiver=security.agent, pays=True, **accounts)


def _entitlement_paid(event: EntitlementPaid, book: BookState, drafts: Drafts) -> None:
    operator = drafts.market.reference.accounts[event.account].operator
    accounts = {"account": event.account, "cash_account": event.cash_account}
    _confirm(event, book, drafts, receiver=operator, tax=event.tax, **accounts)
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


def against_issue(
    book: BookState,
    account: str,
    side: Side,
    quantity: Decimal,
    kind: str,
    day: date,
    drafts: Drafts,
    **more: Any,
) -> Terms:
    """The terms of a movement that the holder did not instruct."""
    reference = drafts.market.reference
    security = reference.securities[book.isin]
    return Terms(
        sender=reference.accounts[account].operator,
        reference=NO_REFERENCE,
        side=side,
        quantity=quantity,
        quantity_type=security.quantity_type,
        trade_date=day,
        settlement_date=day,
        account=account,
        counterparty=security.agent or drafts.market.rules.csd.bic,
        counterparty_account=security.issuance_account,
        transaction_type=kind,
        **more,
    )


def _issue_changed(event: IssueMarkedUp | IssueMarkedDown, book: BookState, drafts: Drafts) -> None:
    entry = event.entry
    side: Side = "receive" if entry.direction == "up" else "deliver"
    terms = against_issue(
        book, entry.account, side, entry.quantity, entry.transaction_type, entry.effective_date, drafts
    )
    confirmation = Confirmation(
        receiver=terms.sender,
        subject=str(entry.number),
        own_reference=f"IE{entry.number:010}",
        terms=terms,
        isin=book.isin,
        on=entry.effective_date,
        undoes=(entry.function, f"IE{entry.reverses:010}") if entry.reverses else None,
    )
    drafts.add(confirmation)


def _entry_dropped(event: IssueEntryDropped, book: BookState, drafts: Drafts) -> None:
    entry, status = event.entry, Status("REJT", (event.reason,))
    drafts.add(
        StatusAdvice(
            receiver=entry.sender, subject=str(entry.number), reference=entry.reference, processing=status
        )
    )


def _mark_down_instructed(event: MarkDownInstructed, book: BookState, drafts: Drafts) -> None:
    reference = drafts.market.reference
    security, operator = reference.securities[book.isin], reference.accounts[event.account].operator
    terms = Terms(
        sender=drafts.market.rules.csd.bic,
        reference=event.order,
        side="deliver",
        quantity=event.quantity,
        quantity_type=security.quantity_type,
        trade_date=event.on,
        settlement_date=event.on,
        account=security.issuance_account or NO_REFERENCE,
        counterparty=event.agent,
        transaction_type="MKDW",
        details=Details(parties=(Party("SELL", bic=operator, account=event.account),)),
    )
    drafts.add(
        MarkDownNotice(
            receiver=event.agent, subject=event.order, own_reference=event.order, terms=terms, isin=book.isin
        )
    )


def _chased(event: AgentChased, book: BookState, drafts: Drafts) -> None:
    order = book.mark_downs[event.order]
    chaser = Chaser(
        receiver=order.agent,
        subject=event.order,
        own_reference=event.chaser,
        order=event.order,
        security=drafts.market.reference.securities[book.isin],
        quantity=order.quantity,
        sent_on=order.sent_on,
    )
    drafts.add(chaser)


HANDLERS: dict[type, Callable[[Any, Any, Drafts], None]] = {
    ActionAnnounced: _announced,
    ActionWithdrawn: _withdrawn,
    HoldersNotified: _holders_notified,
    AgentDebited: _agent_debited,
    EntitlementPaid: _entitlement_paid,
    TaxCollected: _tax_collected,
    IssueMarkedUp: _issue_changed,
    IssueMarkedDown: _issue_changed,
    IssueEntryDropped: _entry_dropped,
    MarkDownInstructed: _mark_down_instructed,
    AgentChased: _chased,
}
