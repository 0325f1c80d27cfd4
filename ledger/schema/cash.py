"""The events of cash accounts and of suspense."""

from datetime import date

from ledger.schema.requests import Payment
from ledger.schema.streams import CASH, SUSPENSE
from ledger.values.money import Exact
from ledger.values.records import Event, Prose, Record


class CashEvent(Event):
    account: str

    def stream(self) -> str:
        return CASH + self.account


class CashEntry(CashEvent):
    currency: str
    amount: Exact


class CashFunded(CashEntry):
    pass


class CashWithdrawn(CashEntry):
    pass


class CashDebited(CashEntry):
    cause: str
    """The match reference, the ASRF, or the reference of a month's penalties."""


class CashCredited(CashEntry):
    cause: str


class CashAwaited(CashEvent):
    """Something needs this much to move."""

    task: tuple[int, date, int, str, str]
    """Its rank, due date and number, which give its turn, then its ISIN and reference."""
    amount: Exact
    covered: bool = False
    """The cash is there and only a link or the cut-off stops it, so the task must hear if the cash leaves."""
    priority: int = 4


class CashWaitEnded(CashEvent):
    reference: str


class BalanceReported(CashEvent):
    balance: Exact
    on: date


class SuspenseItem(Record):
    id: int
    payment: Payment
    reason: Prose[str]
    advice: bool = False
    """An advice reports money elsewhere, so there is none here to apply or send back."""


class SuspenseEvent(Event):
    item: SuspenseItem

    def stream(self) -> str:
        return SUSPENSE


class CashSuspended(SuspenseEvent):
    pass


class SuspenseApplied(SuspenseEvent):
    payment_reference: str


class SuspenseReturned(SuspenseEvent):
    """The money goes back to its sender. An advice is only taken off the list."""

    sent: bool = True
    """False where no payment is ordered, since there was no money or it went back by other means."""
