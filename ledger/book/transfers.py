"""Foreign cash moves at a provider: the ledger instructs a transfer once, and waits for the advice."""

from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import Literal
from uuid import UUID

from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.schema.reference import CashAccount
from ledger.schema.requests import Advice
from ledger.schema.trades import Transfer, TransferConfirmed, TransferInstructed
from ledger.values.applying import applies
from ledger.values.money import in_words


@applies(TransferInstructed)
def _transfer_instructed(event: TransferInstructed, book: BookState) -> None:
    reference = event.transfer.reference
    if event.action is None:
        book.pairs[reference].transfer = event.transfer
    elif reference in book.actions[event.action].entitlements:
        book.actions[event.action].entitlements[reference].transfer = event.transfer
        book.actions[event.action].unconfirmed += 1
    else:
        book.actions[event.action].funding = event.transfer


@applies(TransferConfirmed)
def _transfer_confirmed(event: TransferConfirmed, book: BookState) -> None:
    if event.action is None:
        book.pairs[event.reference].paid = True


def uetr_of(ledger_id: str, payment: str) -> str:
    """A UETR has the form of a version 4 UUID. Deriving it keeps it the same in every replay."""
    return str(UUID(bytes=sha256(f"{ledger_id}/{payment}".encode()).digest()[:16], version=4))


def transfer(
    reference: str,
    payer: CashAccount,
    payee: CashAccount,
    amount: Decimal,
    value_date: date,
    context: Context,
) -> Transfer:
    return Transfer(
        reference=reference,
        uetr=uetr_of(context.market.ledger_id, reference),
        provider=payer.provider or payer.owner,
        payer=payer.cash_account,
        payer_owner=payer.owner,
        payee=payee.cash_account,
        payee_owner=payee.owner,
        payee_provider=payee.provider or payee.owner,
        currency=payer.currency,
        amount=amount,
        value_date=value_date,
        awaits="credit" if payee.kind == "dta" else "debit",
    )


def assess(
    sent: Transfer, sender: str, advice: Advice
) -> tuple[Literal["confirms", "echoes", "misfits"], str]:
    """Whether an advice completes a transfer, only reports its other side, or does not fit it."""
    is_debit = advice.direction == "debit"
    account, provider = (sent.payer, sent.provider) if is_debit else (sent.payee, sent.payee_provider)
    if advice.account != account:
        return "misfits", f"{sent.reference} {advice.direction}s {account}, not {advice.account}"
    if advice.direction != sent.awaits:
        # Nothing hangs on it, and a bank on the way may have taken its charges.
        return "echoes", f"the {advice.direction} of {account} is the other side of {sent.reference}"
    if sender != provider:
        return "misfits", f"{sender} is not the provider of {account}"
    if (advice.currency, advice.amount) != (sent.currency, sent.amount):
        advised = in_words(advice.currency, advice.amount)
        return "misfits", f"{sent.reference} is for {in_words(sent.currency, sent.amount)}, not {advised}"
    return "confirms", f"{sent.reference} is confirmed"
