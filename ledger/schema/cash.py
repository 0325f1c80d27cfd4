"""The events of cash accounts and of suspense."""

from datetime import date

from ledger.schema.requests import Payment
from ledger.schema.streams import CASH, SUSPENSE
from ledger.values.money import Exact
from ledger.values.records import Event, Prose, Record


class CashEvent(Event):
    """An event in the stream of one cash account."""

    account: str
    """The cash account."""

    def stream(self) -> str:
        return CASH + self.account


class CashEntry(CashEvent):
    """A change of a dedicated cash account's balance."""

    currency: str
    """The account's currency."""
    amount: Exact
    """The sum, which is never negative. The event's type gives the direction."""


class CashFunded(CashEntry):
    """An operator moved liquidity into a dedicated cash account."""


class CashWithdrawn(CashEntry):
    """An operator moved liquidity out of a dedicated cash account."""


class CashDebited(CashEntry):
    """A trade, a corporate action, a tax, a reversal or a month's penalties took cash from an account."""

    cause: str
    """A match reference, an action's, a taxed entitlement's ASRF, a correction's, or `PEN-2024-03-EUR`."""


class CashCredited(CashEntry):
    """A trade, a corporate action, a reversal or a month's penalties brought cash to an account."""

    cause: str
    """A match reference, an entitlement's ASRF, a correction's reference, or `PEN-2024-03-EUR`."""


class CashAwaited(CashEvent):
    """A pair, a corporate action, a tax or a month's penalties wait for cash on a dedicated account.

    No cash moves or is set aside. The event replaces any earlier one here with the same reference.
    """

    task: tuple[int, date, int, str, str]
    """What waits: its rank, due date and input's number, which give its turn, then its ISIN and reference.

    Rank 0 is an action, 1 a tax or penalties, and 2 a trade. Penalties have `penalties` for an ISIN, and the
    number 0.
    """
    amount: Exact
    """The whole sum that it needs, and not only the shortfall."""
    covered: bool = False
    """Whether the cash is there, and something else stops it, such as a link or the cut-off."""
    priority: int = 4
    """Its priority within its rank. A lower number goes first, and 4 is normal."""


class CashWaitEnded(CashEvent):
    """Something no longer waits for cash on a dedicated account, whether or not it was paid."""

    reference: str
    """The reference that ends the `task` of its `CashAwaited`."""


class BalanceReported(CashEvent):
    """A provider's statement gave the closing balance of a cash account that it keeps."""

    balance: Exact
    """The balance in the account's currency, negative if it is overdrawn."""
    on: date
    """The date of the balance. One that is older than the last does not replace it."""


class SuspenseItem(Record):
    """A payment or an advice that fitted nothing, and is held for an operator."""

    id: int
    """The item's id, counted from 1."""
    payment: Payment
    """The payment. For an advice: its sender, reference and sum, and the reference that it quoted."""
    reason: Prose[str]
    """Why it fitted nothing, in words."""
    advice: bool = False
    """Whether it is an advice. That reports money elsewhere, so there is none to apply or send back."""


class SuspenseEvent(Event):
    """An event of one item in suspense."""

    item: SuspenseItem
    """The suspense item."""

    def stream(self) -> str:
        return SUSPENSE


class CashSuspended(SuspenseEvent):
    """A payment or a provider's advice fitted nothing, and went to suspense."""


class SuspenseApplied(SuspenseEvent):
    """An operator applied a payment in suspense to a pair. `PaymentCredited` follows, for the same money."""

    payment_reference: str
    """The payment reference of the pair that it pays."""


class SuspenseReturned(SuspenseEvent):
    """An operator returned a payment in suspense to its sender, or dismissed an advice."""

    sent: bool = True
    """False if no payment is ordered, since it was for 0 or went back by other means.

    An advice is never sent back, whatever this says.
    """
