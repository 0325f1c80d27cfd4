"""Fails: the pairs that are due and unsettled at a close, and whose fault that is."""

from ledger.book.state import BookState
from ledger.book.work import CASH_AWAITED, TOO_LATE, LiveInstruction, Obstacle, Pair
from ledger.schema.trades import PairFailed
from ledger.settlement.context import Settling
from ledger.settlement.ties import Ties
from ledger.settlement.waiting import wait
from ledger.values.applying import applies
from ledger.values.records import Events


@applies(PairFailed)
def _pair_failed(event: PairFailed, book: BookState) -> None:
    pair = book.pairs[event.match]
    pair.failing, pair.reserved_late, pair.in_window, pair.stuck_in_set = True, False, None, 0
    pair.liability = None
    if pair.released:
        book.set_release(pair, None)
    if pair.advices or pair.at_cut_off:
        pair.advices, pair.at_cut_off, pair.linked_at_cut_off = (), None, None
        book.set_obstacle(pair, pair.obstacle, pair.unless_short)


def record_fails(book: BookState, context: Settling) -> Events:
    for pair in list(book.pairs.values()):
        if pair.due <= context.today:
            yield from _fail(book, pair, context.ties)


def _fail(book: BookState, pair: Pair, ties: Ties) -> Events:
    """The advice and the day's statement give the fail's reason too, unless the securities are reserved."""
    obstacle = pair.at_cut_off or book.obstacle_of(pair)
    if obstacle and not pair.reserved:
        yield from wait(pair, obstacle)
    reason, at_fault = blame(pair, obstacle or TOO_LATE, ties)
    yield PairFailed(match=pair.match, reason=reason, party=at_fault.terms.sender)


def blame(pair: Pair, obstacle: Obstacle, ties: Ties) -> tuple[str, LiveInstruction]:
    """The code of a fail, and the side at fault."""
    for code, instruction in zip(obstacle, pair.instructions, strict=True):
        if code in ("CSDH", "PREA", "LACK", "PART", "MONY") or (
            code == "BLOC" and instruction.terms.side in pair.suspended
        ):
            return code, instruction
    if side := pair.linked_at_cut_off or ties.side_behind(pair, obstacle):
        return obstacle.seller, pair.delivery if side == "deliver" else pair.receipt
    if pair.cash_leg == "foreign-account" and obstacle in (CASH_AWAITED, TOO_LATE):
        return ("MONY", pair.receipt) if pair.reserved and not pair.reserved_late else ("LACK", pair.delivery)
    return obstacle.seller, max(pair.instructions, key=lambda instruction: instruction.number)
