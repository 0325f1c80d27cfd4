"""A corporate action's life from its record date on."""

from datetime import date

from ledger.book.positions import ISSUE, RESERVED, Movement, Place
from ledger.book.state import Book, BookEvent
from ledger.book.work import Entitlement
from ledger.schema.reference import Route
from ledger.values.money import Exact


class ActionEvent(BookEvent):
    action: str


class RecordDateClosed(ActionEvent):
    route: Route
    factor: Exact
    """The pool factor that it pays on."""
    new_factor: Exact | None = None
    redeems: bool = False

    def evolve(self, book: Book) -> None:
        action = book.actions[self.action]
        action.stage, action.route, action.factor = "recorded", self.route, self.factor
        book.redeemed |= self.redeems
        if self.new_factor is not None:
            book.factor = self.new_factor


class EntitlementFixed(ActionEvent):
    asrf: str
    account: str
    face: Exact
    amount: Exact
    currency: str
    taxed: bool = False
    reserves: tuple[tuple[str, Exact], ...] = ()
    """For a redemption, the pockets that are set aside until it is paid."""

    def movements(self) -> tuple[Movement, ...]:
        target = Place(self.account, RESERVED)
        return tuple(Movement(Place(self.account, pocket), target, part) for pocket, part in self.reserves)

    def evolve(self, book: Book) -> None:
        action = book.actions[self.action]
        action.stage, action.notified = "entitled", {}
        action.entitlements[self.asrf] = Entitlement(
            self.asrf, self.account, self.face, self.amount, self.taxed
        )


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

    def evolve(self, book: Book) -> None:
        book.actions[self.action].funded = True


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

    def movements(self) -> tuple[Movement, ...]:
        return (Movement(Place(self.account, RESERVED), ISSUE, self.face),) if self.redeems else ()

    def evolve(self, book: Book) -> None:
        entitlements = book.actions[self.action].entitlements
        if self.taxed:
            entitlements[self.asrf].paid, entitlements[self.asrf].tax = True, self.tax
        else:
            del entitlements[self.asrf]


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

    def evolve(self, book: Book) -> None:
        del book.actions[self.action].entitlements[self.asrf]


class ActionCompleted(ActionEvent):
    def evolve(self, book: Book) -> None:
        del book.actions[self.action]
