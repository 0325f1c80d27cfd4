"""The notices that the agent's entries give."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from ledger.book.state import BookState
from ledger.outbound.drafts import Drafts
from ledger.outbound.notices import (
    NO_REFERENCE,
    Chaser,
    Confirmation,
    MarkDownNotice,
    Status,
    StatusAdvice,
)
from ledger.schema.agents import (
    AgentChased,
    IssueEntryDropped,
    IssueMarkedDown,
    IssueMarkedUp,
    MarkDownInstructed,
)
from ledger.schema.instructions import Details, Party, Side, Terms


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
    IssueMarkedUp: _issue_changed,
    IssueMarkedDown: _issue_changed,
    IssueEntryDropped: _entry_dropped,
    MarkDownInstructed: _mark_down_instructed,
    AgentChased: _chased,
}
