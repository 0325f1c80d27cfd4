"""The payments that the depository orders, and the events that give them."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ledger.book.state import BookState
from ledger.book.transfers import uetr_of
from ledger.outbound.drafts import Drafts
from ledger.outbound.notices import Notice
from ledger.schema.cash import SuspenseReturned
from ledger.schema.trades import (
    PayoutInstructed,
    Transfer,
    TransferInstructed,
)


@dataclass(slots=True, kw_only=True)
class CustomerTransfer(Notice):
    """A payout to a seller, or the return of money."""

    currency: str
    amount: Decimal
    account: str | None
    name: str
    related: str
    """The reference of the payment that came in."""
    uetr: str
    returned_for: str | None = None


@dataclass(slots=True, kw_only=True)
class BankTransfer(Notice):
    transfer: Transfer
    isin: str


def payout_uetr(ledger_id: str, match: str) -> str:
    return uetr_of(ledger_id, f"payout/{match}")


def _paid_out(event: PayoutInstructed, book: BookState, drafts: Drafts) -> None:
    payout = CustomerTransfer(
        receiver=event.bank,
        subject=event.match,
        currency=event.currency,
        amount=event.amount,
        account=event.iban,
        name=event.name,
        related=event.related,
        uetr=payout_uetr(drafts.market.ledger_id, event.match),
    )
    drafts.add(payout)


def _returned(event: SuspenseReturned, suspense: object, drafts: Drafts) -> None:
    payment = event.item.payment
    if event.sent and not event.item.advice:
        refund = CustomerTransfer(
            receiver=payment.sender,
            currency=payment.currency,
            amount=payment.amount,
            account=payment.payer_account,
            name=payment.payer or payment.sender,
            related=payment.reference,
            uetr=uetr_of(drafts.market.ledger_id, f"return/{event.item.id}"),
            returned_for=event.item.reason,
        )
        drafts.add(refund)


def _transfer_instructed(event: TransferInstructed, book: BookState, drafts: Drafts) -> None:
    order, reference = event.transfer, event.transfer.reference
    drafts.add(
        BankTransfer(
            receiver=order.provider,
            subject=reference,
            own_reference=reference,
            transfer=order,
            isin=book.isin,
        )
    )


HANDLERS: dict[type, Callable[[Any, Any, Drafts], None]] = {
    PayoutInstructed: _paid_out,
    SuspenseReturned: _returned,
    TransferInstructed: _transfer_instructed,
}
