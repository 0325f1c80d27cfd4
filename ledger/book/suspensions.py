"""What a suspended or closed participant, account or security means for instructions, new and open."""

from collections.abc import Iterator

from ledger.book.work import SIDE_SUSPENDED, Pair
from ledger.reference.data import ReferenceData
from ledger.schema.instructions import Side
from ledger.schema.reference import Security
from ledger.schema.trades import SettlementPended
from ledger.values.reasons import Reason
from ledger.values.records import Events


def suspension_faults(
    sender: str, account: str | None, security: Security | None, reference: ReferenceData
) -> Iterator[Reason]:
    if security and security.status != "active":
        yield Reason("DSEC", f"{security.isin} is {security.status}")
    if stopped := reference.stopped(sender, account):
        yield Reason("SAFE", stopped)


def suspended_sides(pair: Pair, reference: ReferenceData) -> list[Side]:
    """It goes by who instructed, so a pledgee can still execute its pledge on a defaulter's account."""
    return [leg.terms.side for leg in pair.legs if reference.stopped(leg.terms.sender, leg.terms.account)]


def wait_suspended(pair: Pair, sides: list[Side]) -> Events:
    if pair.obstacle != SIDE_SUSPENDED or not (pair.at_cut_off or pair.suspended == tuple(sides)):
        yield SettlementPended(match=pair.match, obstacle=SIDE_SUSPENDED, suspended=tuple(sides))
