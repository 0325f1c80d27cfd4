"""Corrections of who holds what: the size of the issue, a transfer, and a block."""

from decimal import Decimal
from typing import Literal

from ledger.book.blocks import Block, blocks_in, pocket_of
from ledger.book.context import Context
from ledger.book.guards import (
    check_authorised,
    check_movement,
    correction_reference,
)
from ledger.book.positions import ISSUE, Movement, Place
from ledger.book.quantities import fits_messages
from ledger.book.state import BookState, moves
from ledger.corrections.posting import correct
from ledger.schema.corrections import BlockChanged, IssueCorrected, SecuritiesTransferred
from ledger.schema.reference import OpeningPosition
from ledger.settlement.booking import Decision
from ledger.values.applying import only_record
from ledger.values.errors import Refused
from ledger.values.money import MAX_DIGITS, ZERO, plain

only_record(IssueCorrected, SecuritiesTransferred, BlockChanged)


@moves(IssueCorrected)
def _moved_by_issue_corrected(event: IssueCorrected) -> tuple[Movement, ...]:
    source, target = (ISSUE, Place(event.account))[:: 1 if event.direction == "up" else -1]
    return (Movement(source, target, event.quantity),)


@moves(SecuritiesTransferred)
def _moved_by_securities_transferred(event: SecuritiesTransferred) -> tuple[Movement, ...]:
    return (Movement(Place(event.source), Place(event.target), event.quantity),)


@moves(BlockChanged)
def _moved_by_block_changed(event: BlockChanged) -> tuple[Movement, ...]:
    source, target = (Place(event.account), Place(event.account, event.pocket))[:: 1 if event.blocked else -1]
    return (Movement(source, target, event.quantity),)


def correct_issue(
    book: BookState, direction: Literal["up", "down"], account: str, quantity: Decimal, context: Context
) -> Decision:
    check_movement(book, quantity, context, account)
    issue = book.positions.issued + (quantity if direction == "up" else -quantity)
    if issue >= 0 and not fits_messages(issue, context.reference.securities[book.isin]):
        raise Refused(f"the issue or a balance would have more than {MAX_DIGITS} digits")
    entry = IssueCorrected(
        correction=correction_reference(context.number),
        direction=direction,
        account=account,
        quantity=quantity,
        on=context.today,
    )
    yield from correct(book, context, entry)


def transfer(book: BookState, source: str, target: str, quantity: Decimal, context: Context) -> Decision:
    check_movement(book, quantity, context, source, target)
    if source == target:
        raise Refused(f"a transfer needs two accounts, and both are {source}")
    entry = SecuritiesTransferred(
        correction=correction_reference(context.number),
        source=source,
        target=target,
        quantity=quantity,
        on=context.today,
    )
    yield from correct(book, context, entry)


def block(book: BookState, position: OpeningPosition, context: Context) -> Decision:
    if position.block is None:
        raise Refused("a block needs its kind and its subaccount")
    account, quantity, new = position.account, position.quantity, Block.of(pocket_of(position))
    check_movement(book, quantity, context, account)
    check_authorised(new.pocket, context)
    if (held := blocks_in(book.positions, account, new.subaccount)) and new not in held:
        raise Refused(
            f"subaccount {new.subaccount} of account {account} holds a {held[0].kind} on other terms; "
            "give the same terms, or another subaccount"
        )
    yield from correct(book, context, _block_changed(account, new, quantity, context, blocked=True))


def unblock(book: BookState, account: str, subaccount: str, quantity: Decimal, context: Context) -> Decision:
    check_movement(book, quantity, context, account)
    blocks = blocks_in(book.positions, account, subaccount)
    held = [book.positions.at(Place(account, each.pocket)) for each in blocks]
    if (total := sum(held, ZERO)) < quantity:
        raise Refused(f"subaccount {subaccount} of account {account} has only {plain(total)} of {book.isin}")
    entries = []
    for each, there in zip(blocks, held, strict=True):
        if part := min(there, quantity):
            entries.append(_block_changed(account, each, part, context, blocked=False))
            quantity -= part
    yield from correct(book, context, *entries)


def _block_changed(
    account: str, terms: Block, quantity: Decimal, context: Context, *, blocked: bool
) -> BlockChanged:
    correction = correction_reference(context.number)
    return BlockChanged(
        correction=correction, account=account, pocket=terms.pocket, quantity=quantity, blocked=blocked
    )
