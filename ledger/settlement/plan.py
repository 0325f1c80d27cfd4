"""Plans the settlement of pairs. A plan changes nothing: it gives a booking, or says what each pair lacks."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ledger.book.cash_terms import cash_account_of
from ledger.book.context import Context
from ledger.book.positions import Movement, Place
from ledger.book.state import BookState, moves
from ledger.book.work import NO_CASH, NO_SELLERS_ACCOUNT, TOO_LATE, Obstacle, Pair
from ledger.cash.accounts import end_wait
from ledger.schema.cash import CashCredited, CashDebited, CashEntry
from ledger.schema.reference import CashAccount
from ledger.schema.trades import PairSettled
from ledger.settlement.booking import Booking, Decision, InBook, post
from ledger.settlement.waiting import is_late
from ledger.values.applying import applies
from ledger.values.money import ZERO


@moves(PairSettled)
def _moved_by_pair_settled(event: PairSettled) -> tuple[Movement, ...]:
    return (Movement(Place(*event.source), Place(*event.target), event.quantity),)


@applies(PairSettled)
def _pair_settled(event: PairSettled, book: BookState) -> None:
    book.remove_pair(event.match)


class Lot(NamedTuple):
    """What is to settle of a pair, and the dedicated accounts that pay and are paid."""

    book: BookState
    pair: Pair
    quantity: Decimal
    amount: Decimal | None
    payer: CashAccount | None = None
    payee: CashAccount | None = None


class Lack(NamedTuple):
    """Why a lot cannot settle."""

    securities: bool
    other: Obstacle | None
    """What stops it even with the securities."""


def whole(book: BookState, pair: Pair, context: Context) -> Lot:
    """All that remains of a pair."""
    if pair.cash_leg != "dedicated-account":
        return Lot(book, pair, pair.remaining, pair.remaining_amount)
    payee, payer = (cash_account_of(each.terms, "dca", context.market) for each in pair.instructions)
    return Lot(book, pair, pair.remaining, pair.remaining_amount, payer, payee)


def plan(lots: Sequence[Lot], context: Context) -> Booking | list[Lack]:
    lacks = [_lack(lot, context) for lot in lots]
    return lacks if any(map(any, lacks)) else booking_of(lots, context)


def _lack(lot: Lot, context: Context) -> Lack:
    pair, other = lot.pair, None
    if pair.cash_leg == "dedicated-account":
        if lot.payer and not lot.payee:
            other = NO_SELLERS_ACCOUNT
        elif not lot.payer or context.cash(lot.payer.cash_account).balance < (lot.amount or ZERO):
            other = NO_CASH
    return Lack(lot.book.is_short(pair), other or (TOO_LATE if is_late(pair, context) else None))


def booking_of(lots: Sequence[Lot], context: Context) -> Booking:
    cash = (entry for lot in lots for entry in _cash(lot))
    return Booking((*cash, *(_securities(lot, context) for lot in lots)))


def _cash(lot: Lot) -> Iterator[CashEntry]:
    amount, match = lot.amount or ZERO, lot.pair.match
    for kind, row in ((CashDebited, lot.payer), (CashCredited, lot.payee)):
        if row:
            yield kind(account=row.cash_account, currency=row.currency, amount=amount, cause=match)


def _securities(lot: Lot, context: Context) -> InBook:
    pair = lot.pair
    settled = PairSettled(
        match=pair.match,
        delivery=pair.delivery.number,
        receipt=pair.receipt.number,
        source=pair.source,
        target=pair.target,
        quantity=lot.quantity,
        on=context.today,
        amount=lot.amount,
        currency=pair.delivery.terms.currency,
    )
    return InBook(lot.book, settled)


def settle(lots: Sequence[Lot], booking: Booking, context: Context) -> Decision:
    """Makes the booking that was planned for the lots, and calls what waited for them."""
    for lot in lots:
        if lot.payer:
            yield from end_wait(context.cash(lot.payer.cash_account), lot.pair.match)
    yield from post(booking, context)
    for book, *_ in lots:
        if book.redeemed and not book.pairs:
            # The redemption has waited for the last pair that its purge spared.
            for action in book.actions.values():
                context.retry(action.task)
