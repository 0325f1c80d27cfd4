"""The movements of dedicated cash accounts, read from their streams."""

import datetime
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.outbound.statements.history import History
from ledger.schema.cash import CashCredited, CashDebited, CashEntry, CashFunded, CashWithdrawn
from ledger.schema.streams import CASH
from ledger.store.entries import Entry
from ledger.values.money import in_minor_units

MOVEMENTS = (CashFunded, CashWithdrawn, CashDebited, CashCredited)
FUNDING, WITHDRAWAL = "funding", "withdrawal"


class CashMovementRow(NamedTuple):
    """One credit or debit of a dedicated cash account. What comes in is positive."""

    date: datetime.date
    cash_account: str
    currency: str
    amount: Decimal
    balance: Decimal
    """After it."""
    cause: str
    """`funding`, `withdrawal`, or the reference of a match, a correction, an action or penalties."""
    position: int
    """Pass the last one as `after` for the next page."""


def signed(event: CashEntry) -> Decimal:
    return event.amount if isinstance(event, CashFunded | CashCredited) else -event.amount


def code_of(row: CashMovementRow) -> str:
    """SWIFT's, for a transfer of liquidity or for what comes of securities."""
    return "TRF" if row.cause in (FUNDING, WITHDRAWAL) else "SEC"


def _movements(entries: Iterable[Entry], balance: Decimal) -> Iterator[CashMovementRow]:
    for entry in entries:
        if isinstance(event := entry.event, CashEntry):
            balance += signed(event)
            yield CashMovementRow(
                date=entry.day,
                cash_account=event.account,
                currency=event.currency,
                amount=in_minor_units(signed(event), event.currency),
                balance=in_minor_units(balance, event.currency),
                cause=cause_of(event),
                position=entry.position,
            )


def of_period(
    history: History, account: str, start: datetime.date, end: datetime.date
) -> tuple[Decimal, list[CashMovementRow]]:
    """An account's opening balance and its movements."""
    opening: Decimal = history.before(CASH + account, start).state.balance
    return opening, list(_movements(history.during(CASH + account, start, end), opening))


def cause_of(event: CashEntry) -> str:
    if isinstance(event, CashDebited | CashCredited):
        return event.cause
    return FUNDING if isinstance(event, CashFunded) else WITHDRAWAL
