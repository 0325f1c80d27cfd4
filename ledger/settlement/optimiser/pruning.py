"""What needs no search: pairs that can never settle, and pairs that can harm no other."""

from collections.abc import Sequence
from decimal import Decimal
from hashlib import sha256

from ledger.settlement.optimiser.tally import Tally


def prune(tally: Tally, pairs: Sequence[int]) -> list[int]:
    """Of pairs outside the set, takes those that belong in any best set, and returns those in doubt."""
    doubtful = _narrowed(tally, pairs)
    parts = tally.parts(doubtful, binding_balances(tally, doubtful))
    return sorted(pair for part in parts if not tally.attempt(part) for pair in part)


def binding_balances(tally: Tally, pairs: Sequence[int]) -> set[int]:
    """Those that some of the pairs could overdraw, by joining the set or leaving it."""
    return {balance for balance, least in _extremes(tally, pairs)[0].items() if least < 0}


def digest(tally: Tally, pairs: Sequence[int]) -> str | None:
    """Names the choice among these pairs. A balance that could not run out is no part of it."""
    if not pairs:
        return None
    binding, found = binding_balances(tally, pairs), sha256()
    numbers: dict[int, int] = {}
    for pair in pairs:
        name, value, _, priority, _ = tally.candidates[pair]
        changes = (
            f"{numbers.setdefault(balance, len(numbers))} {change.normalize()}"
            for balance, change in tally.changes[pair].items()
            if balance in binding
        )
        found.update(f"{name} {value.normalize()} {priority} {' '.join(changes)}\n".encode())
    found.update(" ".join(str(tally.levels[balance].normalize()) for balance in numbers).encode())
    return found.hexdigest()[:32]


def _extremes(tally: Tally, pairs: Sequence[int]) -> tuple[dict[int, Decimal], dict[int, Decimal]]:
    """The least and the most that each balance could come to."""
    least: dict[int, Decimal] = {}
    most: dict[int, Decimal] = {}
    for pair in pairs:
        changes = tally.effect([pair]) if pair in tally.chosen else tally.changes[pair]
        for balance, change in changes.items():
            if balance not in least:
                least[balance] = most[balance] = tally.levels[balance]
            (least if change < 0 else most)[balance] += change
    return least, most


def _narrowed(tally: Tally, pairs: Sequence[int]) -> list[int]:
    """A pair is hopeless if it needs more than a balance's most, and harmless if no least of its is negative.

    Each such verdict narrows the extremes of its balances, which may give others.
    """
    least, most = _extremes(tally, pairs)
    drawers: dict[int, list[tuple[Decimal, int]]] = {balance: [] for balance in least}
    risks = dict.fromkeys(pairs, 0)
    for pair in pairs:
        for balance, change in tally.changes[pair].items():
            if change < 0:
                drawers[balance].append((-change, pair))
                risks[pair] += 1
    for own in drawers.values():
        own.sort()
    narrowed, harmless = list(drawers), []

    def decide(pair: int, *, settles: bool) -> None:
        del risks[pair]
        harmless.extend([pair] * settles)
        for balance, change in tally.changes[pair].items():
            extreme = least if (change > 0) == settles else most
            extreme[balance] += change if settles else -change
            narrowed.append(balance)

    for pair in [pair for pair, count in risks.items() if not count]:
        decide(pair, settles=True)
    while narrowed:
        own = drawers[balance := narrowed.pop()]
        while own and (least[balance] >= 0 or own[-1][0] > most[balance]):
            if (pair := own.pop()[1]) not in risks:
                continue
            risks[pair] -= 1
            if least[balance] < 0 or not risks[pair]:
                decide(pair, settles=least[balance] >= 0)
    tally.make(harmless)
    return list(risks)
