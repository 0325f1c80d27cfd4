"""How a settlement's events apply to a book."""

from itertools import pairwise

from ledger.book.positions import Movement, Place, moving
from ledger.book.state import BookState, moves
from ledger.schema.trades import PairSettled, PartSettled, PositionsNetted, Settled
from ledger.values.applying import applies, only_record
from ledger.values.errors import BrokenInvariant
from ledger.values.money import ZERO

only_record(PositionsNetted)


@moves(PartSettled)
def _moved(event: Settled) -> tuple[Movement, ...]:
    return moving(Place(*event.source), Place(*event.target), event.quantity)


@moves(PairSettled)
def _moved_by_pair_settled(event: PairSettled) -> tuple[Movement, ...]:
    return () if event.together else _moved(event)


@moves(PositionsNetted)
def _moved_by_positions_netted(event: PositionsNetted) -> tuple[Movement, ...]:
    """Each account passes on what is due to those after it: first those that lose, then those that gain."""
    ordered = sorted(event.changes, key=lambda change: change[1] > 0)
    if sum(change for _, change in ordered):
        raise BrokenInvariant(f"the net changes of the set {event.together} do not add up to zero")
    movements, carried = [], ZERO
    for (account, change), (following, _) in pairwise(ordered):
        carried -= change
        movements.append(Movement(Place(account), Place(following), carried))
    return tuple(movements)


@applies(PairSettled)
def _pair_settled(event: PairSettled, book: BookState) -> None:
    _note_ex(event, book)
    book.remove_pair(event.match)


@applies(PartSettled)
def _part_settled(event: PartSettled, book: BookState) -> None:
    _note_ex(event, book)
    pair = book.pairs[event.match]
    if pair.released:
        book.set_release(pair, pair.released - event.quantity or None)
    book.set_obstacle(pair, None)
    pair.advices, pair.parts = (), event.part
    pair.remaining, pair.remaining_amount = event.remaining, event.remaining_amount
    if event.amount is not None:
        pair.settled_amount = (pair.settled_amount or ZERO) + event.amount
    if event.window:
        pair.in_window = event.window, pair.parts_in(event.window) + 1


def _note_ex(event: Settled, book: BookState) -> None:
    details = book.pairs[event.match].delivery.terms.details
    if details and details.cum_ex == "XCPN":
        book.ex_since = book.ex_since or event.on
