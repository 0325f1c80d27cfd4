"""New penalties: a close charges the open pairs, and what was noted for it during the day."""

from collections.abc import Iterator, Sequence
from datetime import date

from ledger.book.context import is_past
from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.penalties.context import Penalising
from ledger.penalties.entering import enter
from ledger.penalties.liability import LATE_MATCH, cut_off_of, days_before, fix_liabilities, liable
from ledger.penalties.register import penalty_id
from ledger.penalties.tariff import Tariff, method_of, rate_class_of
from ledger.schema.instructions import Side, Terms
from ledger.schema.penalties import Fail, FailNoted, PenaltyCharged
from ledger.schema.trades import LiabilityFixed
from ledger.settlement.booking import Decision
from ledger.values.records import Events


def note_late_match(book: BookState, pair: Pair, context: Penalising) -> Events:
    """For a pair that has just matched. Whoever instructed last pays."""
    if pair.due > context.today:
        return
    if pair.origin:
        # Nobody was late with a pair that the ledger made, and its underlying has borne today's fail.
        if is_past(cut_off_of(pair, context.market), context):
            yield LiabilityFixed(match=pair.match, liable=())
        return
    market, side = context.market, max(pair.instructions, key=lambda each: each.number).terms.side
    days = days_before(pair.due, context.today, context.reference.calendar)
    days = [day for day in days if market.rules_on(day).penalties.enabled]
    if is_past(cut_off_of(pair, context.market), context):
        days.append(context.today)
        yield LiabilityFixed(match=pair.match, liable=((side, LATE_MATCH),))
    if _is_exempt(book, pair, context):
        return
    # BPSS marks what a partial buy-in has left of a trade, which has paid for those days already.
    if days and not all(
        each.terms.details and "BPSS" in each.terms.details.conditions for each in pair.instructions
    ):
        yield FailNoted(fail=_fail(book, pair, side, LATE_MATCH, context), days=tuple(days))


def note_cancellation(book: BookState, pair: Pair, context: Penalising) -> Events:
    """For a pair that is about to end. Once its cut-off has passed, it has failed for the day."""
    if is_past(cut_off_of(pair, context.market), context) and not context.is_closing:
        yield from (FailNoted(fail=fail, days=(context.today,)) for fail in _fails(book, pair, context))


def charge_day(context: Penalising) -> Decision:
    """It comes first in a close, while the pairs still have their reasons of the cut-off."""
    yield from fix_liabilities(None, context)
    yield from enter(_new_penalties(context), context)


def _new_penalties(context: Penalising) -> Iterator[PenaltyCharged]:
    today = context.today
    found: list[tuple[Fail, Sequence[date]]] = [(each.fail, each.days) for each in context.register.noted]
    for book in map(context.book_of, context.market.books_due(today)):
        found += ((fail, (today,)) for pair in book.pairs.values() for fail in _fails(book, pair, context))
    # So that each sheet has one run of ids.
    found.sort(key=lambda each: (each[0].isin, each[0].type, each[0].match))
    tariff = Tariff(context.market, today)
    for ordinal, (fail, days) in enumerate(found, 1):
        id_, charges = penalty_id(today, ordinal), tariff.charges(fail, days)
        yield PenaltyCharged(id=id_, found=today, fail=fail, method=method_of(fail), days=charges)


def _fails(book: BookState, pair: Pair, context: Penalising) -> Iterator[Fail]:
    """Today's settlement fails of a pair: one for each side at fault."""
    if pair.due <= context.today and not _is_exempt(book, pair, context):
        for side, reason in liable(book, pair, context.ties):
            if reason != LATE_MATCH:
                yield _fail(book, pair, side, reason, context)


def _is_exempt(book: BookState, pair: Pair, context: Penalising) -> bool:
    types = pair.delivery.terms.transaction_type, pair.receipt.terms.transaction_type
    return "CORP" in types or not context.reference.securities[book.isin].penalties


def _fail(book: BookState, pair: Pair, side: Side, reason: str, context: Penalising) -> Fail:
    delivery, receipt = pair.delivery.terms, pair.receipt.terms
    security, is_free = context.reference.securities[book.isin], pair.cash_leg == "free"
    sme_markets = context.rules.penalties.sme_markets
    on_sme_market = (
        bool(sme_markets) and (mic := _market(delivery)) in sme_markets and mic == _market(receipt)
    )
    return Fail(
        type="LMFP" if reason == LATE_MATCH else "SEFP",
        isin=book.isin,
        match=pair.match,
        seller=delivery.sender,
        delivery=delivery.reference,
        buyer=receipt.sender,
        receipt=receipt.reference,
        paying=side,
        reason=reason,
        quantity=pair.remaining,
        quantity_type=delivery.quantity_type,
        amount=None if is_free else pair.remaining_amount,
        currency="EUR" if is_free else delivery.currency or "EUR",
        price_currency=security.currency,
        rate_class=rate_class_of(security, on_sme_market=on_sme_market),
    )


def _market(terms: Terms) -> str:
    return ((terms.details and terms.details.place_of_trade) or "").partition("/")[2]
