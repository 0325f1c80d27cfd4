"""Money and advices that fit nothing. They are held until an operator says what becomes of them."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from ledger.values.errors import Refused
from ledger.values.money import Exact
from ledger.values.records import Event, Record
from ledger.values.verdicts import Request

SUSPENSE = "suspense"


class Payment(Request):
    """Money that reached the depository's own account, as an MT103 reports it.

    `sender` is the paying bank and `reference` is its own (field 20). `payment_reference` is
    the one that the ledger gave the buyer. The payer is named again if the money is returned.
    """

    payment_reference: str | None
    amount: Annotated[Exact, Field(ge=0)]
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
    payer: str | None = None
    payer_account: str | None = None


class Advice(Record):
    """A provider's word that it has debited or credited an account."""

    direction: Literal["debit", "credit"]
    related: str | None
    account: str | None
    currency: str
    amount: Exact


class CashAdvices(Request):
    """An MT900, an MT910, or the entries of a camt.054."""

    advices: tuple[Advice, ...]


class SuspenseItem(Record):
    id: int
    payment: Payment
    reason: str
    advice: bool = False
    """An advice reports money elsewhere, so there is none here to apply or send back."""


@dataclass
class Suspense:
    last_id: int = 0
    items: dict[int, SuspenseItem] = field(default_factory=dict)

    def item(self, id_: int) -> SuspenseItem:
        if id_ not in self.items:
            state = "is already cleared" if 0 < id_ <= self.last_id else "is unknown"
            raise Refused(f"suspense item {id_} {state}")
        return self.items[id_]


class SuspenseEvent(Event[Suspense]):
    item: SuspenseItem

    def stream(self) -> str:
        return SUSPENSE

    def apply(self, suspense: Suspense) -> None:
        del suspense.items[self.item.id]


class CashSuspended(SuspenseEvent):
    def apply(self, suspense: Suspense) -> None:
        suspense.last_id = self.item.id
        suspense.items[self.item.id] = self.item


class SuspenseApplied(SuspenseEvent):
    payment_reference: str


class SuspenseReturned(SuspenseEvent):
    """The money goes back to its sender. An advice is only taken off the list."""


def suspended(suspense: Suspense, payment: Payment, reason: str, advice: bool = False) -> CashSuspended:
    item = SuspenseItem(id=suspense.last_id + 1, payment=payment, reason=reason, advice=advice)
    return CashSuspended(item=item)
