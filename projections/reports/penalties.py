"""The penalties of a day or a month, and a month's nets."""

import datetime
import re
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from ledger.penalties.months import last_day_to_change, payment_date
from ledger.penalties.register import days_of, month_of, penalty_id
from ledger.penalties.revising import common_id
from ledger.schema.penalties import PenaltyCharged
from ledger.store.database import Values
from ledger.values.errors import Refused
from ledger.values.money import in_minor_units
from projections.folds.batch import read_totals
from projections.view import Conditions, View, day_of, storable


class PenaltyRow(NamedTuple):
    """A cash penalty as it now stands."""

    id: str
    """Pass the last one as `after` for the next page."""
    type: str
    """SEFP for a settlement fail, or LMFP for a late match."""
    method: str
    status: str
    """ACTV, or REMO with an amount of 0."""
    date: datetime.date
    """The day whose close found it."""
    payer: str
    payee: str
    isin: str
    match_reference: str
    currency: str
    amount: Decimal
    days: int
    missing: bool
    """A price or a rate is missing for one of its days, which costs nothing until it is loaded."""
    reason: str
    """The pending reason at the cut-off of the side that was charged first, or MLAT for a late match."""
    final: bool


class NetRow(NamedTuple):
    """What a participant receives or pays for a month's penalties."""

    party: str
    counterparty: str | None
    """None for the party's global net, which is what is paid."""
    currency: str
    amount: Decimal
    """What the party receives. What it pays is negative."""
    final: bool
    payment_date: datetime.date
    paid_on: datetime.date | None


def month_named(view: View, month: str | datetime.date) -> str:
    """A month is given as 2024-03, or by any of its days."""
    name = month_of(month) if isinstance(month, datetime.date) else str(month).strip()
    if not re.fullmatch("(?!0000)[0-9]{4}-(0[1-9]|1[0-2])", name):
        raise Refused(f"{month!r} is not a month such as 2024-03")
    if name > month_of(view.market.today):
        raise Refused(f"{name} has not come; the open day is {view.market.today}")
    return name


def is_final(view: View, month: str) -> bool:
    return view.market.today > last_day_to_change(month)


def penalties(
    view: View,
    day: datetime.date | None,
    month: str | datetime.date | None,
    reference: str | None,
    member: str | None,
    after: str | None,
    limit: int | None,
) -> list[PenaltyRow]:
    if [day, month, reference].count(None) != 2:
        raise Refused("give one of a date, a month and a reference")
    if member:
        view.check_member(member)
    if reference is not None:
        where = _of_reference(view, reference)
    elif month is not None:
        where = _found_between(*days_of(month_named(view, month)))
    elif (found := view.day(day)).close is None:
        raise Refused(f"{day} is still open, and penalties are worked out at the close")
    else:
        where = _found_between(found.date, found.date)
    where.add("id > ?", after).add("? IN (payer, payee)", member).add("? IN (payer, payee)", view.member)
    return [_row(view, values) for values in view.listed("*", "penalties", where, "id", limit)]


def _found_between(first: datetime.date, last: datetime.date) -> Conditions:
    # An id starts with its day, so the key finds them.
    where = Conditions().add("id BETWEEN ? AND ?", penalty_id(first, 0), penalty_id(last, 10**8 - 1))
    return where.add("day BETWEEN ? AND ?", first.isoformat(), last.isoformat())


def _of_reference(view: View, reference: str) -> Conditions:
    trail = view.trail(common_id(reference) or str(storable(reference.strip())))
    ids = [entry.event.id for entry in trail if isinstance(entry.event, PenaltyCharged)] or [""]
    return Conditions().add(f"id IN ({', '.join('?' * len(ids))})", *ids)


def _row(view: View, values: Values) -> PenaltyRow:
    id_, kind, method, status, day, payer, payee, isin, match, currency, amount, days, missing, reason = (
        values
    )
    found, shown = datetime.date.fromisoformat(day), in_minor_units(Decimal(amount), currency)
    about, final = (payer, payee, isin, match, currency), is_final(view, month_of(found))
    return PenaltyRow(id_, kind, method, status, found, *about, shown, days, bool(missing), reason, final)


def nets(view: View, month: str | datetime.date, member: str | None) -> list[NetRow]:
    if member:
        view.check_member(member)
    name, sums = month_named(view, month), defaultdict[tuple[str, str, str], Decimal](Decimal)
    for (currency, payer, payee), _, amount in read_totals(view.tables, "penalties", name):
        for party, counterparty, change in ((payer, payee, -amount), (payee, payer, amount)):
            if view.member in (None, party) and member in (None, party):
                sums[party, currency, ""] += change
                sums[party, currency, counterparty] += change
    paid = {currency: day for (currency, day), _, _ in read_totals(view.tables, "penalties-paid", name)}
    final, due = is_final(view, name), payment_date(name, view.market.reference.calendar)
    return [
        NetRow(party, other or None, ccy, in_minor_units(amount, ccy), final, due, day_of(paid.get(ccy)))
        for (party, ccy, other), amount in sorted(sums.items())
    ]


def global_nets(view: View, month: str, currency: str) -> list[NetRow]:
    """What one payment moves. Empty if there is no such payment."""
    try:
        rows = nets(view, month, None)
    except Refused:
        return []
    return [row for row in rows if row.counterparty is None and row.currency == currency]
