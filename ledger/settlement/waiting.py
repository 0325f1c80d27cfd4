"""A waiting pair's reason: its changes, its swings between two lacks, and the reason at the cut-off."""

from collections.abc import Iterator
from datetime import time

from ledger.book.context import Context, is_past
from ledger.book.positions import Place
from ledger.book.state import BookState
from ledger.book.work import LACKS, LINK_STUCK, Advised, Obstacle, Pair
from ledger.markets.editions import Correction
from ledger.schema.instructions import PaymentType
from ledger.schema.rules import RuleBook
from ledger.schema.trades import CutOffPassed, SettlementPended
from ledger.settlement.context import Settling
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
    pair.stuck_in_set += pair.in_set and obstacle == LINK_STUCK
    pair.release_lacks = Obstacle(*event.release_lacks) if event.release_lacks else None
    book.set_obstacle(pair, obstacle, Obstacle(*event.unless_short) if event.unless_short else None)


@applies(CutOffPassed)
def _cut_off_passed(event: CutOffPassed, book: BookState) -> None:
    pair, obstacle = book.pairs[event.match], Obstacle(*event.obstacle)
    pair.advices, pair.at_cut_off, pair.linked_at_cut_off = (), obstacle, event.linked
    book.set_obstacle(pair, obstacle)


def is_late(pair: Pair, context: Context) -> bool:
    return is_late_for(pair.delivery.terms.payment, context)


def is_late_for(payment: PaymentType, context: Context) -> bool:
    return is_past(cut_off_for(payment, context.rules), context)


def cut_off_for(payment: PaymentType, rules: RuleBook) -> time | None:
    return rules.cut_offs.against_payment if payment == "against" else rules.cut_offs.free


def wait(pair: Pair, obstacle: Obstacle) -> Events:
    if pair.obstacle != obstacle:
        yield SettlementPended(match=pair.match, obstacle=obstacle)


def lack(book: BookState, pair: Pair, context: Context, unless_short: Obstacle | None = None) -> Events:
    """As `wait`, for a pair that lacks securities, or cannot move for `unless_short`, or both."""
    obstacle = unless_short if unless_short and not book.is_short(pair) else pair.shortage
    if not context.rules.corrects(Correction.QUIET_SWINGS):
        yield from wait(pair, obstacle)
    elif (pair.obstacle, pair.unless_short) != (obstacle, unless_short):
        earlier = pair.advices_before(context.number)
        last = earlier[-1].obstacle if earlier else None
        swings_back = last in LACKS and any(each.input and each.obstacle == obstacle for each in earlier)
        quiet = swings_back or last == obstacle
        yield SettlementPended(
            match=pair.match, obstacle=obstacle, input=context.number, quiet=quiet, unless_short=unless_short
        )
        if pair.swings and not quiet:
            # No movement calls it now, and one later in this input would make the advice untrue.
            context.retry(pair.review)


def pass_cut_off(book: BookState, pair: Pair, context: Settling) -> Iterator[CutOffPassed]:
    """Keeps the reason for today's fail, before anything that came too late can change it."""
    if pair.at_cut_off or pair.paid or pair.due > context.today:
        return
    if (obstacle := book.obstacle_of(pair)) and context.rules.corrects(Correction.REASON_AT_CUT_OFF):
        yield CutOffPassed(
            match=pair.match, obstacle=obstacle, linked=context.ties.side_behind(pair, obstacle)
        )


def before_moving(book: BookState, place: Place, context: Settling) -> Events:
    """A swinging pair's reason is read from the balance, so it is kept before a late movement there."""
    late: list[Pair] = []
    cash_is_late = is_past(context.rules.cut_offs.foreign_cash, context)
    for cash_leg, pairs in book.in_time.get(place, {}).items():
        # The pairs of one cash leg share their cut-off, so those still in time cost nothing here.
        if (cash_is_late and cash_leg == "foreign-account") or is_late(next(iter(pairs.values())), context):
            late += pairs.values()
    # A book that was read from a snapshot lists them in another order.
    for pair in sorted(late, key=lambda each: each.task):
        yield from pass_cut_off(book, pair, context)
