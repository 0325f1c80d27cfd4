"""What expires at a close, and when a book next has work."""

from datetime import date

from ledger.book.cancellation import end_pair
from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.markets.market import Market
from ledger.schema.trades import InstructionCancelled
from ledger.values.records import Events


def expire(book: BookState, context: Context) -> Events:
    market, code = context.market, context.rules.life.expiry_code
    for instruction in list(book.unmatched.values()):
        if _is_over(
            unmatched_until(instruction.terms.settlement_date, instruction.received_on, market), context
        ):
            yield InstructionCancelled(number=instruction.number, code=code)
    for pair in list(book.pairs.values()):
        if not pair.transfer and _is_over(_matched_until(pair, market), context):
            yield from end_pair(pair, code, context)


def next_due(book: BookState, market: Market, *, awaits_record_dates: bool) -> date | None:
    """The first day on which the book has work at an opening or a close.

    An announced action has none before its record date. A new holder changes the book, which brings that
    day's close to it, and a freeze only concerns pairs that are due.
    """
    distant = [a for a in book.actions.values() if awaits_record_dates and a.stage == "announced"]
    if len(distant) < len(book.actions) or book.detections or book.deferred or book.mark_downs:
        return market.today
    instructions = book.unmatched.values()
    expiries = (
        unmatched_until(instruction.terms.settlement_date, instruction.received_on, market)
        for instruction in instructions
    )
    dates = *(pair.due for pair in book.pairs.values()), *(a.terms.record_date for a in distant)
    return min((*dates, *filter(None, expiries)), default=None)


def unmatched_until(settlement_date: date, received_on: date, market: Market) -> date | None:
    """The last day of an unmatched instruction's life."""
    return _last_day(max(settlement_date, received_on), market.rules.life.unmatched_days, market)


def _matched_until(pair: Pair, market: Market) -> date | None:
    return _last_day(max(pair.due, pair.matched_on), market.rules.life.matched_days, market)


def _last_day(start: date, days: int | None, market: Market) -> date | None:
    return None if days is None else market.reference.calendar.after(start, days)


def _is_over(last_day: date | None, context: Context) -> bool:
    return last_day is not None and last_day <= context.today
