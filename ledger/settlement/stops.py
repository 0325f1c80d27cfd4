"""What stops a pair whatever the balances are: a suspension, a hold, its date, a freeze or a missing link."""

from collections.abc import Iterator
from typing import NamedTuple

from ledger.book.cash_terms import cash_account_of
from ledger.book.freezes import is_frozen
from ledger.book.state import BookState
from ledger.book.work import (
    FROZEN,
    FUTURE,
    LINK_MISSING,
    SECURITY_SUSPENDED,
    SIDE_SUSPENDED,
    LiveInstruction,
    Obstacle,
    Pair,
)
from ledger.markets.market import Market
from ledger.schema.instructions import Side
from ledger.schema.trades import SettlementPended
from ledger.settlement.context import Settling

_CASH_KINDS = {"dedicated-account": "dca", "foreign-account": "fca"}


class Stop(NamedTuple):
    obstacle: Obstacle
    suspended: tuple[Side, ...] = ()
    """Under BLOC, the sides that it comes through."""


def stop_of(book: BookState, pair: Pair, context: Settling, *, released: bool = False) -> Stop | None:
    """The first that applies. For a `released` quantity, the seller's own hold does not."""
    if suspended := _suspension(book, pair, context.market):
        return suspended
    if pair.receipt.hold or (pair.delivery.held_by_depository if released else pair.delivery.hold):
        return Stop(Obstacle(*(each.hold or "PRCY" for each in pair.instructions)))
    if pair.due > context.today:
        return Stop(FUTURE)
    if book.actions and is_frozen(book, pair, context):
        return Stop(FROZEN)
    return Stop(LINK_MISSING) if context.ties.has(pair, "missing") else None


def wait_stopped(pair: Pair, stop: Stop, release_lacks: Obstacle | None = None) -> Iterator[SettlementPended]:
    if not is_known(pair, stop) or pair.release_lacks != release_lacks:
        yield SettlementPended(
            match=pair.match, obstacle=stop.obstacle, suspended=stop.suspended, release_lacks=release_lacks
        )


def is_known(pair: Pair, stop: Stop) -> bool:
    has_new_sides = stop.suspended and not pair.at_cut_off and pair.suspended != stop.suspended
    return pair.obstacle == stop.obstacle and not has_new_sides


def _suspension(book: BookState, pair: Pair, market: Market) -> Stop | None:
    """None stops a pair once its foreign cash is beyond recall."""
    known = market.reference
    if not known.inactive or pair.transfer:
        return None
    if known.securities[book.isin].status != "active":
        return Stop(SECURITY_SUSPENDED)
    # It goes by who instructed, so a pledgee can still execute its pledge on a defaulter's account.
    sides = tuple(
        instruction.terms.side
        for instruction in pair.instructions
        if known.stopped(instruction.terms.sender, instruction.terms.account)
        or known.stopped(cash_owner(pair, instruction, market))
    )
    return Stop(SIDE_SUSPENDED, sides) if sides else None


def cash_owner(pair: Pair, instruction: LiveInstruction, market: Market) -> str:
    """Whose money a side pays with, or is paid into. It may settle on another's cash account."""
    kind = _CASH_KINDS.get(pair.cash_leg)
    account = cash_account_of(instruction.terms, kind, market) if kind else None
    return account.owner if account else instruction.terms.sender
