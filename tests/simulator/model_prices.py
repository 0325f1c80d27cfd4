"""The model's prices and rates, and what they make a pair worth."""

from decimal import Decimal

from tests.simulator import world
from tests.simulator.model_issues import cents

EURO_CASH, DOLLAR = "the euro's cash rate", "the dollar's exchange rate"


class Prices:
    """A series is an ISIN's prices, `EURO_CASH` or `DOLLAR`."""

    def __init__(self):
        self.series = {name: {} for name in (*world.CFIS, EURO_CASH, DOLLAR)}

    def latest(self, name, day):
        days = [each for each in self.series[name] if each <= day]
        return self.series[name][max(days)] if days else None

    def unit_price(self, isin, day):
        """In the security's currency. None for a share that has no price."""
        price = self.latest(isin, day)
        if isin in world.SHARES:
            return price
        return Decimal(1) if price is None else price / 100

    def euro_rate(self, isin, day):
        return self.latest(DOLLAR, day) if world.currency_of(isin) == "USD" else 1

    def market_value(self, isin, quantity, day):
        price, rate = self.unit_price(isin, day), self.euro_rate(isin, day)
        return cents(Decimal(quantity) * (1 if price is None else price) * (rate or 1))
