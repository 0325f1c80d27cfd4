"""The best set of pairs, by trying every one that could still fit and win. It knows no rule of settlement."""

from collections import Counter
from typing import NamedTuple

MOST_TRIES = 3000


class Offer(NamedTuple):
    changes: dict
    """What it adds to each balance, net."""
    needs: frozenset
    """The names of those that must go with it."""
    priority: int
    value: object


def worth(offers, names):
    """By priority, the highest first, so that the better set's is the greater."""
    return [sum(offers[n].value for n in names if offers[n].priority == level) for level in (2, 3, 4)]


def overdrawn(offers, levels, names):
    ends = Counter(levels)
    for name in names:
        ends.update(offers[name].changes)
    return [balance for balance, level in ends.items() if level < 0]


def best_set(offers, levels):
    """The names, and whether it has tried all. If not, they are only the best so far."""
    best, ways = set(), [(set(), sorted(offers, key=lambda n: (offers[n].priority, -offers[n].value)))]
    for _ in range(MOST_TRIES):
        if not ways:
            break
        taken, undecided = ways.pop()
        undecided = _still_possible(offers, levels, taken, undecided)
        if undecided is None or worth(offers, taken.union(undecided)) <= worth(offers, best):
            continue
        if undecided:
            ways += (taken, undecided[1:]), (taken | {undecided[0]}, undecided[1:])
        else:
            best = taken
    return best, not ways


def _still_possible(offers, levels, taken, undecided):
    """Those that would fit if the other undecided ones only brought things in. None if `taken` would not."""
    while True:
        most, there = Counter(levels), taken.union(undecided)
        for name in there:
            most.update(
                {b: change for b, change in offers[name].changes.items() if name in taken or change > 0}
            )
        if any(level < 0 for level in most.values()) or any(offers[name].needs - there for name in taken):
            return None
        kept = [
            name
            for name in undecided
            if offers[name].needs <= there and all(most[b] + c >= 0 for b, c in offers[name].changes.items())
        ]
        if kept == undecided:
            return kept
        undecided = kept
