"""Made-up markets in gridlock: pairs that wait, and the balances that they wait on."""

from collections import Counter, deque
from itertools import pairwise
from random import Random
from typing import NamedTuple

from bench import market
from bench.market import ACCOUNTS

DEALERS, CASH = ACCOUNTS[:30], "EUR"
_TRADES_A_SHARE = 100

Balance = tuple[str, int]
"""An ISIN or the currency, and an account."""


class Trade(NamedTuple):
    isin: str
    seller: int
    buyer: int
    quantity: int
    amount: int

    def changes(self) -> dict[Balance, int]:
        isin, seller, buyer, quantity, amount = self
        shares = {(isin, seller): -quantity, (isin, buyer): quantity}
        return shares | {(CASH, buyer): -amount, (CASH, seller): amount}


class Gridlock(NamedTuple):
    """Pairs of which none can settle alone."""

    trades: list[Trade]
    held: Counter[Balance]


def dealers(trades: int, seed: int) -> Gridlock:
    """Dealers hold the net needs of six deals in seven."""
    deals, net = _deals(trades, random := Random(seed)), Counter[Balance]()
    for trade in (trade for deal in deals if random.randrange(7) for trade in deal):
        net.update(trade.changes())
    return _left_waiting([trade for deal in deals for trade in deal], -net, random)


def lean(trades: int, seed: int, one_in: int = 10) -> Gridlock:
    """The same deals, with little to settle them."""
    deals = _deals(trades, random := Random(seed))
    return _scarce([trade for deal in deals for trade in deal], one_in, random)


def thin(trades: int, seed: int) -> Gridlock:
    return lean(trades, seed, one_in=50)


def scattered(trades: int, seed: int) -> Gridlock:
    """As lean, but each trade is by itself, and is in a round lot."""
    made, prices = [], _prices(trades, random := Random(seed))
    for _ in range(trades):
        (isin, price), quantity = random.choice(prices), random.choice((100, 100, 200, 500, 1000))
        seller, buyer = random.sample(DEALERS, 2)
        made.append(Trade(isin, seller, buyer, quantity, _amount(quantity * price, random)))
    return _scarce(made, 10, random)


def hopeless(trades: int, seed: int) -> Gridlock:
    """Dealers' lots, each passed on to a higher account, so that none comes round. Nobody holds any."""
    made = dealers(5 * trades, seed).trades[:trades]
    onward = [t if t.seller < t.buyer else t._replace(seller=t.buyer, buyer=t.seller) for t in made]
    return Gridlock(onward, Counter({(CASH, dealer): 10**6 for dealer in DEALERS}))


def _deals(trades: int, random: Random) -> list[list[Trade]]:
    """Lots that change hands, at times in another quantity. Half of them come round again."""
    deals, prices = list[list[Trade]](), _prices(trades, random)
    while trades > 0:
        isin, price = random.choice(prices)
        lot, hands = 10 + 10 * int(random.lognormvariate(3, 1)), random.sample(DEALERS, random.randint(2, 6))
        deals.append([])
        for seller, buyer in pairwise(hands + hands[: random.randrange(2)]):
            quantity = lot if random.randrange(5) else random.randrange(10, 2 * lot + 1, 10)
            deals[-1].append(Trade(isin, seller, buyer, quantity, _amount(quantity * price, random)))
            trades -= 1
    return deals


def _scarce(trades: list[Trade], one_in: int, random: Random) -> Gridlock:
    """One sale in so many is covered, and cash is 1% of purchases."""
    held = Counter[Balance]()
    for isin, seller, buyer, quantity, amount in trades:
        held[isin, seller] += 0 if random.randrange(one_in) else quantity
        held[CASH, buyer] += amount // 100
    return _left_waiting(trades, held, random)


def _prices(trades: int, random: Random) -> list[tuple[str, int]]:
    return [
        (market.numbered_isin(n + 1), random.randint(5, 200)) for n in range(trades // _TRADES_A_SHARE + 1)
    ]


def _amount(worth: int, random: Random) -> int:
    return round(worth * random.uniform(0.98, 1.02))


def _left_waiting(trades: list[Trade], held: Counter[Balance], random: Random) -> Gridlock:
    """Settles what can go one at a time. That is the queue's work, and is not measured here."""
    queue, waiting = deque(random.sample(trades, len(trades))), dict[Balance, list[Trade]]()
    while queue:
        changes = (trade := queue.popleft()).changes()
        if short := [balance for balance, change in changes.items() if held[balance] < -change]:
            waiting.setdefault(short[0], []).append(trade)
        else:
            held.update(changes)
            queue.extend(t for balance, c in changes.items() if c > 0 for t in waiting.pop(balance, ()))
    return Gridlock([trade for own in waiting.values() for trade in own], +held)
