"""The notices of the depository's corrections. They say what was done, and never who ordered it or why."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ledger.book.blocks import Block
from ledger.book.state import BookState
from ledger.book.work import SECURITY_SUSPENDED, SIDE_SUSPENDED
from ledger.outbound.drafts import Drafts
from ledger.outbound.issues import against_issue
from ledger.outbound.notices import NO_REFERENCE, BlockAdvice, Confirmation, because
from ledger.schema.corrections import (
    BlockChanged,
    DepositoryHoldChanged,
    IssueCorrected,
    SecuritiesTransferred,
    SettlementReversed,
)
from ledger.schema.instructions import Details, Side, Terms

_OPPOSITE: dict[Side, Side] = {"deliver": "receive", "receive": "deliver"}


def _issue_corrected(event: IssueCorrected, book: BookState, drafts: Drafts) -> None:
    side: Side = "receive" if event.direction == "up" else "deliver"
    kind = "MKUP" if event.direction == "up" else "MKDW"
    details = Details(common_reference=event.correction, processing="Correction of the issue")
    terms = against_issue(book, event.account, side, event.quantity, kind, event.on, drafts, details=details)
    # An agent is concerned only if it keeps the other side of the issue.
    has_agent = terms.counterparty_account and drafts.market.reference.securities[book.isin].agent
    _confirm(event, book, drafts, terms, *([_other_side(terms)] if has_agent else []))


def _transferred(event: SecuritiesTransferred, book: BookState, drafts: Drafts) -> None:
    details = Details(common_reference=event.correction, processing="Transfer by the depository")
    terms = against_issue(
        book, event.source, "deliver", event.quantity, "PORT", event.on, drafts, details=details
    )
    receiver = drafts.market.reference.accounts[event.target].operator
    terms = replace(terms, counterparty=receiver, counterparty_account=event.target)
    _confirm(event, book, drafts, _other_side(terms), terms)


def _other_side(terms: Terms) -> Terms:
    return replace(
        terms,
        side=_OPPOSITE[terms.side],
        sender=terms.counterparty,
        account=terms.counterparty_account or NO_REFERENCE,
        counterparty=terms.sender,
        counterparty_account=terms.account,
    )


def _confirm(
    event: IssueCorrected | SecuritiesTransferred | SettlementReversed,
    book: BookState,
    drafts: Drafts,
    *sides: Terms,
) -> None:
    for terms in sides:
        drafts.add(
            Confirmation(
                receiver=terms.sender, subject=event.correction, terms=terms, isin=book.isin, on=event.on
            )
        )


def _reversed(event: SettlementReversed, book: BookState, drafts: Drafts) -> None:
    details = Details(common_reference=event.correction, processing="Reversal by the depository")
    for side in (event.receipt, event.delivery):
        contra: dict[str, Any] = {
            "side": _OPPOSITE[side.terms.side],
            "quantity": event.quantity,
            "details": details,
        }
        terms = replace(side.terms, **contra, operation=None, partial=None)
        confirmation = Confirmation(
            receiver=terms.sender,
            subject=str(side.number),
            terms=terms,
            isin=book.isin,
            on=event.on,
            amount=event.amount,
            match=event.match,
            undoes=("RVSL", side.confirmation or NO_REFERENCE),
        )
        drafts.add(confirmation)
        # After a pledgee's delivery or a handover, the account's operator has had no part in the trade.
        if drafts.market.reference.accounts[terms.account].operator != terms.sender:
            free = against_issue(
                book, terms.account, terms.side, event.quantity, "PORT", event.on, drafts, details=details
            )
            _confirm(
                event, book, drafts, replace(free, counterparty=terms.counterparty, counterparty_account=None)
            )


def _block_changed(event: BlockChanged, book: BookState, drafts: Drafts) -> None:
    reference, block = drafts.market.reference, Block.of(event.pocket)
    for receiver in filter(
        None, dict.fromkeys((reference.accounts[event.account].operator, block.authorised))
    ):
        advice = BlockAdvice(
            receiver=receiver,
            subject=event.correction,
            correction=event.correction,
            security=reference.securities[book.isin],
            account=event.account,
            block=block,
            quantity=event.quantity,
            blocked=event.blocked,
        )
        drafts.add(advice)


def _hold_changed(event: DepositoryHoldChanged, book: BookState, drafts: Drafts) -> None:
    """The other side hears through its pair's new reason."""
    if instruction := book.instruction(event.number):
        advice, pair = drafts.advice(instruction), book.pair_of.get(instruction.number)
        pending = "PENF" if pair and pair.failing else "PEND"
        if event.held:
            advice.settlement = because(pending, "CSDH")
            return
        advice.processing = because("PACK", "NARR", "The depository has lifted its hold")
        if pair and pair.obstacle and pair.obstacle in (SIDE_SUSPENDED, SECURITY_SUSPENDED):
            advice.settlement = because(pending, pair.obstacle.seller)  # No new reason will follow.


HANDLERS: dict[type, Callable[[Any, Any, Drafts], None]] = {
    IssueCorrected: _issue_corrected,
    SecuritiesTransferred: _transferred,
    SettlementReversed: _reversed,
    BlockChanged: _block_changed,
    DepositoryHoldChanged: _hold_changed,
}
