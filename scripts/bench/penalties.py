"""What penalties add to a close, and what a corrected price costs."""

from collections.abc import Iterator
from decimal import Decimal
from random import Random

from bench import market
from bench.market import BUSY, FIRST_DAY, ISINS, MEMBERS
from bench.places import Place
from ledger import CashAccount, CashRate, Ledger, Price
from projections import Reports


def failing(place: Place, size: int, rule_book: str, *, enabled: bool) -> Place:
    """So many pairs that will fail. Half are against payment, and no buyer has cash."""
    (rules := place.folder / "rules.toml").write_text(
        f'extends = "{rule_book}"\n[penalties]\nenabled = {str(enabled).lower()}\n'
    )
    with Ledger.open(place.open_market(str(rules)).target) as ledger:
        ledger.load(
            *(CashAccount(cash_account=bic, owner=bic, currency="EUR", kind="dca") for bic in MEMBERS),
            *(Price(date=FIRST_DAY, isin=isin, price=Decimal("25.40")) for isin in ISINS),
            CashRate(date=FIRST_DAY, currency="EUR", overnight_rate=Decimal("4.75")),
        )
    market.write_batch(file := place.folder / "fails.rje", _fails(size))
    place.settle("ingest", file)
    return place


def _fails(size: int) -> Iterator[str]:
    random, buyers = Random(1), [each for each in market.ACCOUNTS if market.operator(each) in MEMBERS[20:]]
    for number in range(size):
        isin, amount = random.choice(ISINS[1:]), f"{1000 + number}," if number % 2 else None
        # A free pair is in the busy share, and far too large. Its seller forbids parts.
        isin, quantity = (isin, 100 + number % 900) if amount else (BUSY, 10**7 + number)
        # No member both sells and buys, so the optimiser has nothing to search for.
        seller = random.choice(
            [each for each in market.holders(isin)[:40] if market.operator(each) in MEMBERS[:20]]
        )
        buyer = random.choice(buyers)
        for delivers, own, other in ((True, seller, buyer), (False, buyer, seller)):
            text = market.instruction(
                delivers, f"F{number}-{delivers:d}", isin, FIRST_DAY, quantity, own, other, amount
            )
            yield text.replace(":22F::SETR", ":22F::STCO//NPAR\r\n:22F::SETR")


def charged(place: Place) -> int:
    with Ledger.open(place.target) as ledger:
        return len(Reports(ledger).penalties(date=FIRST_DAY))


def corrected_price(place: Place, isin: str) -> float:
    """Seconds to load another price for the first day."""
    (table := place.folder / "price.csv").write_text(f"date,isin,price\n{FIRST_DAY},{isin},26.10\n")
    return place.settle("load", table)
