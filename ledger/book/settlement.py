"""The steps that every cash leg shares: waiting, reserving and settling."""

from datetime import date

from ledger.book.blocks import TRANSFER
from ledger.book.context import Context, is_past
from ledger.book.positions import AVAILABLE, RESERVED, Movement, Place
from ledger.book.state import Book, BookEvent
from ledger.book.work import Obstacle, Pair
from ledger.values.money import Exact
from ledger.values.records import Events


class SettlementPended(BookEvent):
    """A pair cannot move, for another reason than before."""

    match: str
    obstacle: Obstacle

    def evolve(self, book: Book) -> None:
        book.set_obstacle(book.pairs[self.match], self.obstacle)


class SecuritiesReserved(BookEvent):
    """The seller's securities are set aside until the cash comes."""

    match: str
    account: str
    quantity: Exact
    obstacle: Obstacle
    payment_reference: str | None = None
    late: bool = False
    """It came after the cash cut-off, so a fail today is the seller's."""

    def movements(self) -> tuple[Movement, ...]:
        return (Movement(Place(self.account), Place(self.account, RESERVED), self.quantity),)

    def evolve(self, book: Book) -> None:
        pair = book.pairs[self.match]
        book.stop_waiting(pair)
        pair.reserved, pair.obstacle, pair.payment_reference = True, self.obstacle, self.payment_reference
        pair.reserved_late = self.late
        if self.payment_reference:
            book.awaiting_payment[self.payment_reference] = pair


class PairSettled(BookEvent):
    match: str
    delivery: int
    receipt: int
    source: Place
    target: Place
    quantity: Exact
    on: date
    amount: Exact | None = None
    currency: str | None = None

    def movements(self) -> tuple[Movement, ...]:
        return (Movement(self.source, self.target, self.quantity),)

    def evolve(self, book: Book) -> None:
        book.remove_pair(self.match)


def is_late(pair: Pair, context: Context) -> bool:
    cut_offs = context.rules.cut_offs
    against = pair.delivery.terms.payment == "against"
    return is_past(cut_offs.against_payment if against else cut_offs.free, context)


def wait(pair: Pair, obstacle: Obstacle) -> Events:
    if pair.obstacle != obstacle:
        yield SettlementPended(match=pair.match, obstacle=obstacle)


def reserved(
    pair: Pair, obstacle: Obstacle, payment_reference: str | None = None, *, late: bool = False
) -> SecuritiesReserved:
    terms = pair.delivery.terms
    return SecuritiesReserved(
        match=pair.match,
        account=terms.account,
        quantity=terms.quantity,
        obstacle=obstacle,
        payment_reference=payment_reference,
        late=late,
    )


def settle(book: Book, pair: Pair, context: Context) -> Events:
    terms = pair.delivery.terms
    keeps_block = terms.block and terms.operation and terms.operation.startswith(TRANSFER)
    yield PairSettled(
        match=pair.match,
        delivery=pair.delivery.number,
        receipt=pair.receipt.number,
        source=pair.source,
        target=Place(pair.receipt.terms.account, terms.block if keeps_block and terms.block else AVAILABLE),
        quantity=terms.quantity,
        on=context.today,
        amount=pair.amount,
        currency=terms.currency,
    )
    if book.redeemed and not book.pairs:
        # The redemption has waited for the last pair that its purge spared.
        for action in book.actions.values():
            context.retry(action.task)
