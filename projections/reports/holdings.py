"""Securities, accounts, balances on any day, and postings."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.outbound.statements.rows import BalanceRow as BalanceRow
from ledger.outbound.statements.rows import PostingRow as PostingRow
from ledger.store.database import Values
from ledger.values.money import ZERO
from projections.folds.batch import read_totals
from projections.handovers import Tenure, tenures
from projections.tables import BALANCES, POSTINGS
from projections.view import Conditions, View, amount, day_of, limited


class SecurityRow(NamedTuple):
    """A security, and the quantity that is issued."""

    isin: str
    name: str
    issued: Decimal
    cfi: str
    currency: str
    agent: str | None


class AccountRow(NamedTuple):
    """A securities account."""

    account: str
    operator: str
    holder: str | None
    tax: str


class HandoverRow(NamedTuple):
    """An account passing from one operator to the next."""

    account: str
    former_operator: str
    handed_over_on: date
    last_day: date | None
    """The last at whose close the former operator had it, if there was one."""


def securities(view: View) -> list[SecurityRow]:
    issued = {isin: quantity for (isin,), _, quantity in read_totals(view.tables, "issued")}
    rows = sorted(view.market.reference.securities.items())
    return [SecurityRow(isin, s.name, issued.get(isin, ZERO), s.cfi, s.currency, s.agent) for isin, s in rows]


def accounts(view: View, as_of: date | None) -> list[AccountRow]:
    streams = view.at_close(view.last_close(as_of)) if as_of else view.streams
    rows = (row for row in streams.market.reference.accounts.values() if view.member in (None, row.operator))
    return sorted(AccountRow(row.account, row.operator, row.holder, row.tax) for row in rows)


def handovers(view: View) -> list[HandoverRow]:
    where = Conditions().add("former = ?", view.member)
    names = view.tables.query(f"SELECT DISTINCT account FROM handovers WHERE {where}", *where.parameters)
    days = view.days(date.min, view.market.today)[::-1] if names else []
    operators = {name: view.market.reference.accounts[name].operator for (name,) in sorted(names)}
    return [
        HandoverRow(name, tenure.operator, tenure.end, next(filter(tenure.has_close, days), None))
        for name, found in tenures(view.tables, operators).items()
        for tenure in found[:-1]
        if view.member in (None, tenure.operator)
    ]


def balances(
    view: View,
    account: str | None,
    isin: str | None,
    as_of: date | None,
    after: tuple[str, str] | None,
    limit: int | None,
) -> list[BalanceRow]:
    day = view.last_close(as_of) if as_of else None
    is_narrowed = account is not None or view.member
    names = view.accounts(day.date if day else view.market.today, account=account) if is_narrowed else None
    where = Conditions().add("isin = ?", None if isin is None else view.check_isin(isin))
    where.add("(isin, account) > (?, ?)", *(after or (None,)))
    rows = positions(view, names, day.date if day and day.close else None, where, limit)
    known = (view.at_close(day) if day else view.streams).market.reference.accounts
    return [row._replace(holder=(own := known[row.account]).holder, operator=own.operator) for row in rows]


def positions(
    view: View, names: Sequence[str] | None, as_of: date | None, where: Conditions, limit: int | None = None
) -> list[BalanceRow]:
    """A position at a past close is what it was before its first later change, or else what it is now."""

    def select(table: str, rest: str) -> list[Values]:
        if names is None:
            return view.tables.query(
                f"SELECT {BALANCES.columns} FROM {table} WHERE {where} {rest}", *where.parameters
            )
        sql = f"SELECT {BALANCES.columns} FROM {table} WHERE account IN (...) AND {where} {rest}"
        return view.tables.query_among(sql, names, *where.parameters)

    rows = select("balances", f"ORDER BY isin, account {limited(None if as_of else limit)}")
    if as_of:
        latest_first = select("balances_before", f"AND day > '{as_of}' ORDER BY day DESC")
        by_key = {row[:2]: row for row in (*rows, *latest_first)}
        rows = sorted(row for row in by_key.values() if row[2] != "0")[:limit]
    return [
        BalanceRow._make((isin, account, *map(Decimal, rest), None, None)) for isin, account, *rest in rows
    ]


def postings(view: View, names: Sequence[str], start: date, end: date) -> list[PostingRow]:
    """For statements, by account and then in order. They show cash only on postings against payment."""
    where = "account IN (...) AND day BETWEEN ? AND ?"
    sql = f"SELECT * FROM postings WHERE {where} ORDER BY {POSTINGS.key}"
    rows = map(posting_row, view.tables.query_among(sql, names, start.isoformat(), end.isoformat()))
    return [
        row._replace(amount=None, currency=None) if row.currency and row.payment == "free" else row
        for row in rows
    ]


def postings_of_day(
    view: View, account: str, day: date, after: int | None, limit: int | None
) -> list[PostingRow]:
    """On the day of a handover, each operator has those that were made in its own time."""

    def made_in(tenure: Tenure) -> Conditions:
        where = Conditions().add("account = ?", account).add("day = ?", day.isoformat())
        return where.add("position BETWEEN ? AND ?", tenure.after, tenure.before)

    def has_any(where: Conditions) -> bool:
        return bool(view.tables.one(f"SELECT 1 FROM postings WHERE {where} LIMIT 1", *where.parameters))

    own = [tenure for tenure in view.tenures(account).get(account, ()) if tenure.start <= day <= tenure.end]
    if not any(tenure.has_close(day) or has_any(made_in(tenure)) for tenure in own):
        raise view.no_account(account)
    return [
        posting_row(row)._replace(operator=tenure.operator)
        for tenure in own
        for row in view.listed(
            "*", "postings", made_in(tenure).add("position > ?", after), POSTINGS.key, limit
        )
    ][:limit]


def posting_row(row: Values) -> PostingRow:
    account, day, position, side, isin, quantity, payment, cash, currency, reference, kind, event = row[:12]
    common, counterparty, traded, due, effective, reversal = row[12:]
    return PostingRow(
        account,
        date.fromisoformat(day),
        position,
        side,
        isin,
        Decimal(quantity),
        payment,
        amount(cash, currency),
        currency,
        reference,
        kind,
        event,
        common,
        counterparty,
        day_of(traded),
        day_of(due),
        date.fromisoformat(effective),
        bool(reversal),
    )
