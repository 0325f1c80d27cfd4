"""The movements of dedicated cash accounts over a period."""

from datetime import date
from decimal import Decimal

from ledger.outbound.statements.cash import CashMovementRow
from ledger.values.money import in_minor_units
from projections.reports.cash import dedicated_accounts
from projections.view import Conditions, View, check_period


def cash_movements(
    view: View, start: date, end: date, account: str | None, after: int | None, limit: int | None
) -> list[CashMovementRow]:
    check_period(start, end)
    first, beyond = view.span(start, end)
    where = Conditions().add("position > ?", max(first - 1, after or 0)).add("position < ?", beyond)
    if account is not None or view.member:
        names = dedicated_accounts(view.market, view.member, account) or [""]
        where.add(f"account IN ({', '.join('?' * len(names))})", *names)
    rows = []
    for position, name, day, amount, balance, cause, currency in view.listed(
        "*", "cash_movements", where, "position", limit
    ):
        moved, left = (in_minor_units(Decimal(figure), currency) for figure in (amount, balance))
        rows.append(CashMovementRow(date.fromisoformat(day), name, currency, moved, left, cause, position))
    return rows
