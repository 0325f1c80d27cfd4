"""Booking a bonus issue or a split. All its positions move in one input, and so in one commit."""

from decimal import Decimal

from ledger.actions.entitlements import basis_of, isin_given, on_todays_positions
from ledger.actions.kinds import Allotment, Basis, kind_of
from ledger.actions.references import MAX_POSITIONS
from ledger.book.context import Context
from ledger.book.positions import AVAILABLE
from ledger.book.quantities import fits_messages
from ledger.book.state import BookState
from ledger.book.work import Action, Entitlement
from ledger.schema.actions import ActionBooked, SecuritiesPosted
from ledger.schema.instructions import Side
from ledger.settlement.booking import Decision, InBook
from ledger.values.money import MAX_DIGITS, ZERO

Pockets = tuple[tuple[str, Decimal], ...]


def objection(book: BookState, action: Action, context: Context) -> str | None:
    """Why a bonus issue or a split can no longer be carried out. The issue may have grown since its load."""
    kind, given = kind_of(action.terms), isin_given(action.terms)
    if not isinstance(kind, Allotment):
        return None
    if (holders := len(book.positions.accounts)) > MAX_POSITIONS:
        return f"its references cannot number {holders:,} holders"
    staying = ZERO if kind.retires and given == book.isin else context.book_of(given).positions.issued
    issue = staying + sum(owed.securities for owed in on_todays_positions(book, action, context.market))
    if not fits_messages(issue, context.reference.securities[given]):
        return f"the issue of {given} would have more than {MAX_DIGITS} digits"
    return None


def book_securities(book: BookState, action: Action, kind: Allotment, context: Context) -> Decision:
    target = context.book_of(isin_given(action.terms))
    basis = basis_of(action.terms, action.currency, action.factor, context.reference)

    def posted(owed: Entitlement, side: Side, pockets: Pockets) -> SecuritiesPosted:
        return SecuritiesPosted(
            action=action.reference,
            event=action.terms.event,
            asrf=owed.asrf,
            account=owed.account,
            side=side,
            pockets=pockets,
            on=context.today,
        )

    held = given = ZERO
    for owed in action.entitlements.values():
        new: Pockets = ((AVAILABLE, owed.securities),)
        if kind.retires:
            old = tuple(sorted(book.positions.accounts[owed.account].items()))
            new = _converted(old, owed.securities, kind, basis)
            yield posted(owed, "deliver", old)
        if owed.securities:
            yield InBook(target, posted(owed, "receive", new))
        held, given = held + owed.face, given + owed.securities
    yield ActionBooked(action=action.reference, face=held, securities=given, on=context.today)


def _converted(old: Pockets, total: Decimal, kind: Allotment, basis: Basis) -> Pockets:
    """A block is rounded down. What that leaves is available, or if nothing was, under the largest block."""
    takes_rest, _ = max(old, key=lambda item: (item[0] == AVAILABLE, item[1]))
    new = {pocket: kind.proceeds(part, basis).securities for pocket, part in old if pocket != takes_rest}
    new[takes_rest] = total - sum(new.values())
    return tuple(sorted(item for item in new.items() if item[1]))
