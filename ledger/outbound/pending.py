"""The advices that tell each side why its pair has not settled."""

from collections.abc import Callable
from typing import Any

from ledger.book.state import BookState
from ledger.book.work import Pair
from ledger.outbound.drafts import Drafts
from ledger.outbound.notices import because
from ledger.schema.trades import CutOffPassed, PairFailed, Pending, SettlementPended

_STOPS = {"BLOC", "CSDH", "SBLO"}
"""The depository's own. Every market advises their start and their end, since no party could know of them."""


def pend(pair: Pair, obstacle: Pending, failing: bool, drafts: Drafts) -> None:
    advised = pair.advised
    if drafts.advises_every_change or not _STOPS.isdisjoint((*obstacle, *(advised or ()))):
        for side, instruction in enumerate(pair.instructions):
            before = advised and because("PENF" if pair.failing else "PEND", advised[side])
            drafts.pend(
                instruction, pair.match, because("PENF" if failing else "PEND", obstacle[side]), before
            )


def _pended(event: SettlementPended, book: BookState, drafts: Drafts) -> None:
    pair = book.pairs[event.match]
    # A quiet change leaves standing what was advised before this input.
    obstacle = pair.advices_before(event.input)[-1].obstacle if event.quiet else event.obstacle
    pend(pair, obstacle, pair.failing, drafts)


def _cut_off_passed(event: CutOffPassed, book: BookState, drafts: Drafts) -> None:
    pair = book.pairs[event.match]
    if pair.advised != event.obstacle:
        pend(pair, event.obstacle, pair.failing, drafts)


def _failed(event: PairFailed, book: BookState, drafts: Drafts) -> None:
    pair = book.pairs[event.match]
    if pair.obstacle and (not pair.failing or pair.advised != pair.obstacle):
        pend(pair, pair.obstacle, True, drafts)


HANDLERS: dict[type, Callable[[Any, Any, Drafts], None]] = {
    SettlementPended: _pended,
    CutOffPassed: _cut_off_passed,
    PairFailed: _failed,
}
