"""What a suspended or closed participant, account or security means for instructions, new and open."""

from collections.abc import Iterator

from ledger.book.cash_terms import cash_account_of
from ledger.book.state import BookState
from ledger.book.work import SECURITY_SUSPENDED, SIDE_SUSPENDED, LiveInstruction, Obstacle, Pair
from ledger.markets.market import Market
from ledger.reference.data import ReferenceData
from ledger.schema.instructions import Side
from ledger.schema.reference import Security
from ledger.schema.trades import SettlementPended
from ledger.values.reasons import Reason
from ledger.values.records import Events

_CASH_KINDS = {"dedicated-account": "dca", "foreign-account": "fca"}


def suspension_faults(
    sender: str, account: str | None, security: Security | None, reference: ReferenceData
) -> Iterator[Reason]:
    if security and security.status != "active":
        yield Reason("DSEC", f"{security.isin} is {security.status}")
    if stopped := reference.stopped(sender, account):
        yield Reason("SAFE", stopped)


def suspension(book: BookState, pair: Pair, market: Market) -> tuple[Obstacle, tuple[Side, ...]] | None:
    """What stops the pair, and through which sides. Nothing does once its foreign cash is beyond recall."""
    known = market.reference
    if not known.inactive or pair.transfer:
        return None
    if known.securities[book.isin].status != "active":
        return SECURITY_SUSPENDED, ()
    # It goes by who instructed, so a pledgee can still execute its pledge on a defaulter's account.
    sides = tuple(
        instruction.terms.side
        for instruction in pair.instructions
        if known.stopped(instruction.terms.sender, instruction.terms.account)
        or known.stopped(cash_owner(pair, instruction, market))
    )
    return (SIDE_SUSPENDED, sides) if sides else None


def cash_owner(pair: Pair, instruction: LiveInstruction, market: Market) -> str:
    """Whose money a side pays with, or is paid into. It may settle on another's cash account."""
    kind = _CASH_KINDS.get(pair.cash_leg)
    account = cash_account_of(instruction.terms, kind, market) if kind else None
    return account.owner if account else instruction.terms.sender


def wait_suspended(pair: Pair, obstacle: Obstacle, sides: tuple[Side, ...]) -> Events:
    if pair.obstacle != obstacle or not (pair.at_cut_off or pair.suspended == sides):
        yield SettlementPended(match=pair.match, obstacle=obstacle, suspended=sides)
