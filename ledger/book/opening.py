"""Opening positions: what the accounts hold when the ledger takes them on."""

from ledger.book.blocks import pocket_of
from ledger.book.positions import ISSUE, Movement, Place
from ledger.book.state import moves
from ledger.schema.reference import OpeningPosition
from ledger.schema.trades import PositionOpened
from ledger.values.applying import only_record

only_record(PositionOpened)


@moves(PositionOpened)
def _moved_by_position_opened(event: PositionOpened) -> tuple[Movement, ...]:
    return (Movement(ISSUE, Place(event.account, event.pocket), event.quantity),) if event.quantity else ()


def opened(row: OpeningPosition) -> PositionOpened:
    return PositionOpened(
        account=row.account, quantity=row.quantity, subaccount=row.subaccount, pocket=pocket_of(row)
    )
