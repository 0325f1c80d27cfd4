"""Repairs a set that overdraws, by dropping pairs. It needs no solver, and takes about linear time."""

from collections.abc import Container, Iterable
from decimal import Decimal
from heapq import heapify, heappop, heappush
from itertools import islice

from ledger.settlement.optimiser.tally import ZERO, Tally

_CAREFUL_DROPS, _LOOKED_AT = 2000, 200
"""The first drops are each chosen among so many pairs. Later ones are hasty, to bound the time."""


def trim(tally: Tally, pairs: Iterable[int], ignored: Container[int] = ()) -> list[int]:
    """Drops some of these chosen pairs, until no balance is negative that they draw on. Returns the drops."""
    candidates, drawers = tally.candidates, dict[int, dict[int, None]]()
    for pair in sorted(pairs, key=lambda pair: (-candidates[pair].priority, candidates[pair].value, pair)):
        for balance, change in tally.changes[pair].items():
            if change < 0 and balance not in ignored:
                drawers.setdefault(balance, {})[pair] = None
    # Securities go first: the drops that follow one there may well give back the cash that it took.
    short = [(balance in tally.cash, balance) for balance in drawers if tally.levels[balance] < 0]
    heapify(short)
    dropped: list[int] = []
    while short:
        own = drawers.get(balance := heappop(short)[1])
        if own and tally.levels[balance] < 0:
            smallest = islice(own, _LOOKED_AT if len(dropped) < _CAREFUL_DROPS else 3)
            pair = min(smallest, key=lambda pair: _harm(tally, pair, balance))
            tally.make([pair])
            dropped.append(pair)
            for touched in tally.changes[pair]:
                drawers.get(touched, {}).pop(pair, None)
                if tally.levels[touched] < 0:
                    heappush(short, (touched in tally.cash, touched))
    return dropped


def _harm(tally: Tally, pair: int, short: int) -> tuple[int, int, Decimal]:
    """A drop that overdraws another balance starts a cascade, which can undo a whole day."""
    changes, levels = tally.changes[pair], tally.levels
    overdrawn = (balance for balance, gain in changes.items() if gain > max(levels[balance], ZERO))
    knock_ons = sum(1 if balance in tally.cash else 2 for balance in overdrawn)
    return knock_ons, -tally.candidates[pair].priority, abs(levels[short] - changes[short])
