"""Seeds a search with circles and back-to-backs: one lot that passes from hand to hand.

Where nobody holds anything, only such deliveries add up exactly, and a general solver seldom hits on them.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from ledger.settlement.optimiser.tally import Move, Tally

_Onward = dict[int, list[tuple[int, int]]]
"""For each position, the pairs that deliver from it, and where to."""


def circles(tally: Tally, pairs: Sequence[int]) -> Iterator[Move]:
    """No pair is in two of them. Whether cash and links allow one is for the tally to say."""
    for quantity, onward in sorted(_lots(tally, pairs).items(), reverse=True):
        for start in onward:
            while onward[start]:
                yield from _walk(onward, start, is_holder=tally.levels[start] >= quantity)


def strings(tally: Tally, pairs: Sequence[int]) -> list[Move]:
    """Each pair once, strung with those that pass on its lot. A string is all in the set, or all out."""
    found: list[Move] = []
    for are_chosen in (False, True):
        for onward in _lots(tally, [pair for pair in pairs if (pair in tally.chosen) == are_chosen]).values():
            reached = {target for deliveries in onward.values() for _, target in deliveries}
            for start in sorted(onward, key=reached.__contains__):
                while onward[start]:
                    found += _walk(onward, start, is_holder=True)
    strung = {pair for move in found for pair in move}
    return found + [(pair,) for pair in pairs if pair not in strung]


def _lots(tally: Tally, pairs: Sequence[int]) -> dict[Decimal, _Onward]:
    lots: dict[Decimal, _Onward] = {}
    for pair in sorted(pairs, key=lambda pair: tally.candidates[pair].value):
        legs = [leg for leg in tally.changes[pair].items() if leg[0] not in tally.cash][:2]
        if len(legs) == 2 and legs[0][1] == -legs[1][1]:
            (source, _), (target, quantity) = sorted(legs, key=lambda leg: leg[1])
            lots.setdefault(quantity, {}).setdefault(source, []).append((pair, target))
    return lots


def _walk(onward: _Onward, start: int, *, is_holder: bool) -> Iterator[Move]:
    """Follows a lot. Where it comes round is a circle, and where it stops is a chain if it was ever held."""
    places, path = {start: 0}, list[int]()
    while True:
        if deliveries := onward.get(next(reversed(places))):
            pair, target = deliveries.pop()
            path.append(pair)
            if (back := places.setdefault(target, len(path))) < len(path):
                yield path[back:]
                del path[back:]
                while len(places) > back + 1:
                    places.popitem()
        elif path and not is_holder:
            path.pop()
            places.popitem()
        else:
            yield from [path] * bool(path)
            return
