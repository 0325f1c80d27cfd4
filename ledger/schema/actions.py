"""The events of a corporate action."""

from datetime import date
from decimal import Decimal

from ledger.schema.columns import Route
from ledger.schema.instructions import Generation, Side
from ledger.schema.reference import CorporateAction
from ledger.schema.trades import BookEvent
from ledger.values.money import ZERO, Exact
from ledger.values.records import Prose


class ActionAnnounced(BookEvent):
    """A new action, or new terms for one whose record date has not closed."""

    action: str
    number: int
    terms: CorporateAction
    currency: str
    accounts: tuple[str, ...]
    ex_date: date | None = None
    """The one that its notices give. An action on debt has none, unless its row does."""


class HoldersNotified(BookEvent):
    """Accounts that have come to hold the security since the announcement."""

    action: str
    accounts: tuple[str, ...]


class ActionEvent(BookEvent):
    action: str


class ActionWithdrawn(ActionEvent):
    """It was announced, and will not take place."""

    reason: Prose[str | None] = None
    """Where the ledger itself found that it cannot."""


class RecordDateClosed(ActionEvent):
    route: Route
    factor: Exact
    """The pool factor that it pays on."""
    new_factor: Exact | None = None
    redeems: bool = False
    halts: bool = False
    """No securities move until it is booked."""
    successor: str | None = None
    """The ISIN that replaces this one."""


class DetectionBegan(ActionEvent):
    """Open pairs get their claims or are transformed now, and so do those that match in the next `days`."""

    generates: Generation
    on: date
    days: int
    ex_date: date
    cum_ex: bool
    due: date
    """The first day on which the action can be paid."""


class DetectionEnded(ActionEvent):
    pass


class EntitlementFixed(ActionEvent):
    asrf: str
    account: str
    face: Exact
    amount: Exact
    currency: str
    taxed: bool = False
    reserves: tuple[tuple[str, Exact], ...] = ()
    """For a redemption, the pockets that are set aside until it is paid."""
    securities: Exact = ZERO
    """For a bonus issue or a split, the new ones."""


class SecuritiesPosted(ActionEvent):
    """A position's old securities leave the issue, or its new ones join it. It is in the stream of those."""

    event: str
    asrf: str
    account: str
    side: Side
    pockets: tuple[tuple[str, Exact], ...]
    on: date

    @property
    def quantity(self) -> Decimal:
        return sum((part for _, part in self.pockets), ZERO)

    @property
    def change(self) -> Decimal:
        return self.quantity if self.side == "receive" else -self.quantity


class ActionBooked(ActionEvent):
    """Every position has its new securities. These are the sums of what was held, and of what was given."""

    face: Exact
    securities: Exact
    on: date


class AgentDebited(ActionEvent):
    """The paying agent has provided the cash for these positions."""

    asrf: str
    face: Exact
    amount: Exact
    currency: str
    on: date
    value_date: date
    cash_account: str | None = None
    """None where it pays outside the ledger."""
    paid_to: str | None = None
    """The transfer account or the investor's, where a provider keeps it."""
    uetr: str | None = None


class EntitlementPaid(ActionEvent):
    asrf: str
    account: str
    face: Exact
    amount: Exact
    currency: str
    on: date
    value_date: date
    redeems: bool = False
    cash_account: str | None = None
    """None where no cash moved through the ledger."""
    uetr: str | None = None
    taxed: bool = False
    tax: Exact | None = None
    """In euros; None while the rate is missing."""
    eur_rate: Exact | None = None


class TaxCollected(ActionEvent):
    asrf: str
    account: str
    amount: Exact
    """In euros."""
    eur_rate: Exact | None = None
    """Given where the rate came too late for the coupon's confirmation."""
    cash_account: str | None
    """None where the tax rounds to nothing."""
    on: date


class ActionCompleted(ActionEvent):
    pass
