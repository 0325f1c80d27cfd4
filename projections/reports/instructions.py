"""Instructions, now or at a past close."""

import json
from collections.abc import Sequence
from copy import deepcopy
from datetime import date
from decimal import Decimal
from heapq import merge
from itertools import islice
from typing import Any, Literal, NamedTuple

from ledger.book.closing import unmatched_until
from ledger.markets.market import Market
from ledger.settlement.priorities import priority_of
from ledger.store.database import Values
from ledger.values.errors import Refused
from ledger.values.money import plain
from ledger.values.numbering import INPUTS, input_behind
from projections.tables import STATE
from projections.view import Conditions, Day, View, amount, day_of, decimal, limited, storable

STATUSES = ("unmatched", "matched", "reserved", "settled", "cancelled", "rejected")
_OPEN = (*STATUSES[:3], "open", "pending", "failing")
Direction = Literal["incoming", "outgoing"]
# An unmatched instruction's life runs from the later of these two days.
_LIFE = "CASE WHEN settlement_date > received_on THEN settlement_date ELSE received_on END"
_FURTHER: dict[str, Any] = dict.fromkeys(("common_reference", "operation", "seller", "buyer", "cum_ex")) | {
    "opt_out": False
}
_TERMS = """number sender reference isin side payment quantity amount currency
    trade_date settlement_date account counterparty quantity_type transaction_type
    received_on matching reversed_on underlying corporate_action"""
_STATE = [column.partition(":")[0] for column in STATE.split()][:-1]


class InstructionRow(NamedTuple):
    """A rejected instruction shows what could be read of it."""

    sender: str
    reference: str
    isin: str | None
    side: str
    payment: str
    quantity: Decimal | None
    amount: Decimal | None
    currency: str | None
    trade_date: date | None
    settlement_date: date | None
    account: str | None
    counterparty: str | None
    status: str
    reason: str | None
    cancel_pending: bool
    matched_with: str | None
    payment_reference: str | None
    settled_on: date | None
    settled_amount: Decimal | None
    expires_on: date | None
    """The last day of an unmatched instruction's life."""
    number: int
    """That of the input that brought it, or a far higher one if the ledger made it. `after` takes it."""
    received_on: date
    quantity_type: str | None
    transaction_type: str | None
    match_reference: str | None
    held: bool
    failing: bool
    common_reference: str | None
    """This and the rest are the further fields on which a market may match."""
    operation: str | None
    seller: str | None
    buyer: str | None
    cum_ex: str | None
    opt_out: bool
    held_by_depository: bool = False
    reversed_on: date | None = None
    """The day on which the depository undid its settlement."""
    settled_quantity: Decimal | None = None
    remaining_quantity: Decimal | None = None
    """What has not settled, even if it was then cancelled."""
    remaining_amount: Decimal | None = None
    released_quantity: Decimal | None = None
    """What may still settle today although it is held."""
    partial: str | None = None
    priority: str | None = None
    """Its own, where the market has priorities: 0002 is top, 0003 high and 0004 normal."""
    links: tuple[str, ...] = ()
    """Its own, such as `WITH R2`."""
    underlying: str | None = None
    """For a pair that the ledger made out of another, that one's match reference."""
    corporate_action: str | None = None
    """The reference of the action for which it did."""


def select(
    view: View,
    where: Conditions,
    day: Day | None = None,
    *,
    status: str | None = None,
    limit: int | None = None,
    order: str = "i.number",
) -> list[InstructionRow]:
    """`where` names the columns of the instructions as i.column. With a day, they are as of its close."""
    if status not in (None, *_OPEN, *STATUSES):
        raise Refused(f"{status!r} is not a status: {', '.join(dict.fromkeys((*STATUSES, *_OPEN)))}")
    terms = ", ".join(f"i.{column}" for column in _TERMS.split())
    source, state, now = (
        "instructions i",
        [f"i.{column}" for column in _STATE],
        day is None or day.close is None,
    )
    if day and not now:
        # What was not open at that close had ended by then, so its present state is its state then.
        join = "JOIN" if status in _OPEN else "LEFT JOIN"
        source += f" {join} open_at_close c ON c.day = '{day.date}' AND c.number = i.number"
        state = [f"CASE WHEN c.number IS NULL THEN i.{column} ELSE c.{column} END" for column in _STATE]
        where.add("i.received_on <= ?", day.date.isoformat())
    if now and status in _OPEN and status != "unmatched":
        where.add("i.ended_on IS NULL")
    if status in STATUSES:
        where.add(f"{state[0]} = '{status}'")  # Spelt out, since a partial index serves only a literal.
    if status in ("pending", "failing"):
        failing = state[_STATE.index("failing")]
        where.add(f"{state[0]} IN ('matched', 'reserved') AND {failing} = {int(status == 'failing')}")
    sql = f"SELECT {terms}, {', '.join(state)} FROM {source} WHERE {where} ORDER BY {order} {limited(limit)}"
    rows = view.tables.query(sql, *where.parameters)
    market = view.at_close(day).market if day and rows else view.market
    return [_row(row, market, view.member) for row in rows]


