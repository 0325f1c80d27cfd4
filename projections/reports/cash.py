"""Suspense, the cash summary, the cash accounts and the forecast."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.cash.suspense import Suspense
from ledger.markets.market import Market
from ledger.outbound.forecast import (
    Exposure,
    ForecastRow,
    action_flows,
    flows_of,
    penalty_flows,
    rows_of,
    trade_flows,
)
from ledger.schema.streams import SUSPENSE
from ledger.values.errors import Refused
from ledger.values.money import ZERO, in_minor_units
from projections.folds.batch import read_totals
from projections.view import View


class SuspenseRow(NamedTuple):
    """A payment or an advice that fitted nothing."""

    id: int
    sender: str
    reference: str
    currency: str
    amount: Decimal
    reason: str
    payment_reference: str | None
    """The one that it quoted."""


class CashSummaryRow(NamedTuple):
    """The payments received are the sum of the next three. The rest is about dedicated cash accounts."""

    currency: str
    received: Decimal
    paid_out: Decimal
    returned: Decimal
    in_suspense: Decimal
    funded: Decimal = ZERO
    withdrawn: Decimal = ZERO
    in_accounts: Decimal = ZERO
    """What was funded, less what was withdrawn and the tax that was collected from them."""


class CashAccountRow(NamedTuple):
    """A cash account and its balance."""

    cash_account: str
    owner: str
    currency: str
    balance: Decimal | None
    """For an account at a provider, the closing balance of its latest statement, if one has come."""
    kind: str
    provider: str | None
    reported_on: date | None = None
    """The date of a provider's balance."""


def suspense(view: View) -> list[SuspenseRow]:
    view.check_sees_all()
    held: Suspense = view.streams[SUSPENSE].state
    return [
        SuspenseRow(
            id_,
            p.sender,
            p.reference,
            p.currency,
            in_minor_units(p.amount, p.currency),
            item.reason,
            p.payment_reference,
        )
        for id_, item in held.items.items()
        for p in (item.payment,)
    ]


def summary(view: View) -> list[CashSummaryRow]:
    view.check_sees_all()
    sums = {(currency, column): amount for (currency, column), _, amount in read_totals(view.tables, "cash")}
    return [
        CashSummaryRow(
            c, *(in_minor_units(sums.get((c, column), ZERO), c) for column in CashSummaryRow._fields[1:])
        )
        for c in sorted({currency for currency, _ in sums})
    ]


def accounts(view: View, as_of: date | None) -> list[CashAccountRow]:
    streams = view.at_close(view.last_close(as_of)) if as_of else view.streams
    found = []
    for name, (row, *_) in sorted(streams.market.reference.cash_accounts.items()):
        if view.member not in (None, row.owner):
            continue
        if row.kind != "dca":
            balance, reported_on = streams.cash(name).reported, streams.cash(name).reported_on
        else:
            balance, reported_on = _balance(view, name, streams.horizon), None
        shown = None if balance is None else in_minor_units(balance, row.currency)
        found.append(
            CashAccountRow(name, row.owner, row.currency, shown, row.kind, row.provider, reported_on)
        )
    return found


def _balance(view: View, account: str, position: int) -> Decimal:
    where = "account = ? AND position <= ?"
    last = view.tables.one(
        f"SELECT balance FROM cash_movements WHERE {where} ORDER BY position DESC LIMIT 1", account, position
    )
    return Decimal(last[0]) if last else ZERO


def dedicated_accounts(market: Market, member: str | None, account: str | None) -> list[str]:
    """The dedicated cash accounts that the reader may see, or the one named. An owner never changes."""
    known = market.reference
    if account is None:
        rows = (uses[0] for uses in known.cash_accounts.values())
        return sorted(row.cash_account for row in rows if row.kind == "dca" and member in (None, row.owner))
    row = known.cash_account(known.cash_account_name(account))
    if row is None or member not in (None, row.owner):
        # Another's account gets the same answer as none, so the error tells nothing.
        raise Refused(f"there is no cash account {account}" + (" of yours" if member else ""))
    if row.kind != "dca":
        raise Refused(
            f"{account} is kept by {row.provider}; only a dedicated cash account has movements here"
        )
    return [row.cash_account]


def forecast(view: View, day: date | None, member: str | None) -> list[ForecastRow]:
    if view.member and member not in (None, view.member):
        return []
    if day:
        streams = view.at_opening(view.day(day))
        return rows_of(flows_of(streams), streams.market, view.member or member)
    exposures = ((Exposure(*name), amount) for name, _, amount in read_totals(view.tables, "open"))
    flows = (*trade_flows(exposures, view.market), *action_flows(view.streams), *penalty_flows(view.streams))
    return rows_of(flows, view.market, view.member or member)
