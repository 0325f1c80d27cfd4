"""Priorities, which come before dates in the queue."""

from ledger.book.cancellation import stop_awaiting_cash
from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.markets.market import Market
from ledger.schema.trades import PairRanked
from ledger.settlement.booking import Decision, InBook
from ledger.settlement.context import Settling
from ledger.values.applying import applies
from ledger.values.waitlist import NORMAL

TOP = 2


@applies(PairRanked)
def _pair_ranked(event: PairRanked, book: BookState) -> None:
    pair = book.pairs[event.match]
    book.stop_waiting(pair)
    pair.task = pair.task._replace(turn=pair.task.turn._replace(priority=event.priority))
    book.set_obstacle(pair, pair.obstacle, pair.unless_short)


def priority_of(sender: str, asked: str | None, market: Market) -> int:
    """An instruction's own."""
    if not market.rules.settlement.priorities:
        return NORMAL
    participant = market.reference.participants.get(sender)
    return TOP if participant and participant.priority == "top" else int(asked or NORMAL)


def rank(book: BookState, pair: Pair, context: Settling) -> Decision:
    """Gives a pair the higher priority of its two, or that of a pair which must wait for it."""
    ties, unranked = context.ties, [(book, pair)]
    while unranked:
        book, pair = unranked.pop()
        priority = min(
            priority_of(each.terms.sender, each.terms.priority, context.market) for each in pair.instructions
        )
        for isin, number in ties.others(pair, "later") if ties.every else ():
            if later := context.book_of(isin).pair_of.get(number):
                priority = min(priority, later.priority)
        if priority != pair.priority:
            yield from stop_awaiting_cash(pair, context)
            yield InBook(book, PairRanked(match=pair.match, priority=priority))
            context.retry(pair.task)
            for isin, number in ties.others(pair, "earlier"):
                if earlier := context.book_of(isin).pair_of.get(number):
                    unranked.append((context.book_of(isin), earlier))
