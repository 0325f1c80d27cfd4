"""Makes the pairs of claims and transformations. They are accepted and matched as any others are."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from hashlib import sha256
from itertools import count
from typing import Any, NamedTuple

from ledger.actions.context import Acting
from ledger.actions.entitlements import basis_of
from ledger.actions.kinds import Proceeds, kind_of
from ledger.actions.references import action_reference
from ledger.book.cash_terms import cash_account_of, cash_leg_of, takes_currency
from ledger.book.state import BookState
from ledger.book.work import Detection, LiveInstruction, Pair
from ledger.desk.exceptions import report
from ledger.schema.instructions import Details, Origin, Side, Terms
from ledger.schema.trades import InstructionAccepted, InstructionsMatched
from ledger.settlement import links
from ledger.settlement.booking import InBook
from ledger.settlement.stops import stop_of, wait_stopped
from ledger.values.money import MAX_DIGITS, ZERO, digits
from ledger.values.records import Event

Made = Generator[Event | InBook, None, list[tuple[BookState, Pair]]]
"""A decision that ends with the pairs that it has made."""


class Draft(NamedTuple):
    """A pair that is to be made. Each side still has the reference and the holds of the one it comes from."""

    book: BookState
    delivery: LiveInstruction
    receipt: LiveInstruction


def opts_out(pair: Pair) -> bool:
    return all(each.terms.details and "NOMC" in each.terms.details.conditions for each in pair.instructions)


def proceeds_of(quantity: Decimal, period: Detection, context: Acting) -> Proceeds:
    basis = basis_of(period.terms, period.currency, period.factor, context.reference)
    return kind_of(period.terms).proceeds(quantity, basis)


def plain_side(
    own: LiveInstruction, other: LiveInstruction, side: Side, context: Acting, **values: Any
) -> LiveInstruction:
    """Between the same accounts, with none of the trade's own particulars but its date and its place.

    It is the account's operator's, who gets the proceeds. If a pledgee or a former operator gave the
    instruction, its reference is not passed on.
    """
    old, accounts = own.terms, context.reference.accounts
    place = old.details and old.details.place_of_trade
    kept: dict[str, Any] = {
        "sender": (operator := accounts[old.account].operator),
        "reference": old.reference if operator == old.sender else "",
        "side": side,
        "quantity_type": old.quantity_type,
        "trade_date": old.trade_date,
        "settlement_date": old.settlement_date,
        "account": old.account,
        "counterparty": other.terms.agent or accounts[other.terms.account].operator,
        "counterparty_account": old.counterparty_account,
        "transaction_type": old.transaction_type,
        "agent": old.agent,
        "counterparty_csd": old.counterparty_csd,
        "details": Details(place_of_trade=place) if place else None,
    }
    return replace(own, terms=Terms(**kept | values))


def payment(
    book: BookState,
    payer: LiveInstruction,
    payee: LiveInstruction,
    currency: str,
    amount: Decimal,
    context: Acting,
    **values: Any,
) -> Draft:
    """A payment free of delivery: the payer receives nothing against it, as T2S has it."""
    is_foreign = currency in context.rules.cash.foreign_currencies
    values |= {"quantity": ZERO, "currency": currency, "amount": amount}
    values["payment"] = "free" if is_foreign else "against"

    def side_of(own: LiveInstruction, other: LiveInstruction, side: Side) -> LiveInstruction:
        made = plain_side(own, other, side, context, **values)
        if own.terms.cash_account and own.terms.currency == currency:
            # The account that the trade named, if it may be used in this direction too.
            named = replace(made.terms, cash_account=own.terms.cash_account)
            if cash_account_of(named, "fca" if is_foreign else "dca", context.market):
                made.terms = named
        return made

    return Draft(book, side_of(payee, payer, "deliver"), side_of(payer, payee, "receive"))


def objection(drafts: Sequence[Draft], period: Detection, context: Acting) -> str | None:
    """Why the pairs could never settle, or would settle wrongly."""
    known = context.reference
    for book, delivery, receipt in drafts:
        terms = delivery.terms
        if max(digits(terms.quantity), digits(terms.amount or ZERO)) > MAX_DIGITS:
            return f"it would have more than {MAX_DIGITS} digits, which no message can carry"
        if closed := known.closed(terms.account) or known.closed(receipt.terms.account):
            return closed
        if known.securities[book.isin].status == "closed":
            return f"{book.isin} is closed"
        if terms.quantity and _has_changed_since(book, period, context):
            return f"{book.isin} has since been split or redeemed, and transforms no more pairs"
        if not (terms.quantity or takes_currency(terms.currency, terms.payment == "against", context.rules)):
            return f"the market settles no {terms.currency}"
    return None


def _has_changed_since(book: BookState, period: Detection, context: Acting) -> bool:
    """After an amendment, a later action's period may be over before an earlier one's."""
    return any(
        period.due <= later.record_date < context.today
        and kind_of(later).retires
        and not (later.withdrawn or action_reference(later) in book.detections)
        for later in context.reference.corporate_actions.get(book.isin, ())
    )


def unmade_topic(action: str, underlying: str) -> str:
    """That of the exception which stands in for pairs that could not be made."""
    return f"{action}/{underlying}"


def generate(
    drafts: Sequence[Draft], underlying: Pair, period: Detection, due: date, context: Acting
) -> Made:
    if cause := objection(drafts, period, context):
        detail = f"{period.action} makes no {period.generates} for {underlying.match}: {cause}"
        topic = unmade_topic(period.action, underlying.match)
        yield from report(context.desk, "corporate-action", detail, period.terms.isin, topic)
        return []
    origin = Origin(period.generates, period.action, period.terms.event, underlying.match, period.due)
    made = []
    for draft in drafts:
        match = yield from _accept_and_match(draft, origin, due, context)
        made.append((draft.book, pair := draft.book.pairs[match]))
        for each in pair.instructions:
            yield from links.admit(draft.book, each.number, each.terms.reference, (), context)
        # A close drains no queue, and its parties are to be told at once what the pair waits for.
        if stop := stop_of(draft.book, pair, context):
            yield from (InBook(draft.book, event) for event in wait_stopped(pair, stop))
        context.retry(pair.task)
    return made


def _accept_and_match(
    draft: Draft, origin: Origin, due: date, context: Acting
) -> Generator[InBook, None, str]:
    book, keeps_holds = draft.book, origin.kind == "transformation"
    delivery, receipt = context.next_instruction(), context.next_instruction()
    match = context.numbering.match_reference(delivery, receipt)
    for number, side in ((delivery, draft.delivery), (receipt, draft.receipt)):
        candidates = _references(f"{match}-{side.terms.side[0].upper()}", context)
        reference = next(each for each in candidates if context.locate(side.terms.sender, each)[1] is None)
        accepted = InstructionAccepted(
            number=number,
            terms=replace(side.terms, reference=reference, settlement_date=due, origin=origin),
            on=context.today,
            held=keeps_holds and side.held,
            held_by_depository=keeps_holds and side.held_by_depository,
            previous=side.terms.reference or None,
        )
        yield InBook(book, accepted)
    matched = InstructionsMatched(
        match=match,
        delivery=delivery,
        receipt=receipt,
        on=context.today,
        cash_leg=cash_leg_of(draft.delivery.terms, context.rules),
        amount=draft.delivery.terms.amount,
        origin=origin,
    )
    yield InBook(book, matched)
    return match


def _references(first: str, context: Acting) -> Iterator[str]:
    """A sender may have used any reference of its own, so there is always another."""
    yield first
    for attempt in count():
        yield "G" + sha256(f"{context.market.ledger_id}/{first}/{attempt}".encode()).hexdigest()[:15].upper()
