"""Rows that are sound in themselves, but would harm what is held, open or owed."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from ledger.actions.references import action_reference
from ledger.book.quantities import step_of
from ledger.book.state import BookState
from ledger.intake.context import Intake
from ledger.intake.load_checks import Faults, RowFault
from ledger.schema.reference import Account, Security, Tables
from ledger.values.money import plain

_LISTED = 50


def harms(tables: Tables, engine: Intake) -> Faults:
    yield from _new_operators(tables.accounts, engine)
    for row in tables.securities:
        if (old := engine.reference.securities.get(row.isin)) and old != row:
            splits = (each for each in engine.reference.actions_giving(row.isin) if each.isin != row.isin)
            is_awaited = any(action_reference(each) in engine.book_of(each.isin).actions for each in splits)
            yield from _new_terms(old, row, engine.streams.book(row.isin), is_awaited=is_awaited)


def _new_operators(rows: Sequence[Account], engine: Intake) -> Faults:
    """Open work settles, and is paid, in the name of whoever operates the account by then."""
    known = engine.reference
    moved = {r.account: r for r in rows if known.accounts.get(r.account, r).operator != r.operator}
    work: dict[str, list[str]] = {}
    for isin in sorted(known.securities) if moved else ():
        for account, what in open_work(engine.streams.book(isin)):
            if account in moved:
                work.setdefault(account, []).append(what)
    for account, items in work.items():
        stays = f"{account} stays with {known.accounts[account].operator}"
        yield RowFault(moved[account], "operator", f"{stays} while it has open work: {listed(items)}")


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:_LISTED]) + f" and {len(items) - _LISTED:,} more" * (len(items) > _LISTED)


def open_work(book: BookState) -> Iterator[tuple[str, str]]:
    """Each account that has some, and what it is."""
    for instruction in book.instructions():
        yield instruction.terms.account, f"instruction {instruction.terms.reference}"
    for order in book.mark_downs.values():
        yield order.account, f"mark-down {order.reference}"
    for entry in book.deferred.values():
        yield entry.account, f"the agent's entry {entry.reference}"
    for action in book.actions.values():
        if action.stage == "recorded" and action.terms.pays:
            yield from (
                (account, f"corporate action {action.reference}") for account in book.positions.accounts
            )
        for owed in action.entitlements.values():
            yield owed.account, f"{'the tax on' if owed.paid else 'payment'} {owed.asrf}"


def _new_terms(old: Security, new: Security, book: BookState, *, is_awaited: bool) -> Faults:
    """What says how much a position is cannot change under it, nor under a split that is to give it."""
    if is_awaited or book.positions.issued or any(open_work(book)):
        since = "while the security is held or has open work"
        if new.currency != old.currency:
            yield RowFault(new, "currency", f"it is {old.currency}, and cannot change {since}")
        if new.cfi[0] != old.cfi[0]:
            yield RowFault(new, "cfi", f"it is {old.cfi}, and its first letter cannot change {since}")
    if (step := step_of(new)) != step_of(old) and (step < 1 or new.quantity_type == "UNIT"):
        for quantity, place in _quantities(book):
            if quantity % step:
                yield RowFault(new, "unit_multiple", f"it would not allow the {plain(quantity)} of {place}")
                break


def _quantities(book: BookState) -> Iterator[tuple[Decimal, str]]:
    for account, pockets in book.positions.accounts.items():
        yield from ((quantity, f"account {account}") for quantity in pockets.values())
    yield from (
        (instruction.terms.quantity, f"instruction {instruction.terms.reference}")
        for instruction in book.instructions()
    )
    for action in (action for action in book.actions.values() if not action.booked):
        yield from ((owed.securities, f"entitlement {owed.asrf}") for owed in action.entitlements.values())
    yield from ((pair.remaining, f"the rest of {pair.match}") for pair in book.pairs.values())
    yield from ((order.quantity, f"mark-down {order.reference}") for order in book.mark_downs.values())
    yield from ((entry.quantity, f"the agent's entry {entry.reference}") for entry in book.deferred.values())
