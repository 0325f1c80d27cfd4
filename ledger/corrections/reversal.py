"""The reversal of a settled pair: contra entries, posted today. Its own day stays as it was."""

from typing import NamedTuple

from ledger.book.context import Context
from ledger.book.guards import (
    check_authorised,
    check_available,
    check_movement,
    correction_reference,
)
from ledger.book.positions import Movement, Place
from ledger.book.state import BookState, moves
from ledger.schema.cash import CashCredited, CashDebited, CashEntry
from ledger.schema.corrections import ReversedSide, SettlementReversed
from ledger.schema.trades import PairSettled
from ledger.values.applying import only_record
from ledger.values.errors import Refused
from ledger.values.money import in_words
from ledger.values.records import Events

only_record(SettlementReversed)


class Settlement(NamedTuple):
    """What the log holds of a pair that has settled."""

    settled: PairSettled
    delivery: ReversedSide
    receipt: ReversedSide
    cash: tuple[CashEntry, ...]
    """The buyer's debit and the seller's credit, if it settled on dedicated accounts."""


@moves(SettlementReversed)
def _moved_by_settlement_reversed(event: SettlementReversed) -> tuple[Movement, ...]:
    return (Movement(Place(*event.source), Place(*event.target), event.quantity),)


def reverse(book: BookState, settlement: Settlement, context: Context) -> Events:
    """Everything goes back to the very pocket and cash account that it came from."""
    settled, correction = settlement.settled, correction_reference(context.number)
    source, target = Place(*settled.target), Place(*settled.source)
    check_movement(book, settled.quantity, context, source.account, target.account)
    check_authorised(target.pocket, context)
    check_available(book, source, settled.quantity)
    if settlement.cash:
        debit, credit = settlement.cash
        _check_cash(debit, credit, context)
        # The refund comes first, since both sides may have used one account.
        money = {"currency": debit.currency, "amount": debit.amount, "cause": correction}
        yield CashCredited.model_validate({"account": debit.account, **money})
        yield CashDebited.model_validate({"account": credit.account, **money})
    yield SettlementReversed(
        correction=correction,
        match=settled.match,
        delivery=settlement.delivery,
        receipt=settlement.receipt,
        source=source,
        target=target,
        quantity=settled.quantity,
        on=context.today,
        amount=settled.amount,
    )


def _check_cash(debit: CashEntry, credit: CashEntry, context: Context) -> None:
    if closed := context.reference.closed_owner(debit.account):
        raise Refused(closed)
    balance = context.cash(credit.account).balance
    if balance < credit.amount and debit.account != credit.account:
        held, owed = (in_words(credit.currency, amount) for amount in (balance, credit.amount))
        raise Refused(f"the seller's {credit.account} holds only {held}, and {owed} must go back")
