"""Priorities, which come before dates in the queue."""

from collections.abc import Iterable, Iterator

from ledger.book.cancellation import stop_awaiting_cash
from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.markets.market import Market
from ledger.schema.trades import PairRanked
from ledger.settlement.booking import Decision, InBook
from ledger.settlement.context import Settling
from ledger.settlement.ties import Role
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


def rank(pairs: Iterable[tuple[BookState, Pair]], context: Settling, *, may_fall: bool) -> Decision:
    """Gives each pair the higher priority of its two, or that of a pair which must wait for it.

    If one `may_fall`, so may all that took theirs from it. They start again from their own, since in a circle
    of links they would otherwise hold each other up.
    """
    found: dict[str, tuple[BookState, Pair, int]] = {}
    waiting = list(pairs)
    while waiting:
        book, pair = waiting.pop()
        if pair.match not in found:
            found[pair.match] = book, pair, _own(pair, context)
            if may_fall:
                waiting += (
                    each
                    for each in _linked(pair, "earlier", context)
                    if each[1].priority < _own(each[1], context)
                )

    def priority(pair: Pair) -> int:
        return found[pair.match][2] if pair.match in found else pair.priority

    for book, pair, own in list(found.values()) if context.ties.every else ():
        inherited = (priority(later) for _, later in _linked(pair, "later", context))
        rising = [(book, pair, min((own, priority(pair), *inherited)))]
        while rising:
            there, raised, level = rising.pop()
            found[raised.match] = there, raised, level
            rising += (
                (*each, level) for each in _linked(raised, "earlier", context) if level < priority(each[1])
            )

    for book, pair, level in found.values():
        if level != pair.priority:
            yield from stop_awaiting_cash(pair, context)
            yield InBook(book, PairRanked(match=pair.match, priority=level))
            context.retry(pair.task)


def _own(pair: Pair, context: Settling) -> int:
    return min(
        priority_of(each.terms.sender, each.terms.priority, context.market) for each in pair.instructions
    )


def _linked(pair: Pair, role: Role, context: Settling) -> Iterator[tuple[BookState, Pair]]:
    for isin, number in context.ties.others(pair, role):
        if other := (book := context.book_of(isin)).pair_of.get(number):
            yield book, other
