"""The events of a corporate action."""

from datetime import date

from ledger.schema.reference import CorporateAction, Route
from ledger.schema.trades import BookEvent
from ledger.values.money import Exact


class ActionAnnounced(BookEvent):
    """A new action, or new terms for one whose record date has not closed."""

    action: str
    number: int
    terms: CorporateAction
    currency: str
    accounts: tuple[str, ...]


class HoldersNotified(BookEvent):
    """Accounts that have come to hold the security since the announcement."""

    action: str
    accounts: tuple[str, ...]


class ActionEvent(BookEvent):
    action: str


class ActionWithdrawn(ActionEvent):
    """It was announced, and will not take place."""


class RecordDateClosed(ActionEvent):
    route: Route
    factor: Exact
    """The pool factor that it pays on."""
    new_factor: Exact | None = None
    redeems: bool = False


class EntitlementFixed(ActionEvent):
    asrf: str
    account: str
    face: Exact
    amount: Exact
    currency: str
    taxed: bool = False
    reserves: tuple[tuple[str, Exact], ...] = ()
    """For a redemption, the pockets that are set aside until it is paid."""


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
