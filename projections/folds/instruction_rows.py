"""An instruction as the read side's tables hold it."""

import json
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from ledger.book.state import BookState
from ledger.book.work import LiveInstruction, Pair
from ledger.schema.instructions import Instruction, Terms
from ledger.values.identifiers import is_bic
from ledger.values.money import ZERO
from projections.folds.batch import day_text, text

_RARE = attrgetter("agent", "counterparty_csd", "operation", "seller", "buyer")
_RARE_DETAILS = attrgetter("common_reference", "cum_ex", "conditions")


class Given(NamedTuple):
    """The columns that never change."""

    number: int
    sender: str
    reference: str
    isin: str | None
    side: str
    payment: str
    quantity: str | None
    quantity_type: str | None
    amount: str | None
    currency: str | None
    trade_date: str | None
    settlement_date: str | None
    account: str | None
    counterparty: str | None
    counterparty_account: str | None
    transaction_type: str | None
    matching: str | None
    received_on: str
    underlying: str | None
    corporate_action: str | None


class State(NamedTuple):
    """The columns that do."""

    status: str
    reason: str | None
    cancel_pending: int = 0
    held: int = 0
    failing: int = 0
    held_by_depository: int = 0
    matched_with: str | None = None
    match_reference: str | None = None
    payment_reference: str | None = None
    settled_on: str | None = None
    settled_amount: str | None = None
    progress: str | None = None
    ended_on: str | None = None


def given(number: int, sent: Terms | Instruction, isin: str | None, day: date) -> Given:
    counterparty = sent.counterparty
    if counterparty and len(counterparty) == 8 and is_bic(counterparty):
        counterparty += "XXX"
    if isinstance(sent, Terms):
        payment, matching, origin = sent.payment, _matching(sent), sent.origin
    else:
        payment, matching, origin = sent.payment_type, None, None
    # Every message makes these rows, and keywords would double their cost.
    return Given(
        number,
        sent.sender,
        sent.reference,
        isin,
        sent.side,
        payment,
        text(sent.quantity),
        sent.quantity_type,
        text(sent.amount),
        sent.currency,
        day_text(sent.trade_date) if sent.trade_date else None,
        day_text(sent.settlement_date) if sent.settlement_date else None,
        sent.account,
        counterparty,
        sent.counterparty_account,
        sent.transaction_type,
        matching,
        day_text(day),
        origin.underlying if origin else None,
        origin.action if origin else None,
    )


def open_state(instruction: LiveInstruction, pair: Pair | None, book: BookState) -> State:
    status, reason = book.standing(instruction)
    released = pair.released if pair and instruction is pair.delivery else None
    return State(
        status,
        reason,
        1 if instruction.cancel_requests else 0,
        1 if instruction.held else 0,
        1 if pair and pair.failing else 0,
        1 if instruction.held_by_depository else 0,
        pair.other(instruction).terms.reference if pair else None,
        pair.match if pair else None,
        pair.payment_reference if pair else None,
        None,
        text(pair.settled_amount) if pair else None,
        _progress(instruction.terms, pair, released),
    )


def end_state(
    instruction: LiveInstruction, pair: Pair | None, day: date, code: str | None, amount: Decimal | None
) -> State:
    """With no code it has settled, and `amount` is that of its last part."""
    if pair and pair.settled_amount is not None:
        amount = pair.settled_amount + (amount or ZERO)
    ended_on = day_text(day)
    return State(
        "cancelled" if code else "settled",
        code,
        matched_with=pair.other(instruction).terms.reference if pair else None,
        match_reference=pair.match if pair else None,
        payment_reference=pair.payment_reference if pair else None,
        settled_on=None if code else ended_on,
        settled_amount=text(amount),
        progress=_progress(instruction.terms, pair if code else None, None),
        ended_on=ended_on,
    )


def _progress(terms: Terms, pair: Pair | None, released: Decimal | None) -> str | None:
    partial, rest = terms.partial_indicator, pair if pair and pair.parts else None
    if not (partial or rest or released or terms.priority or terms.links):
        return None
    fields = {
        "remaining_quantity": rest and text(rest.remaining),
        "remaining_amount": rest and text(rest.remaining_amount),
        "released_quantity": text(released),
        "partial": partial,
        "priority": terms.priority,
        "links": [str(link) for link in terms.links],
    }
    return json.dumps({name: value for name, value in fields.items() if value})


def _matching(terms: Terms) -> str | None:
    """The matching fields that most instructions leave blank."""
    details = terms.details
    if not any(_RARE(terms)) and not (details and any(_RARE_DETAILS(details))):
        return None
    fields = {
        "agent": terms.agent,
        "counterparty_csd": terms.counterparty_csd,
        "operation": terms.operation,
        "seller": terms.seller,
        "buyer": terms.buyer,
        "common_reference": details and details.common_reference,
        "cum_ex": details and details.cum_ex,
        "opt_out": details and "NOMC" in details.conditions,
    }
    return (
        json.dumps({name: value for name, value in fields.items() if value}) if any(fields.values()) else None
    )
