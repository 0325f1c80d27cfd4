"""Seeded problems for the optimiser, and their answers by brute force."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from random import Random

from bench import gridlock
from ledger.settlement.optimiser import Candidate, Problem

CENT, TRILLION = Decimal("0.01"), Decimal(10**12)


def trade(name, seller, buyer, quantity, amount, share="X", **more):
    quantity, amount = Decimal(quantity), Decimal(amount)
    shares = ((share, seller), -quantity), ((share, buyer), quantity)
    cash = (("EUR", buyer), -amount), (("EUR", seller), amount)
    return Candidate(name, amount or quantity, shares + cash, **more)


def problem(candidates, held=()):
    """A balance that is not given holds nothing."""
    levels = {key: Decimal(dict(held).get(key, 0)) for each in candidates for key, _ in each.changes}
    return Problem(list(candidates), levels, {key for key in levels if key[0] == "EUR"})


def ordinary(random):
    return random.choice((0, 100, 100, 101, 250, 999))


def far_apart(random):
    return random.choice((CENT, 2 * CENT, Decimal("7.77"), TRILLION, TRILLION - CENT, TRILLION - 2 * CENT))


def small(seed, amount, *, has_priorities=False, has_links=False):
    """Up to ten pairs among three or four parties."""
    random = Random(seed)
    parties, names = "ABCD"[: random.randint(3, 4)], [f"M{n}" for n in range(random.randint(5, 10))]
    needs = {name: [] for name in names}
    for _ in range(random.randint(1, 3) * has_links):
        one, other = random.sample(names, 2)
        needs[one].append(other)
        needs[other] += [one] * random.randrange(2)
    candidates = [
        trade(
            name,
            *random.sample(parties, 2),
            random.choice((10, 10, 20)),
            amount(random),
            random.choice("XXY"),
            priority=random.randrange(3) * has_priorities,
            needs=needs[name],
        )
        for name in names
    ]
    held = {(share, party): random.choice((0, 0, 10)) for share in "XY" for party in parties}
    return problem(candidates, held | {("EUR", party): amount(random) for party in parties})


def of_market(kind, trades, seed=1):
    made = getattr(gridlock, kind)(trades, seed)
    pairs = (trade(f"M{n}", *each[1:], each.isin) for n, each in enumerate(made.trades))
    return problem(list(pairs), made.held)


def fits(asked, names):
    chosen = [each for each in asked.candidates if each.name in set(names)]
    levels = Counter({key: Fraction(level) for key, level in asked.levels.items()})
    for each in chosen:
        for key, change in each.changes:
            levels[key] += Fraction(change)
    return min(levels.values()) >= 0 and all(set(each.needs) <= set(names) for each in chosen)


def worth(asked, names):
    """The value of each priority, the highest first."""
    chosen = [each for each in asked.candidates if each.name in names]
    return [sum(each.value for each in chosen if each.priority == priority) for priority in range(3)]


def best_worth(asked):
    names = [each.name for each in asked.candidates]
    sets = (chosen for size in range(len(names) + 1) for chosen in combinations(names, size))
    ranked = sorted(sets, key=lambda chosen: worth(asked, chosen), reverse=True)
    return worth(asked, next(chosen for chosen in ranked if fits(asked, chosen)))
