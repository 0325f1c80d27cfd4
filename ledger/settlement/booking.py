"""The steps that every cash leg shares: waiting, reserving and settling."""

from ledger.book.blocks import TRANSFER
from ledger.book.context import Context, is_past
from ledger.book.positions import AVAILABLE, RESERVED, Movement, Place
from ledger.book.state import BookState, moves
from ledger.book.work import Advised, Obstacle, Pair
from ledger.schema.trades import PairSettled, SecuritiesReserved, SettlementPended
from ledger.values.applying import applies
from ledger.values.records import Events


@applies(SettlementPended)
def _settlement_pended(event: SettlementPended, book: BookState) -> None:
    pair, obstacle = book.pairs[event.match], Obstacle(*event.obstacle)
    if event.input or pair.advices:
        earlier = pair.advices_before(event.input)
        pair.advices = earlier if event.quiet else (*earlier, Advised(event.input, obstacle))
    if not pair.at_cut_off:
        pair.suspended = event.suspended
    book.set_obstacle(pair, obstacle, Obstacle(*event.unless_short) if event.unless_short else None)


@moves(SecuritiesReserved)
def _moved_by_securities_reserved(event: SecuritiesReserved) -> tuple[Movement, ...]:
    return (Movement(Place(event.account), Place(event.account, RESERVED), event.quantity),)


@applies(SecuritiesReserved)
def _securities_reserved(event: SecuritiesReserved, book: BookState) -> None:
    pair = book.pairs[event.match]
    book.stop_waiting(pair)
    pair.obstacle, pair.payment_reference = Obstacle(*event.obstacle), event.payment_reference
    pair.reserved, pair.reserved_late = True, event.late
    pair.unless_short, pair.advices = None, ()
    if event.payment_reference:
        book.awaiting_payment[event.payment_reference] = pair


@moves(PairSettled)
def _moved_by_pair_settled(event: PairSettled) -> tuple[Movement, ...]:
    return (Movement(Place(*event.source), Place(*event.target), event.quantity),)


@applies(PairSettled)
def _pair_settled(event: PairSettled, book: BookState) -> None:
    book.remove_pair(event.match)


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


def settle(book: BookState, pair: Pair, context: Context) -> Events:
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
