"""What stops a pair whatever the balances are: a suspension, a hold, its date or a freeze."""

from typing import NamedTuple

from ledger.book.actions.announcement import is_frozen
from ledger.book.cash_terms import cash_account_of
from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import (
    FROZEN,
    FUTURE,
    SECURITY_SUSPENDED,
    SIDE_SUSPENDED,
    LiveInstruction,
    Obstacle,
    Pair,
)
from ledger.markets.market import Market
from ledger.schema.instructions import Side
from ledger.schema.trades import SettlementPended
from ledger.values.records import Events

_CASH_KINDS = {"dedicated-account": "dca", "foreign-account": "fca"}


class Stop(NamedTuple):
    obstacle: Obstacle
    suspended: tuple[Side, ...] = ()
    """Under BLOC, the sides that it comes through."""


def stop_of(book: BookState, pair: Pair, context: Context) -> Stop | None:
    """The first that applies."""
    if suspended := _suspension(book, pair, context.market):
        return suspended
    if pair.delivery.hold or pair.receipt.hold:
        return Stop(Obstacle(*(each.hold or "PRCY" for each in pair.instructions)))
    if pair.due > context.today:
        return Stop(FUTURE)
    if book.actions and is_frozen(book, context):
        return Stop(FROZEN)
    return None


def wait_stopped(pair: Pair, stop: Stop) -> Events:
    has_new_sides = stop.suspended and not pair.at_cut_off and pair.suspended != stop.suspended
    if pair.obstacle != stop.obstacle or has_new_sides:
        yield SettlementPended(match=pair.match, obstacle=stop.obstacle, suspended=stop.suspended)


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
