"""The reversal of a settled pair: contra entries, posted today. Its own day stays as it was."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ledger.book.context import Context
from ledger.book.guards import (
    check_accounts,
    check_authorised,
    check_movement,
    correction_reference,
)
from ledger.book.positions import Movement, Place, moving
from ledger.book.state import BookState, moves
from ledger.corrections.posting import correct
from ledger.schema.cash import CashCredited, CashDebited, CashEntry
from ledger.schema.corrections import ReversedSide, SettlementReversed
from ledger.schema.trades import Settled
from ledger.settlement.booking import Decision
from ledger.values.applying import only_record
from ledger.values.errors import Refused

only_record(SettlementReversed)


class Settlement(NamedTuple):
    """What the log holds of a pair that has settled, or of one of its parts."""

    settled: Settled
    delivery: ReversedSide
    receipt: ReversedSide
    cash: tuple[CashEntry, ...]
    """The buyer's debit and then the seller's credit, if it settled on dedicated accounts."""


@moves(SettlementReversed)
def _moved_by_settlement_reversed(event: SettlementReversed) -> tuple[Movement, ...]:
    return moving(Place(*event.source), Place(*event.target), event.quantity)


def reverse(book: BookState, settlements: Sequence[Settlement], context: Context) -> Decision:
    """Everything goes back to the very pocket and cash account that it came from."""
    entries = (
        entry for part, each in enumerate(settlements, 1) for entry in _contra(book, each, part, context)
    )
    yield from correct(book, context, *entries)


def _contra(
    book: BookState, settlement: Settlement, part: int, context: Context
) -> Iterator[CashEntry | SettlementReversed]:
    settled, correction = settlement.settled, correction_reference(context.number)
    source, target = Place(*settled.target), Place(*settled.source)
    if not settled.quantity:
        check_accounts(context, source.account, target.account)
    elif book.split_on and settled.on <= book.split_on:
        raise Refused(f"it is too late: {book.isin} was split after {settled.match} settled")
    else:
        check_movement(book, settled.quantity, context, source.account, target.account)
        check_authorised(target.pocket, context)
    if settlement.cash:
        debit, credit = settlement.cash
        if closed := context.reference.closed_owner(debit.account):
            raise Refused(closed)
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
        part=part,
    )
