"""The ledger's side of the optimiser: which pairs it may take, and the booking of the set that it chose."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from ledger.book.cash_terms import INTERNAL_LEGS
from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.settlement.booking import Balance, Booking, Decision
from ledger.settlement.context import Settling
from ledger.settlement.optimiser import Candidate, Problem
from ledger.settlement.plan import Lot, plan, settle, whole
from ledger.settlement.stops import stop_of
from ledger.settlement.valuation import value_of
from ledger.settlement.waiting import is_late
from ledger.values.errors import Refused

Matches = Mapping[str, Iterable[str]]
"""Match references, by ISIN."""

_MOST_VALUE = Decimal(10**24)
"""No pair counts for more, so that the sum of a set can be recorded."""


def _lot_of(book: BookState, pair: Pair, context: Settling) -> Lot | None:
    """All that remains of a pair, unless something other than balances and linked pairs keeps it back."""
    if pair.cash_leg not in INTERNAL_LEGS or pair.delivery.terms.operation or pair.due > context.today:
        return None
    if stop_of(book, pair, context) or is_late(pair, context) or context.ties.has(pair, "lost"):
        return None
    return lot if (lot := whole(book, pair, context)).has_accounts else None


def candidates(context: Settling, among: Matches | None = None) -> dict[str, Lot]:
    """By match reference: the pairs that lack only securities, cash or another of them."""
    if among is None:
        among = {isin: context.book_of(isin).pairs for isin in context.market.books_due(context.today)}
    lots: dict[str, Lot] = {}
    for isin in sorted(among):
        book = context.book_of(isin)
        for match in sorted(among[isin]):
            if (pair := book.pairs.get(match)) and (lot := _lot_of(book, pair, context)):
                lots[match] = lot
    needed_by: dict[str, list[str]] = {}
    for match, lot in lots.items() if context.ties.every else ():
        for _, needed in _needs(lot.pair, context):
            needed_by.setdefault(needed, []).append(match)
    missing = [match for match in needed_by if match not in lots]
    while missing:
        missing += (match for match in needed_by.get(missing.pop(), ()) if lots.pop(match, None))
    return lots


def is_candidate(isin: str, match: str, context: Settling) -> bool:
    """It reads only the books that the pair's links lead to."""
    among, found = dict[str, set[str]](), [(isin, match)]
    for each_isin, each in found:
        if each not in (seen := among.setdefault(each_isin, set())):
            seen.add(each)
            found += _needs(pair, context) if (pair := context.book_of(each_isin).pairs.get(each)) else ()
    return match in candidates(context, among)


def _needs(pair: Pair, context: Settling) -> Iterator[tuple[str, str]]:
    """The pairs that it must settle with or after. An unmatched instruction is a pair that cannot be had."""
    for isin, number in (*context.ties.others(pair, "partner"), *context.ties.others(pair, "earlier")):
        yield isin, other.match if (other := context.book_of(isin).pair_of.get(number)) else ""


def problem_of(lots: Mapping[str, Lot], context: Settling) -> Problem:
    """It shares nothing with the books, so it can be searched while they move."""
    linked = lots.items() if context.ties.every else ()
    needs = {match: tuple(needed for _, needed in _needs(lot.pair, context)) for match, lot in linked}
    priorities = {match: lot.pair.priority for match, lot in lots.items()}
    # As in the queue, a pair takes the priority of one that cannot settle without it.
    raised = sorted(needs, key=priorities.__getitem__, reverse=True)
    while raised:
        for needed in needs[match := raised.pop()]:
            if priorities[match] < priorities[needed]:
                priorities[needed] = priorities[match]
                raised.append(needed)
    found, levels = [], dict[Balance, Decimal]()
    for match, lot in lots.items():
        changes = [(balance, -need) for balance, need in lot.needs()]
        levels.update((balance, balance.level(context)) for balance, _ in changes if balance not in levels)
        value = min(value_of(lot.book.isin, lot.pair, context), _MOST_VALUE)
        found.append(Candidate(match, value, changes, priorities[match], needs.get(match, ())))
    return Problem(found, levels, {balance for balance in levels if not balance.isin})


def settle_chosen(chosen: Matches, context: Settling) -> Decision:
    """Books a set as one. Whoever chose it, it is checked here in full, and again by each replay."""
    known = {isin: matches for isin, matches in chosen.items() if isin in context.reference.securities}
    allowed = candidates(context, known)
    if barred := [match for matches in chosen.values() for match in matches if match not in allowed]:
        raise Refused(
            f"the optimiser's set has {barred[0]}, which has ended or is kept back by more than balances"
        )
    if lots := list(allowed.values()):
        if not isinstance(planned := plan(lots, context, optimised=True), Booking):
            short = next(lot for lot, lack in zip(lots, planned, strict=True) if any(lack))
            raise Refused(f"the optimiser's set would overdraw a balance that {short.pair.match} draws on")
        yield from settle(lots, planned, context)
