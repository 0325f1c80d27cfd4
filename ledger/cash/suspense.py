"""Money and advices that fit nothing. They are held until an operator says what becomes of them."""

from dataclasses import dataclass, field

from ledger.schema.cash import CashSuspended, SuspenseApplied, SuspenseEvent, SuspenseItem, SuspenseReturned
from ledger.schema.requests import Payment
from ledger.values.applying import applies
from ledger.values.errors import Refused


@dataclass
class Suspense:
    last_id: int = 0
    items: dict[int, SuspenseItem] = field(default_factory=dict)

    def item(self, id_: int) -> SuspenseItem:
        if id_ not in self.items:
            state = "is already cleared" if 0 < id_ <= self.last_id else "is unknown"
            raise Refused(f"suspense item {id_} {state}")
        return self.items[id_]


@applies(SuspenseApplied, SuspenseReturned)
def _suspense_cleared(event: SuspenseEvent, suspense: Suspense) -> None:
    del suspense.items[event.item.id]


@applies(CashSuspended)
def _cash_suspended(event: CashSuspended, suspense: Suspense) -> None:
    suspense.last_id = event.item.id
    suspense.items[event.item.id] = event.item


def suspended(suspense: Suspense, payment: Payment, reason: str, advice: bool = False) -> CashSuspended:
    item = SuspenseItem(id=suspense.last_id + 1, payment=payment, reason=reason, advice=advice)
    return CashSuspended(item=item)
