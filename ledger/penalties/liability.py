"""Who pays for a pair that has not settled by its cut-off.

Its pending reason nearly always says. But penalties rank the causes otherwise: the ISIN, holds, links,
securities, cash. Where the reason hides a cause that ranks higher, an event at the cut-off says so.
"""

from collections.abc import Collection, Iterator
from datetime import date, time, timedelta

from ledger.book.freezes import is_frozen
from ledger.book.state import BookState
from ledger.book.work import FROZEN, LACKS, LINK_STUCK, SECURITY_SUSPENDED, SIDE_SUSPENDED, TOO_LATE, Pair
from ledger.markets.market import Market
from ledger.reference.calendar import Calendar
from ledger.schema.trades import Liability, LiabilityFixed
from ledger.settlement.booking import InBook
from ledger.settlement.cash_legs.foreign import needs_transfer
from ledger.settlement.context import Settling
from ledger.settlement.fails import blame
from ledger.settlement.ties import Ties
from ledger.settlement.waiting import cut_off_for
from ledger.values.applying import applies

LATE_MATCH = "MLAT"
MOST_LATE_DAYS = 999
"""What an MT537 can count. It also bounds the cost of a mistyped year."""


@applies(LiabilityFixed)
def _liability_fixed(event: LiabilityFixed, book: BookState) -> None:
    book.pairs[event.match].liability = event.liable


def liable(book: BookState, pair: Pair, ties: Ties) -> Liability:
    """The sides at fault for today's fail, each with its reason."""
    if pair.liability is not None:
        return pair.liability
    obstacle = pair.at_cut_off or book.obstacle_of(pair) or TOO_LATE
    if obstacle in (SECURITY_SUSPENDED, FROZEN):
        return ()
    if obstacle == SIDE_SUSPENDED and pair.suspended:
        return tuple((side, "BLOC") for side in pair.suspended)
    if obstacle.seller in ("PREA", "CSDH") and obstacle.buyer in ("PREA", "CSDH"):
        return ("deliver", obstacle.seller), ("receive", obstacle.buyer)
    reason, instruction = blame(pair, obstacle, ties)
    return ((instruction.terms.side, reason),)


def cut_off_of(pair: Pair, market: Market) -> time | None:
    """After it, the pair has failed for the day unless its cash is on its way."""
    own, cash = cut_off_for(pair.delivery.terms.payment, market.rules), market.rules.cut_offs.foreign_cash
    return min(cash, own or cash) if cash and needs_transfer(pair, market) else own


def days_before(due: date, matched_on: date, calendar: Calendar) -> list[date]:
    """The business days on which a pair would have been due, had it matched in time."""
    days, day = list[date](), matched_on
    while day > due and len(days) < MOST_LATE_DAYS:
        if calendar.is_open(day := day - timedelta(1)):
            days.append(day)
    return days[::-1]


def fix_liabilities(cut_off: time | None, context: Settling) -> Iterator[InBook]:
    """For the pairs that have this cut-off. With none, a pair's is the close."""
    for book in map(context.book_of, context.market.books_due(context.today)):
        if not (book.actions or context.reference.inactive or context.ties.every):
            continue
        for pair in book.pairs.values():
            if pair.due <= context.today and cut_off_of(pair, context.market) == cut_off:
                hidden = _hidden(book, pair, context)
                if hidden != pair.liability and hidden != liable(book, pair, context.ties):
                    yield InBook(book, LiabilityFixed(match=pair.match, liable=hidden))


def _hidden(book: BookState, pair: Pair, context: Settling) -> Liability | None:
    """The liability, if more stops the pair than its reason tells."""
    obstacle, ties = book.obstacle_of(pair), context.ties
    if book.actions and is_frozen(book, pair, context):
        return ()
    if obstacle == SIDE_SUSPENDED:
        stops = ((each.terms.side, each.hold) for each in pair.instructions)
        return tuple(
            (side, code) for side, hold in stops if (code := "BLOC" if side in pair.suspended else hold)
        )
    if obstacle in LACKS and obstacle != LINK_STUCK and ties.every:
        # A set is late for a pair that is in time only if a partner's cut-off is earlier.
        is_held_back = obstacle == TOO_LATE or (
            ties.holds_back(pair) and ties.holds_back(pair, _set_of(pair, context))
        )
        if is_held_back and (side := ties.side_behind(pair, LINK_STUCK)):
            return ((side, "LINK"),)
    return None


def _set_of(pair: Pair, context: Settling) -> Collection[int]:
    """The instructions that settle together with a pair, its own included."""
    pairs, numbers = [pair], {each.number for each in pair.instructions}
    for member in pairs:
        for isin, number in context.ties.others(member, "partner"):
            if number not in numbers and (other := context.book_of(isin).pair_of.get(number)):
                numbers.update(each.number for each in other.instructions)
                pairs.append(other)
    return numbers
