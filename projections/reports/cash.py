"""Suspense, the cash summary, the cash accounts and the forecast."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.cash.suspense import Suspense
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
from ledger.values.money import ZERO, in_minor_units
from projections.folds.batch import read_totals
from projections.view import View


class SuspenseRow(NamedTuple):
    id: int
    sender: str
    reference: str
    currency: str
    amount: Decimal
    reason: str
    payment_reference: str | None
    """The one that it quoted."""


class CashSummaryRow(NamedTuple):
    """What was received is the sum of the other three."""

    currency: str
    received: Decimal
    paid_out: Decimal
    returned: Decimal
    in_suspense: Decimal


class CashAccountRow(NamedTuple):
    cash_account: str
    owner: str
    currency: str
    balance: Decimal | None
    """For an account at a provider, the closing balance of its latest statement, if one has come."""
    kind: str
    provider: str | None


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


def accounts(view: View) -> list[CashAccountRow]:
    balances = {name: amount for (name,), _, amount in read_totals(view.tables, "balance")}
    found = []
    for name, (row, *_) in sorted(view.market.reference.cash_accounts.items()):
        if view.member in (None, row.owner):
            balance = balances.get(name, ZERO) if row.kind == "dca" else view.streams.cash(name).reported
            shown = None if balance is None else in_minor_units(balance, row.currency)
            found.append(CashAccountRow(name, row.owner, row.currency, shown, row.kind, row.provider))
    return found


def forecast(view: View, day: date | None, member: str | None) -> list[ForecastRow]:
    if view.member and member not in (None, view.member):
        return []
    if day:
        streams = view.at_opening(view.day(day))
        return rows_of(flows_of(streams), streams.market, view.member or member)
    exposures = ((Exposure(*name), amount) for name, _, amount in read_totals(view.tables, "open"))
    flows = (*trade_flows(exposures, view.market), *action_flows(view.streams), *penalty_flows(view.streams))
    return rows_of(flows, view.market, view.member or member)
