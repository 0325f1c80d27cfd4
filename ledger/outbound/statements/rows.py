"""The lines of a securities account's statements. The read side's tables and the books both give them."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from ledger.book.state import BookState
from ledger.book.work import LiveInstruction


class BalanceRow(NamedTuple):
    """An account's position in one security."""

    isin: str
    account: str
    total: Decimal
    available: Decimal
    reserved: Decimal
    blocked: Decimal
    holder: str | None = None
    operator: str | None = None
    """Both are the account's, as they were on the day."""


class PostingRow(NamedTuple):
    """One side of a movement into or out of an account."""

    account: str
    business_date: date
    position: int
    side: str
    isin: str
    quantity: Decimal
    payment: str
    amount: Decimal | None
    currency: str | None
    reference: str | None
    """The owner's, if it instructed the movement."""
    transaction_type: str | None
    event: str | None
    """The corporate action's code, if one made the movement."""
    common_reference: str | None
    """The match reference, the ASRF or a correction's."""
    counterparty: str | None
    trade_date: date | None
    settlement_date: date | None
    effective_date: date
    reversal: bool
    operator: str | None = None
    """The account's, when the posting was made."""


class PendingRow(NamedTuple):
    """An open instruction. Its fields are those of the same names in the report of instructions."""

    number: int
    account: str
    reference: str
    match_reference: str | None
    isin: str
    side: str
    payment: str
    quantity_type: str
    remaining_quantity: Decimal
    remaining_amount: Decimal | None
    currency: str | None
    transaction_type: str | None
    counterparty: str
    trade_date: date
    settlement_date: date
    status: str
    reason: str | None
    failing: bool

    @classmethod
    def of(cls, instruction: LiveInstruction, book: BookState) -> Self:
        rest, pair = book.rest_of(instruction), book.pair_of.get(instruction.number)
        status, reason = book.standing(instruction)
        return cls(
            number=instruction.number,
            account=rest.account,
            reference=rest.reference,
            match_reference=pair.match if pair else None,
            isin=book.isin,
            side=rest.side,
            payment=rest.payment,
            quantity_type=rest.quantity_type,
            remaining_quantity=rest.quantity,
            remaining_amount=rest.amount,
            currency=rest.currency,
            transaction_type=rest.transaction_type,
            counterparty=rest.counterparty,
            trade_date=rest.trade_date,
            settlement_date=rest.settlement_date,
            status=status,
            reason=reason,
            failing=bool(pair and pair.failing),
        )