def instructions(
    view: View,
    status: str | None,
    isin: str | None,
    as_of: date | None,
    numbers: Sequence[int] | None,
    after: int | None,
    limit: int | None,
    reference: str | None,
    newest_first: bool,
    member: str | None,
    settled_on: date | None,
) -> list[InstructionRow]:
    where = Conditions().add("i.sender = ?", view.member).add("i.reference = ?", reference)
    if settled_on and settled_on > view.market.today:
        raise Refused(f"{settled_on} has not come; the open day is {view.market.today}")
    where.add("i.sender = ?", member).add("i.settled_on = ?", settled_on and settled_on.isoformat())
    where.add("i.settled_on <= ?", settled_on and as_of and as_of.isoformat())
    where.add("i.isin = ?", isin and isin.strip().upper())
    if numbers is not None:
        where.add(f"i.number IN ({', '.join(str(storable(int(number))) for number in (0, *numbers))})")
    day, (beyond, way) = (
        view.last_close(as_of) if as_of else None,
        ("<", "DESC") if newest_first else (">", ""),
    )
    behind = after and input_behind(after)
    # Those that the ledger made stand after their input's own. Read apart, the sent ones keep their index.
    sent = deepcopy(where).add(f"i.number < {INPUTS}")
    sent.add(f"i.number {beyond} ?", behind + 1 if behind and newest_first and behind != after else behind)
    where.add(f"i.number > {INPUTS}").add(f"(i.number % {INPUTS}, i.number) {beyond} (?, ?)", behind, after)
    rows = (
        select(view, sent, day, status=status, limit=limit, order=f"i.number {way}"),
        select(
            view, where, day, status=status, limit=limit, order=f"i.number % {INPUTS} {way}, i.number {way}"
        ),
    )
    ordered = merge(*rows, key=lambda row: (input_behind(row.number), row.number), reverse=newest_first)
    return list(islice(ordered, limit))


def unmatched(
    view: View,
    member: str | None,
    isin: str | None,
    as_of: date | None,
    after: int | None,
    limit: int | None,
    direction: Direction | None,
    by_expiry: bool,
) -> list[InstructionRow]:
    where = Conditions().add("i.isin = ?", isin and isin.strip().upper())
    if by_expiry:
        where.add(f"({_LIFE}, i.number) > (SELECT {_LIFE}, number FROM instructions WHERE number = ?)", after)
    else:
        where.add("i.number > ?", after)
    for bic in filter(None, (member, view.member)):
        where.add(f"(i.sender = ? OR {NAMES_MEMBER})", bic, *naming(bic))
    if direction:
        if not (member or view.member):
            raise Refused(f"name the member for whom the instructions are {direction}")
        where.add("i.sender = ?" if direction == "outgoing" else "i.sender <> ?", member or view.member)
    day, order = view.last_close(as_of) if as_of else None, f"{_LIFE}, i.number" if by_expiry else "i.number"
    return select(view, where, day, status="unmatched", limit=limit, order=order)


NAMES_MEMBER = "(i.counterparty = ? OR i.matching LIKE ?)"


def naming(member: str) -> tuple[str, str]:
    """The parameters of NAMES_MEMBER. A linked CSD is named as its participants' place of settlement."""
    return member, f'%"counterparty_csd": "{member}"%'


def _row(values: Values, market: Market, member: str | None) -> InstructionRow:
    number, sender, reference, isin, side, payment, quantity, cash, currency = values[:9]
    traded, due, account, counterparty, quantity_type, transaction_type, received, matching = values[9:17]
    reversal, underlying, corporate_action = values[17:20]
    status, reason, cancel_pending, held, failing, held_by_depository = values[20:26]
    matched_with, match, payment_reference, settled_on, settled_amount, progress = values[26:]
    further = json.loads(matching) if matching else {}
    settlement_date, received_on = day_of(due), date.fromisoformat(received)
    is_own = member in (None, sender)
    expires = status == "unmatched" and settlement_date
    return InstructionRow(
        sender,
        reference,
        isin,
        side,
        payment,
        decimal(quantity),
        amount(cash, currency),
        currency,
        day_of(traded),
        settlement_date,
        account if is_own else None,
        counterparty,
        status,
        reason,
        bool(cancel_pending),
        matched_with,
        payment_reference,
        day_of(settled_on),
        amount(settled_amount, currency),
        unmatched_until(expires, received_on, market) if expires else None,
        number,
        received_on,
        quantity_type,
        transaction_type,
        match,
        bool(held),
        bool(failing),
        held_by_depository=bool(held_by_depository),
        reversed_on=day_of(reversal) if reversal and reversal <= market.today.isoformat() else None,
        underlying=underlying,
        corporate_action=corporate_action,
        **_progress(
            progress if is_own else None,
            status,
            sender if is_own else None,
            decimal(quantity),
            cash,
            currency,
            market,
        ),
        **{name: further.get(name, blank) for name, blank in _FURTHER.items()},
    )


def _progress(
    stored: str | None,
    status: str,
    sender: str | None,
    quantity: Decimal | None,
    cash: str | None,
    currency: str | None,
    market: Market,
) -> dict[str, Any]:
    """`sender` is None for another's instruction, of which a participant sees only the terms."""
    if status == "rejected" or quantity is None:
        return {}
    known = json.loads(stored) if stored else {}
    if status == "settled":
        known |= {"remaining_quantity": "0", "remaining_amount": cash and "0"}
    remaining = Decimal(known.get("remaining_quantity", quantity))
    offered, priority = market.rules.settlement, priority_of(sender or "", known.get("priority"), market)
    return {
        "settled_quantity": Decimal(plain(quantity - remaining)),
        "remaining_quantity": remaining,
        "remaining_amount": amount(known.get("remaining_amount", cash), currency),
        "released_quantity": decimal(known.get("released_quantity")),
        "partial": known.get("partial") if offered.partial else None,
        "priority": f"{priority:04}" if sender and offered.priorities else None,
        "links": tuple(known.get("links", ())),
    }
