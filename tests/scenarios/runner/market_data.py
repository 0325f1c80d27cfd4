"""The phrases for prices and rates, which are there from the start or are loaded later."""

from ledger import CashRate, ExchangeRate, Price
from tests.scenarios.runner.phrases import action, given
from tests.scenarios.runner.words import NUMBER, number


def _datum(phrase, **words):
    def add(row):
        @given(phrase, **words)
        def at_the_start(stage, *values):
            stage.rows.append(row(*values))

        @action(f"the depository learns that {phrase}", **words)
        def later(stage, *values):
            return [stage.ledger.load(row(*values), at=stage.at)]

        return row

    return add


@_datum("{security} costs {number} from {day}")
def price(isin, figure, day):
    return Price(date=day, isin=isin, price=figure)


@_datum("the {currency} cash rate is {rate}% from {day}", rate=(f"-?{NUMBER}", number))
def cash_rate(currency, percentage, day):
    return CashRate(date=day, currency=currency, overnight_rate=percentage)


@_datum("one {currency} is EUR {number} from {day}")
def exchange_rate(currency, euros, day):
    return ExchangeRate(date=day, currency=currency, eur_rate=euros)
