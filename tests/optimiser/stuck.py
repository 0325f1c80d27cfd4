"""A ledger in gridlock. Nobody holds the share or has cash, so only a whole circle can settle."""

from contextlib import contextmanager
from unittest.mock import patch

from ledger import OpeningPosition
from ledger.intake import optimising
from tests.depot import BUYER, SELLER, THIRD, Depot, standard_rows

CIRCLE = {"D1", "R1", "D2", "R2", "D3", "R3"}


def gridlocked(market="t2s", target=":memory:"):
    """Pairs 1 to 3 are a circle. Pair 4 could take the place of pair 1, so it takes a search to choose."""
    rows = (row for row in standard_rows(dedicated_cash=True) if not isinstance(row, OpeningPosition))
    depot = Depot(market, *rows, target=target)
    for name, seller, buyer in (("1", SELLER, BUYER), ("2", BUYER, THIRD), ("3", THIRD, SELLER)):
        depot.trade(name, seller=seller, buyer=buyer, amount=1000)
    depot.trade("4", amount=900)
    return depot


def settled(depot):
    return {reference for reference, standing in depot.standing().items() if standing == "settled"}


@contextmanager
def searches(meanwhile=lambda: None):
    """Gives the time limit of each search, as they are made. `meanwhile` happens during the first."""
    choose, limits = optimising.choose, []

    def watched(problem, seconds, progress=None):
        if seconds:
            limits.append(seconds)
            if len(limits) == 1:
                meanwhile()
        return choose(problem, seconds, progress)

    with patch.object(optimising, "choose", watched):
        yield limits
