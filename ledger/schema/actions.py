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
    """A corporate action was announced, or its terms were replaced before its record date closed."""

    action: str
    """The corporate action's reference (CORP), by which later events name it."""
    number: int
    """The number of the input that announced it."""
    terms: CorporateAction
    """The action's row."""
    currency: str
    """The security's currency, in which any cash is paid."""
    accounts: tuple[str, ...]
    """The securities accounts that are told: the holders, and any that were told before."""
    ex_date: date | None = None
    """The ex date that its notices give. An action on debt has none, unless its row does."""


class HoldersNotified(BookEvent):
    """More accounts were told of an announced action: new holders, or those with a new operator."""

    action: str
    """The corporate action's reference."""
    accounts: tuple[str, ...]
    """The securities accounts that are told."""


class ActionEvent(BookEvent):
    """An event of a corporate action that has been announced."""

    action: str
    """The corporate action's reference."""


class ActionWithdrawn(ActionEvent):
    """An announced corporate action will not take place."""

    reason: Prose[str | None] = None
    """Why, in words, if the ledger itself found that it cannot. None if a load withdrew it."""


class RecordDateClosed(ActionEvent):
    """A corporate action's record date closed, and its terms can no longer change."""

    route: Route
    """The security's payment route, which is now fixed for the action."""
    factor: Exact
    """The pool factor that the action pays on: 1 until any principal is repaid."""
    new_factor: Exact | None = None
    """For a partial redemption, the pool factor from now on. Otherwise None."""
    redeems: bool = False
    """Whether the action is a redemption, which ends the security."""
    halts: bool = False
    """Whether the action is a split, so that no securities move until it is booked."""
    successor: str | None = None
    """The ISIN that replaces this one, if a split gives another."""


class DetectionBegan(ActionEvent):
    """The period began in which a corporate action's market claims or transformations are found.

    Open pairs are examined now, and others as they match. The rules given here hold for the whole period.
    """

    generates: Generation
    """Whether it gives claims, or replaces pairs."""
    on: date
    """The business day whose close was the record date's."""
    days: int
    """For how many business days after `on` the period lasts."""
    ex_date: date
    """The first trade date on which a buyer has no right to the proceeds."""
    cum_ex: bool
    """Whether a pair's CCPN or XCPN overrides its trade date."""
    due: date
    """The first day on which the action can be paid."""


class DetectionEnded(ActionEvent):
    """The period ended in which a corporate action's market claims or transformations are found."""


class EntitlementFixed(ActionEvent):
    """The ledger fixed what one position is owed under a corporate action. Nothing is paid yet."""

    asrf: str
    """The entitlement's reference (ASRF), by which later events name it."""
    account: str
    """The securities account."""
    face: Exact
    """The units or face amount that the account holds, in all its pockets."""
    amount: Exact
    """The cash that it is owed, before tax. It may be 0."""
    currency: str
    """The currency of `amount`."""
    taxed: bool = False
    """Whether withholding tax is due on it, as on an N-account's income."""
    reserves: tuple[tuple[str, Exact], ...] = ()
    """For a redemption, each pocket with the quantity that moves to `reserved` until it is paid."""
    securities: Exact = ZERO
    """For a bonus issue or a split, the new securities that it is owed. Otherwise 0."""


class SecuritiesPosted(ActionEvent):
    """A bonus issue or a split took a position's old securities out of the issue, or gave it new ones.

    The event is in the stream of the securities that move, which may not be the action's own.
    """

    event: str
    """The action's ISO event code, such as BONU or SPLF."""
    asrf: str
    """The entitlement's reference."""
    account: str
    """The securities account."""
    side: Side
    """`deliver` where old securities leave the account, and `receive` where new ones come."""
    pockets: tuple[tuple[str, Exact], ...]
    """Each pocket with the quantity that moves, which is positive on either side."""
    on: date
    """The business day of the posting."""

    @property
    def quantity(self) -> Decimal:
        return sum((part for _, part in self.pockets), ZERO)

    @property
    def change(self) -> Decimal:
        return self.quantity if self.side == "receive" else -self.quantity


class ActionBooked(ActionEvent):
    """Every position has its new securities from a bonus issue or a split.

    It only sums up the `SecuritiesPosted` events before it, and moves nothing itself.
    """

    face: Exact
    """The sum of the entitled positions."""
    securities: Exact
    """The sum of the new securities."""
    on: date
    """The business day of the booking."""


class AgentDebited(ActionEvent):
    """The paying agent provided the cash of a corporate action, for one position or for many.

    `EntitlementPaid` gives the investors' side of the same cash.
    """

    asrf: str
    """The agent's own ASRF, or the entitlement's where a position is debited by itself."""
    face: Exact
    """The sum of the positions that it pays for."""
    amount: Exact
    """The sum of their cash, before tax."""
    currency: str
    """The currency of `amount`."""
    on: date
    """The business day on which it was recorded."""
    value_date: date
    """The payment's value date."""
    cash_account: str | None = None
    """The cash account that paid. None where the agent pays outside the ledger."""
    paid_to: str | None = None
    """The transfer account or the investor's, where a provider keeps it. Otherwise None."""
    uetr: str | None = None
    """The UETR of the transfer, if a provider made one."""


class EntitlementPaid(ActionEvent):
    """An investor's entitlement under a corporate action was paid, before tax.

    On a dedicated account the cash also shows as a `CashCredited` whose `cause` is the ASRF.
    """

    asrf: str
    """The entitlement's reference."""
    account: str
    """The securities account."""
    face: Exact
    """The units or face amount that it was paid on."""
    amount: Exact
    """The cash. It is 0 for an entitlement that has none."""
    currency: str
    """The currency of `amount`."""
    on: date
    """The business day on which it was recorded."""
    value_date: date
    """The payment's value date."""
    redeems: bool = False
    """Whether it is a redemption, so that `face` leaves the account's `reserved` pocket and the issue."""
    cash_account: str | None = None
    """The cash account that was paid. None where no cash moved through the ledger."""
    uetr: str | None = None
    """The UETR of the transfer, if a provider made one."""
    taxed: bool = False
    """Whether withholding tax is due, which `TaxCollected` then records."""
    tax: Exact | None = None
    """That tax in euros. None if none is due, or while the rate is missing or gives too large a sum."""
    eur_rate: Exact | None = None
    """Euros for one unit of `currency` on the record date. None if it is untaxed or has no rate yet."""


class TaxCollected(ActionEvent):
    """The withholding tax on an N-account's entitlement was collected.

    The cash also shows as a `CashDebited` whose `cause` is the ASRF.
    """

    asrf: str
    """The entitlement's reference."""
    account: str
    """The securities account."""
    amount: Exact
    """The tax, in euros."""
    eur_rate: Exact | None = None
    """The exchange rate, if the tax was not yet known at `EntitlementPaid`. Otherwise None."""
    cash_account: str | None
    """The dedicated cash account that paid. None where the tax rounds to nothing."""
    on: date
    """The business day of the collection."""


class ActionCompleted(ActionEvent):
    """A corporate action has no entitlement or tax left open. Its claims may still be."""
