"""Where the cash moves outside the ledger, the seller's securities are set aside until it has."""

from ledger.book.positions import RESERVED, Movement, Place, moving
from ledger.book.state import BookState, moves
from ledger.book.work import Obstacle, Pair
from ledger.schema.trades import SecuritiesReserved
from ledger.values.applying import applies


@moves(SecuritiesReserved)
def _moved_by_securities_reserved(event: SecuritiesReserved) -> tuple[Movement, ...]:
    return moving(Place(event.account), Place(event.account, RESERVED), event.quantity)


@applies(SecuritiesReserved)
def _securities_reserved(event: SecuritiesReserved, book: BookState) -> None:
    pair = book.pairs[event.match]
    book.stop_waiting(pair)
    pair.obstacle, pair.payment_reference = Obstacle(*event.obstacle), event.payment_reference
    pair.reserved, pair.reserved_late = True, event.late
    pair.unless_short, pair.advices = None, ()
    if event.payment_reference:
        book.awaiting_payment[event.payment_reference] = pair


def reserved(
    pair: Pair, obstacle: Obstacle, payment_reference: str | None = None, *, late: bool = False
) -> SecuritiesReserved:
    return SecuritiesReserved(
        match=pair.match,
        account=pair.delivery.terms.account,
        quantity=pair.remaining,
        obstacle=obstacle,
        payment_reference=payment_reference,
        late=late,
    )
