"""The phrases for prices and rates, which are there from the start or are loaded later."""

from ledger import CashRate, ExchangeRate, Price
from tests.scenarios.runner.phrases import action, given
from tests.scenarios.runner.words import NUMBER, number


def datum(phrase, **words):
    """Adds a phrase for a row, and the same phrase after "the depository learns that"."""

    def add(row):
        @given(phrase, **words)
        def at_the_start(stage, *values):
            stage.rows.append(row(stage, *values))

        @action(f"the depository learns that {phrase}", **words)
        def later(stage, *values):
            return [stage.ledger.load(row(stage, *values), at=stage.at)]

        return row

    return add


@datum("{security} costs {number} from {day}")
def price(stage, isin, figure, day):
    return Price(date=day, isin=isin, price=figure)


@datum("the {currency} cash rate is {rate}% from {day}", rate=(f"-?{NUMBER}", number))
def cash_rate(stage, currency, percentage, day):
    return CashRate(date=day, currency=currency, overnight_rate=percentage)


@datum("one {currency} is EUR {number} from {day}")
def exchange_rate(stage, currency, euros, day):
    return ExchangeRate(date=day, currency=currency, eur_rate=euros)
