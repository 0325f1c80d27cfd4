"""Opening positions: what the accounts hold when the ledger takes them on."""

from ledger.book.blocks import pocket_of
from ledger.book.positions import AVAILABLE, ISSUE, Movement, Place
from ledger.book.state import BookEvent
from ledger.schema.reference import OpeningPosition
from ledger.values.money import Exact


class PositionOpened(BookEvent):
    account: str
    quantity: Exact
    subaccount: str | None = None
    pocket: str = AVAILABLE

    def movements(self) -> tuple[Movement, ...]:
        return (Movement(ISSUE, Place(self.account, self.pocket), self.quantity),) if self.quantity else ()


def opened(row: OpeningPosition) -> PositionOpened:
    return PositionOpened(
        account=row.account, quantity=row.quantity, subaccount=row.subaccount, pocket=pocket_of(row)
    )
