"""A t2s market in which the share is worth 25, so that 2,000 of it cost a seller 2.50 a day."""

from datetime import date
from decimal import Decimal

from ledger import CashRate, Price
from tests.depot import SHARE
from tests.foreign_cash.market import InspectedDepot

LACKING = 2000
FINAL, PAYMENT = date(2024, 4, 17), date(2024, 4, 24)
"""The days at whose opening March is final, and is paid."""
LAST_OF_MARCH = date(2024, 3, 28)
BEFORE_PAYMENT = date(2024, 4, 23)


def priced(*rows, market="t2s", **options):
    depot = InspectedDepot(market, *rows, **options)
    depot.ledger.load(
        Price(date=date(2020, 1, 1), isin=SHARE, price=25),
        CashRate(date=date(2020, 1, 1), currency="EUR", overnight_rate=Decimal("3.6")),
    )
    return depot


def fail(depot, name="1", **changes):
    """A pair whose seller lacks securities, due today."""
    today = depot.ledger.status().business_date
    terms = {"quantity": LACKING, "partial": "NPAR", "trade_date": today, "settlement_date": today}
    depot.trade(name, **terms | changes)


def march_with_one_penalty(*rows, **options):
    """The seller owes the buyer 2.50 for March, and nothing for April."""
    depot = priced(*rows, day=LAST_OF_MARCH, **options)
    fail(depot)
    depot.ledger.close_day()
    depot.ledger.cancel("D1", reason="Bought in")
    return depot


def cash(depot):
    return {row.cash_account: row.balance for row in depot.reports.cash_accounts() if row.balance}
