"""Plans the settlement of pairs. A plan changes nothing: it gives a booking, or says what each pair lacks."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import time
from decimal import Decimal
from typing import Any, NamedTuple

from ledger.book.cash_terms import cash_account_of
from ledger.book.positions import AVAILABLE
from ledger.book.state import BookState
from ledger.book.work import LINK_STUCK, NO_CASH, NO_SELLERS_ACCOUNT, TOO_LATE, Obstacle, Pair
from ledger.cash.accounts import end_wait
from ledger.schema.cash import CashCredited, CashDebited
from ledger.schema.instructions import Terms
from ledger.schema.reference import CashAccount
from ledger.schema.trades import PairSettled, PartSettled, PositionsNetted
from ledger.settlement.booking import Balance, Booking, Decision, InBook, post
from ledger.settlement.context import Settling
from ledger.settlement.stops import stop_of
from ledger.settlement.waiting import is_late
from ledger.values.money import ZERO


class Lot(NamedTuple):
    """What is to settle of a pair, and the dedicated accounts that pay and are paid."""

    book: BookState
    pair: Pair
    quantity: Decimal
    amount: Decimal | None
    payer: CashAccount | None = None
    payee: CashAccount | None = None
    window: time | None = None
    """The one that allows it, if it is a part that needs one."""

    @property
    def source(self) -> Balance:
        return Balance(self.book.isin, *self.pair.source)

    @property
    def has_accounts(self) -> bool:
        """Whether both sides have a dedicated cash account, if it needs them."""
        return bool(self.payer and self.payee) or self.pair.cash_leg != "dedicated-account"

    def draws(self) -> Iterator[tuple[Balance, Decimal]]:
        """What it takes out of each balance."""
        yield self.source, self.quantity
        if self.payer:
            yield Balance.of_cash(self.payer.cash_account), self.amount or ZERO

    def needs(self) -> Iterator[tuple[Balance, Decimal]]:
        """What it takes out, and as negative needs what it brings in."""
        yield from self.draws()
        yield Balance(self.book.isin, *self.pair.target), -self.quantity
        if self.payee:
            yield Balance.of_cash(self.payee.cash_account), -(self.amount or ZERO)


class Lack(NamedTuple):
    """Why a lot cannot settle. With neither, only another lot of its plan stops it."""

    securities: bool
    other: Obstacle | None
    """What stops it even with the securities, such as cash, a link or the cut-off."""


def whole(book: BookState, pair: Pair, context: Settling) -> Lot:
    """All that remains of a pair."""
    if pair.cash_leg != "dedicated-account":
        return Lot(book, pair, pair.remaining, pair.remaining_amount)
    payee = cash_account_of(pair.delivery.terms, "dca", context.market)
    payer = cash_account_of(pair.receipt.terms, "dca", context.market)
    return Lot(book, pair, pair.remaining, pair.remaining_amount, payer, payee)


def expected(isin: str, terms: Terms, context: Settling) -> Iterator[tuple[Balance, Decimal]]:
    """What an unmatched instruction would bring in, as negative needs. Nobody is blamed for lacking that."""
    delivers = terms.side == "deliver"
    if receiver := terms.counterparty_account if delivers else terms.account:
        yield Balance(isin, receiver, AVAILABLE), -terms.quantity
    if terms.payment == "against" and terms.amount and terms.currency:
        theirs = terms.counterparty, terms.counterparty_account, terms.currency
        payee = (
            cash_account_of(terms, "dca", context.market)
            if delivers
            else context.reference.cash_account_for(*theirs, "dca", "credit", "trades")
        )
        if payee:
            yield Balance.of_cash(payee.cash_account), -terms.amount


def plan(lots: Sequence[Lot], context: Settling, *, optimised: bool = False) -> Booking | list[Lack]:
    """Several lots are judged net, as is whatever the optimiser chose, and none may have a stop.

    One alone needs all that it moves, even within one account. Its stops are for its caller to judge, since
    a released quantity passes its hold.
    """
    if len(lots) == 1 and not optimised:
        lacks = [lack_of(lots[0], _short(lots[0].draws(), context), (), context)]
    else:
        short = _short(_net(lots).items(), context)
        together = {each.number for lot in lots for each in lot.pair.instructions}
        lacks = [
            Lack(False, stop.obstacle)
            if (stop := stop_of(lot.book, lot.pair, context))
            else lack_of(lot, short, together, context)
            for lot in lots
        ]
    return lacks if any(map(any, lacks)) else booking_of(lots, context, optimised=optimised)


def _short(needs: Iterable[tuple[Balance, Decimal]], context: Settling) -> set[Balance]:
    return {balance for balance, need in needs if balance.level(context) < need}


def lack_of(lot: Lot, short: Container[Balance], together: Container[int], context: Settling) -> Lack:
    """`short` has the balances that would be overdrawn, and `together` the instructions of the plan."""
    other: Obstacle | None
    if not lot.has_accounts:
        other = NO_SELLERS_ACCOUNT if lot.payer else NO_CASH
    elif short and lot.payer and Balance.of_cash(lot.payer.cash_account) in short:
        other = NO_CASH
    elif context.ties.holds_back(lot.pair, together):
        other = LINK_STUCK
    else:
        other = TOO_LATE if is_late(lot.pair, context) else None
    return Lack(bool(short) and lot.source in short, other)


def _net(lots: Iterable[Lot]) -> dict[Balance, Decimal]:
    needs = defaultdict[Balance, Decimal](Decimal)
    for lot in lots:
        for balance, need in lot.needs():
            needs[balance] += need
    return needs


def booking_of(lots: Sequence[Lot], context: Settling, *, optimised: bool = False) -> Booking:
    debits = [CashDebited(**_cash(lot, lot.payer)) for lot in lots if lot.payer]
    credits = [CashCredited(**_cash(lot, lot.payee)) for lot in lots if lot.payee]
    if len(lots) == 1 and not optimised:
        return Booking((*debits, *credits, _settled(lots[0], context)))
    # Cash comes in before it goes out, and securities move net, so that even a circle overdraws nothing.
    together = lots[0].pair.match
    settled = (_settled(lot, context, together=together, optimised=optimised) for lot in lots)
    return Booking((*credits, *debits, *_netted(lots, together, context), *settled))


def _cash(lot: Lot, account: CashAccount) -> dict[str, Any]:
    money = {"currency": account.currency, "amount": lot.amount or ZERO}
    return {"account": account.cash_account, **money, "cause": lot.pair.match}


def _netted(lots: Sequence[Lot], together: str, context: Settling) -> Iterator[InBook]:
    changes = defaultdict[str, list[tuple[str, Decimal]]](list)
    for (isin, account, _), need in sorted(_net(lots).items()):
        if isin and need:
            changes[isin].append((account, -need))
    for isin, own in changes.items():
        yield InBook(context.book_of(isin), PositionsNetted(together=together, changes=tuple(own)))


def _settled(lot: Lot, context: Settling, **of_set: Any) -> InBook:
    pair = lot.pair
    facts: dict[str, Any] = {
        "match": pair.match,
        "delivery": pair.delivery.number,
        "receipt": pair.receipt.number,
        "source": pair.source,
        "target": pair.target,
        "quantity": lot.quantity,
        "on": context.today,
        "amount": lot.amount,
        "currency": pair.delivery.terms.currency,
    }
    if lot.quantity == pair.remaining:
        return InBook(lot.book, PairSettled(**facts, after_parts=pair.parts > 0, **of_set))
    part = PartSettled(
        **facts,
        part=pair.parts + 1,
        remaining=pair.remaining - lot.quantity,
        remaining_amount=pair.remaining_amount and pair.remaining_amount - (lot.amount or ZERO),
        window=lot.window,
    )
    return InBook(lot.book, part)


def settle(lots: Sequence[Lot], booking: Booking, context: Settling) -> Decision:
    """Makes the booking that was planned for the lots, and calls what is left of them or waited for them."""
    for lot in lots:
        if lot.payer:
            yield from end_wait(context.cash(lot.payer.cash_account), lot.pair.match)
    sources = dict.fromkeys((lot.book.isin, lot.pair.source) for lot in lots if len(lots) > 1)
    yield from post(booking, context)
    # A pair of a set may have headed a waitlist, and will have no turn in which to call the next in line.
    for isin, source in sources:
        for woken in context.book_of(isin).woken_at(source):
            context.retry(woken)
    for book, pair, *_ in lots:
        if pair.match in book.pairs:
            context.retry(pair.task)
        elif pair.transfer and (book.redeemed or book.is_halted) and not any(book.spared()):
            # The redemption or the split has waited for the last pair that it spared.
            for action in book.actions.values():
                context.retry(action.task)
