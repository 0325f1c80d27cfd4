"""What the optimiser is asked, and what it answers."""

from collections.abc import Container, Hashable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple


class Candidate(NamedTuple):
    """A pair that waits. It settles whole or not at all."""

    name: str
    value: Decimal
    changes: Sequence[tuple[Hashable, Decimal]]
    """What it adds to each balance. What it delivers or pays is negative."""
    priority: int = 0
    """The lowest number goes first."""
    needs: Sequence[str] = ()
    """The candidates without which it cannot settle. Those linked WITH each other need each other."""


class Problem(NamedTuple):
    candidates: Sequence[Candidate]
    levels: Mapping[Any, Decimal]
    """What each balance holds. None is negative."""
    cash: Container[Hashable] = ()
    """The balances that pairs of many securities share. It only guides the search."""


class Choice(NamedTuple):
    """A set that overdraws nothing and keeps every link."""

    names: tuple[str, ...]
    value: Decimal
    bound: Decimal
    """No set is worth more, unless it takes something from a higher priority."""
    rest: str | None
    """A digest of the problem that is left once the set has settled. None if that is plainly hopeless."""
    is_out_of_time: bool = False
    fault: str | None = None
    """What went wrong in the solver, if anything did."""
