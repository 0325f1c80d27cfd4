"""Partial settlement: whether a pair may settle in part, how large a part may be, and partial release."""

from decimal import Decimal
from fractions import Fraction
from math import ceil

from ledger.book.cash_terms import INTERNAL_LEGS
from ledger.book.state import BookState
from ledger.book.work import NO_CASH, NO_SECURITIES, Pair
from ledger.cash.accounts import await_cash
from ledger.settlement.booking import Booking, Decision
from ledger.settlement.context import Settling
from ledger.settlement.plan import Lot, plan, settle, whole
from ledger.settlement.stops import Stop, stop_of, wait_stopped
from ledger.settlement.waiting import is_late
from ledger.values.money import MAX_DIGITS, MINOR_UNITS, ONE, ZERO, decimals, in_words, plain, rounded
from ledger.values.reasons import MEANINGS, Reason


def objection(book: BookState, pair: Pair, context: Settling, *, released: bool) -> Reason | None:
    """Why no part of a pair may settle now, whatever the balances are."""
    if pair.cash_leg not in INTERNAL_LEGS or pair.delivery.terms.operation:
        return Reason("NARR", "a pair with cash outside the ledger, or from a block, settles whole")
    if pair.is_payment:
        return Reason("NARR", "a payment settles whole")
    if pair.source == pair.target:
        return Reason("NARR", "a pair within one account settles whole")
    for instruction in pair.instructions:
        if instruction.terms.partial_indicator == "NPAR":
            return Reason("NARR", "a side forbids settling in part (NPAR)")
        if instruction.terms.has_binding_link or instruction.number in context.ties:
            return Reason("NARR", "a linked pair settles whole")
    if _is_oversize(book, pair, context):
        return Reason("NARR", f"a part could have more than {MAX_DIGITS} digits, which no message can carry")
    if stop := stop_of(book, pair, context, released=released):
        # The seller's own hold is no stop here, so PREA means that the buyer holds it too.
        return Reason("NARR", MEANINGS["PRCY" if stop.obstacle.seller == "PREA" else stop.obstacle.seller])
    return Reason("LATE", "the day's cut-off has passed") if is_late(pair, context) else None


def _is_oversize(book: BookState, pair: Pair, context: Settling) -> bool:
    terms, step = pair.delivery.terms, context.reference.securities[book.isin].unit_multiple
    sizes = (
        (terms.quantity, decimals(step) if step < 1 else 0),
        (terms.amount or ZERO, MINOR_UNITS.get(terms.currency or "", 0)),
    )
    return any(size.adjusted() + places >= MAX_DIGITS for size, places in sizes)


def part(rest: Lot, quantity: Decimal) -> Lot:
    """Its amount is in proportion to the rest's, so the last part takes up what rounding leaves."""
    if not (rest.amount and (currency := rest.pair.delivery.terms.currency)):
        return rest._replace(quantity=quantity)
    return rest._replace(quantity=quantity, amount=rounded(_price(rest) * Fraction(quantity), currency))


def least(rest: Lot, context: Settling) -> Decimal:
    """The smallest quantity that a part may have. If none may, it is all that remains, or more."""
    security = context.reference.securities[rest.book.isin]
    quantity = Fraction(0 if rest.pair.parts else security.min_unit)
    if minimum := _cash_minimum(rest.pair, context):
        if not rest.amount:
            return rest.quantity
        quantity = max(quantity, _worth(rest, ceil(Fraction(minimum) / _cent(rest))))
    return max(ceil(quantity / Fraction(security.unit_multiple)), 1) * security.unit_multiple


def greatest(rest: Lot, context: Settling) -> Decimal:
    """The largest multiple that the seller's position and the buyer's cash allow."""
    step = context.reference.securities[rest.book.isin].unit_multiple
    steps = int(rest.source.level(context) // step)
    if rest.payer and rest.amount:
        cents = int(Fraction(context.cash(rest.payer.cash_account).balance) / _cent(rest))
        steps = min(steps, ceil(_worth(rest, cents + 1) / Fraction(step)) - 1)
    return steps * step


def _price(rest: Lot) -> Fraction:
    return Fraction(rest.amount or ZERO) / Fraction(rest.quantity)


def _cent(rest: Lot) -> Fraction:
    return Fraction(1, 10 ** MINOR_UNITS[rest.pair.delivery.terms.currency or ""])


def _worth(rest: Lot, cents: int) -> Fraction:
    """The quantity from which a part's amount rounds to so many minor units."""
    return (cents - Fraction(1, 2)) * _cent(rest) / _price(rest)


def _cash_minimum(pair: Pair, context: Settling) -> Decimal:
    """Never below one minor unit, or a part would be delivered without payment."""
    terms = pair.delivery.terms
    if terms.payment == "free":
        return ZERO
    unit = ONE.scaleb(-MINOR_UNITS[terms.currency or ""])
    if any(each.terms.partial_indicator != "PARQ" for each in pair.instructions):
        for minimum in context.rules.settlement.partial_minimums:
            if minimum.currency == terms.currency:
                return max(unit, minimum.face_amount if terms.quantity_type == "FAMT" else minimum.units)
    return unit


def release_objection(book: BookState, number: int, quantity: Decimal, context: Settling) -> Reason | None:
    """Why an instruction cannot be released for less than all that remains of it."""
    pair = book.pair_of.get(number)
    if pair is None or pair.delivery.number != number or not pair.delivery.held:
        return Reason("NARR", "only a delivery that is matched and held can be released in part")
    if found := objection(book, pair, context, released=True):
        return found._replace(text=f"it cannot be released in part: {found.text}")
    security, rest = context.reference.securities[book.isin], whole(book, pair, context)
    if quantity % security.unit_multiple:
        return Reason("NARR", f"{plain(quantity)} is not a multiple of {plain(security.unit_multiple)}")
    if quantity < security.min_unit and not pair.parts:
        return Reason("NARR", f"the first part must be at least {plain(security.min_unit)}")
    if (worth := part(rest, quantity).amount or ZERO) < (minimum := _cash_minimum(pair, context)):
        worth_now, needed = (in_words(pair.delivery.terms.currency, each) for each in (worth, minimum))
        return Reason("NARR", f"{plain(quantity)} are worth {worth_now}, and a part must be worth {needed}")
    return None


def attempt_release(book: BookState, pair: Pair, hold: Stop, context: Settling) -> Decision:
    """The released quantity needs no window. The rest stays held, so the hold stays the pair's reason."""
    if not pair.released or release_objection(book, pair.delivery.number, pair.released, context):
        yield from wait_stopped(pair, hold)
        return
    lot = part(whole(book, pair, context), pair.released)
    if isinstance(planned := plan([lot], context), Booking):
        yield from settle([lot], planned, context)
        return
    lacks = NO_SECURITIES if planned[0].securities else planned[0].other
    yield from wait_stopped(pair, hold, lacks)
    if lacks == NO_CASH and lot.payer:
        yield from await_cash(context.cash(lot.payer.cash_account), pair.task, lot.amount or ZERO)
