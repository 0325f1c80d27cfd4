"""What an operator's movement of securities must pass. A suspension does not stop one."""

import re
from decimal import Decimal

from ledger.book.blocks import Block
from ledger.book.context import Context
from ledger.book.positions import AVAILABLE, Place
from ledger.book.quantities import quantity_faults
from ledger.book.state import BookState
from ledger.book.validation import movement_faults
from ledger.values.errors import Refused
from ledger.values.money import plain


def correction_reference(number: int) -> str:
    """That of the correction which an input makes."""
    return f"CO{number:010}"


def input_of_correction(reference: str | None) -> int | None:
    found = re.fullmatch("CO([0-9]{10})", reference or "")
    return int(found[1]) if found else None


def check_movement(book: BookState, quantity: Decimal, context: Context, *accounts: str) -> None:
    security = context.reference.securities[book.isin]
    if security.status == "closed":
        raise Refused(f"{book.isin} is closed")
    faults = (*movement_faults(book.isin, book), *quantity_faults(quantity, security.quantity_type, security))
    if faults:
        raise Refused(faults[0].text)
    check_accounts(context, *accounts)


def check_accounts(context: Context, *accounts: str) -> None:
    for account in accounts:
        if account not in context.reference.accounts:
            raise Refused(f"there is no account {account}")
        if closed := context.reference.closed(account):
            raise Refused(closed)


def check_authorised(pocket: str, context: Context) -> None:
    """Whoever a block is in favour of must be able to act on it."""
    if pocket != AVAILABLE and (party := Block.of(pocket).authorised):
        if party not in context.reference.participants:
            raise Refused(f"{party} is no participant, so it could not act on the block")
        if context.reference.is_closed(party):
            raise Refused(f"{party}, in whose favour the block would be, is closed")


def not_available(book: BookState, place: Place) -> Refused:
    where = "available" if place.pocket == AVAILABLE else "under that block"
    held = plain(book.positions.at(place))
    return Refused(f"account {place.account} has only {held} of {book.isin} {where}")
