"""Instructions, now or at a past close."""

import json
from collections.abc import Sequence
from copy import deepcopy
from datetime import date
from decimal import Decimal
from heapq import merge
from itertools import islice
from typing import Any, Literal, NamedTuple, get_args

from ledger.book.closing import unmatched_until
from ledger.markets.market import Market
from ledger.settlement.priorities import priority_of
from ledger.store.database import Values
from ledger.values.errors import Refused
from ledger.values.money import plain
from ledger.values.numbering import INPUTS, input_behind
from ledger.values.reasons import InstructionStatus
from projections.folds.spells import holding_on
from projections.tables import STATE
from projections.view import Conditions, Day, View, amount, day_of, decimal, storable

STATUSES = get_args(InstructionStatus)
_OPEN = ("unmatched", "matched", "reserved", "open", "pending", "failing")
Direction = Literal["incoming", "outgoing"]
# An unmatched instruction's life runs from the later of these two days.
_LIFE = "CASE WHEN settlement_date > received_on THEN settlement_date ELSE received_on END"
_FURTHER: dict[str, Any] = dict.fromkeys(("common_reference", "operation", "seller", "buyer", "cum_ex")) | {
    "opt_out": False
}
_TERMS = """number sender reference isin side payment quantity amount currency
    trade_date settlement_date account counterparty quantity_type transaction_type
    received_on matching reversed_on underlying corporate_action counterparty_account"""
_STATE = [column.partition(":")[0] for column in STATE.split()][:-1]
_AT_CLOSE = (
    {column: f"c.{column}" for column in _STATE}
    | {
        name: f"CASE WHEN c.status <> 'unmatched' THEN i.{name} END"
        for name in ("matched_with", "match_reference")
    }
    | {"settled_on": "NULL"}
)
"""The state of an instruction that was open at a close. It is matched only once."""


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
    counterparty_account: str | None = None
    """The other side's account, if its sender named it."""


def select(
    view: View,
    where: Conditions,
    day: Day | None = None,
    *,
    status: str | None = None,
    limit: int | None = None,
    order: str = "i.number",
) -> list[InstructionRow]:
    """`where` names the columns of the instructions as i.column. With a day, they are as of its close.

    Those that were open at a close are found by account as c.account.
    """
    if status not in (None, *_OPEN, *STATUSES):
        raise Refused(f"{status!r} is not a status: {', '.join(dict.fromkeys((*STATUSES, *_OPEN)))}")
    source, state = "instructions i", {column: f"i.{column}" for column in _STATE}
    closed = day.date.isoformat() if day and day.close else None
    if day and closed:
        where.add(f"i.number % {INPUTS} <= ?", day.last_input)
        period = "period + 0" if "c.account" in str(where) else "period"  # As the accounts' index has it.
        at_close = f"{holding_on(day.date, period)} AND c.number = i.number"
        if status in _OPEN:
            source = f"open_at_close c CROSS JOIN {source}"  # Which SQLite then reads first.
            where.add(at_close)
            state = _AT_CLOSE
        elif status:
            where.add("i.settled_on <= ?" if status == "settled" else "i.ended_on <= ?", closed)
        elif not view.only_counts:
            # What was not open at that close had ended by then, so its present state is its state then.
            source += f" LEFT JOIN open_at_close c ON {at_close}"
            state = {
                name: f"CASE WHEN c.number IS NULL THEN i.{name} ELSE {then} END"
                for name, then in _AT_CLOSE.items()
            }
    elif status in _OPEN and status != "unmatched":
        where.add("i.ended_on IS NULL")
    if status == "settled":
        where.add("i.settled_on IS NOT NULL")
    elif status in STATUSES:
        where.add(
            f"{state['status']} = '{status}'"
        )  # Spelt out, since a partial index serves only a literal.
    elif status in ("pending", "failing"):
        where.add(f"{state['status']} IN ('matched', 'reserved')")
        where.add(f"{state['failing']} = {int(status == 'failing')}")
    columns = ", ".join((*(f"i.{column}" for column in _TERMS.split()), *state.values()))
    rows = view.listed(columns, source, where, order, limit)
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
    status = None if settled_on and status == "settled" else status  # It says nothing more.
    if isin is not None:
        code = isin.strip().upper()  # The index serves only a query that repeats its condition.
        where.add("i.isin = ? AND length(i.isin) = 12" if len(code) == 12 else "i.isin = ?", code)
    if numbers is not None:
        where.add(f"i.number IN ({', '.join(str(storable(int(number))) for number in (0, *numbers))})")
    day, (beyond, way) = (
        view.last_close(as_of) if as_of else None,
        ("<", "DESC") if newest_first else (">", ""),
    )
    behind = after and input_behind(max(after, 0))
    # Those that the ledger made stand after their input's own. Read apart, the sent ones keep their index.
    sent = deepcopy(where).add(f"i.number < {INPUTS}")
    sent.add("i.number <= ?", day.last_input if day else None)
    sent.add(f"i.number {beyond} ?", behind + 1 if behind and newest_first and behind != after else behind)
    where.add(f"i.number > {INPUTS}").add(f"(i.number % {INPUTS}, i.number) {beyond} (?, ?)", behind, after)
    rows = (
        select(view, sent, day, status=status, limit=limit, order=f"i.number {way}"),
        select(
            view, where, day, status=status, limit=limit, order=f"i.number % {INPUTS} {way}, i.number {way}"
        ),
    )
    ordered = merge(*rows, key=lambda row: (input_behind(row.number), row.number), reverse=newest_first)
    return _checked(view, list(islice(ordered, limit)), after, member, isin)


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
    rows = select(view, where, day, status="unmatched", limit=limit, order=order)
    return _checked(view, rows, after, member, isin)


def _checked(
    view: View, rows: list[InstructionRow], after: int | None, member: str | None, isin: str | None
) -> list[InstructionRow]:
    """A misspelt filter must not read as "none". But a rejected instruction may name anything."""
    if not (rows or after or view.only_counts):
        if member:
            view.check_member(member)
        if isin:
            view.check_isin(isin)
    return rows


NAMES_MEMBER = "(i.counterparty = ? OR i.matching LIKE ?)"


def naming(member: str) -> tuple[str, str]:
    """The parameters of NAMES_MEMBER. A linked CSD is named as its participants' place of settlement."""
    return member, f'%"counterparty_csd": "{member}"%'


def _row(values: Values, market: Market, member: str | None) -> InstructionRow:
    number, sender, reference, isin, side, payment, quantity, cash, currency = values[:9]
    traded, due, account, counterparty, quantity_type, transaction_type, received, matching = values[9:17]
    reversal, underlying, corporate_action, counterparty_account = values[17:21]
    status, reason, cancel_pending, held, failing, held_by_depository = values[21:27]
    matched_with, match, payment_reference, settled_on, settled_amount, progress = values[27:]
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
        counterparty_account=counterparty_account,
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
