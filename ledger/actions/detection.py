"""Finds the pairs that straddle a record date: at its close, and for some days more as they match.

Each pair is looked at once for an action, at one of those two moments, so no claim can arise twice.
"""

from datetime import date, timedelta

from ledger.actions import claims, transformations
from ledger.actions.announcement import ex_date_of
from ledger.actions.context import Acting
from ledger.actions.generation import Made
from ledger.actions.kinds import kind_of
from ledger.book.cancellation import PURGED
from ledger.book.freezes import first_payday
from ledger.book.state import BookState
from ledger.book.work import Action, Detection, Pair
from ledger.markets.market import Market
from ledger.schema.actions import DetectionBegan, DetectionEnded
from ledger.schema.trades import InstructionCancelled
from ledger.settlement.booking import Decision


def begin(book: BookState, action: Action, ex_since: date | None, context: Acting) -> Decision:
    """`ex_since` is the book's from before this close. The rules of today hold for the whole period."""
    if (generates := kind_of(action.terms).generates) is None:
        return
    rules = context.rules.claims
    yield DetectionBegan(
        action=action.reference,
        generates=generates,
        on=context.today,
        days=rules.days,
        ex_date=ex_date_of(action.terms, context.market),
        cum_ex=rules.cum_ex,
        due=first_payday(action.terms, context.reference.calendar),
    )
    period = book.detections[action.reference]
    for pair in list(book.pairs.values()):
        yield from _examine(book, pair, period, context)
    if generates == "claim" and context.reference.securities[book.isin].quantity_type == "UNIT":
        since = min(period.ex_date, (rules.cum_ex and ex_since) or date.max)
        if book.split_on:  # What settled before was in other units.
            since = max(since, book.split_on + timedelta(1))
        for pair, quantity in context.settled_since(book.isin, since):
            if is_subject(pair, period) and not claims.is_cum(pair, period, context.reference):
                yield from claims.claim(book, pair, quantity, "receive", period, context)


def follow_match(book: BookState, pair: Pair, context: Acting) -> Decision:
    """A pair that matches late meets each action in its order, and so does whatever is made of it."""
    waiting = [(book, pair)]
    for there, each in waiting:
        for period in there.detections.values():
            if each.match in there.pairs:
                waiting += yield from _examine(there, each, period, context)


def is_subject(pair: Pair, period: Detection) -> bool:
    """Not so a payment, nor a pair for securities that another action had yet to give on the record date."""
    return not pair.is_payment and not (pair.origin and pair.origin.due > period.on)


def _examine(book: BookState, pair: Pair, period: Detection, context: Acting) -> Made:
    if not is_subject(pair, period):
        return []
    if period.generates == "transformation":
        return (yield from transformations.transform(book, pair, period, context))
    if claims.seller_owes(pair, period, context.reference):
        return (yield from claims.claim(book, pair, pair.remaining, "deliver", period, context))
    return []


def last_day(period: Detection, market: Market) -> date:
    return market.reference.calendar.after(period.on, period.days)


def end_periods(book: BookState, context: Acting) -> Decision:
    """At a close. What has not matched by now could no longer be transformed."""
    for period in list(book.detections.values()):
        if last_day(period, context.market) <= context.today:
            for instruction in list(book.unmatched.values()) if period.generates == "transformation" else ():
                if transformations.is_outdated(instruction.terms, period):
                    yield InstructionCancelled(number=instruction.number, code=PURGED)
            yield DetectionEnded(action=period.action)
