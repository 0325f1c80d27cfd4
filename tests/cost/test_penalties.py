"""Penalties cost what they touch, and none stays in memory."""

import gc

from ledger import Price
from ledger.penalties.register import Month
from ledger.schema.penalties import PenaltyEvent
from tests.cost.counting import measured
from tests.depot import BOND, CASH, NEXT_DAY, SELLER, SHARE, TODAY
from tests.penalties.market import FINAL, PAYMENT, fail, march_with_one_penalty, priced


def crowded(size):
    depot = priced()
    with depot.ledger.batch():
        for number in range(size):
            fail(depot, f"C{number}")
    return depot


def a_close(size):
    depot = crowded(size)
    yield depot, depot.ledger.close_day
    assert len(depot.reports.penalties(date=TODAY)) == size


def a_price_for_another_security(size):
    fail(depot := crowded(size), isin=BOND, quantity=200_000)
    depot.ledger.close_day()
    yield depot, lambda: depot.ledger.load(Price(date=TODAY, isin=BOND, price=50))
    assert depot.reports.penalties(date=TODAY)[-1].amount == 1


def a_price_for_another_day(size):
    (depot := crowded(size)).ledger.close_day()
    depot.ledger.book(SHARE).purge()
    fail(depot)
    depot.ledger.close_day()
    yield depot, lambda: depot.ledger.load(Price(date=NEXT_DAY, isin=SHARE, price=50))
    assert [row.amount for row in depot.reports.penalties(date=NEXT_DAY)] == [5]


def test_ten_times_the_fails_cost_a_close_at_most_eleven_times():
    assert measured(a_close, 200).calls <= 11 * measured(a_close, 20).calls


def test_a_corrected_price_costs_nothing_for_the_penalties_that_it_does_not_touch():
    for crowd in (a_price_for_another_security, a_price_for_another_day):
        few, many = measured(crowd, 20), measured(crowd, 200)
        assert many.events == few.events
        assert many.calls <= 1.1 * few.calls


def alive(kind):
    gc.collect()
    return sum(issubclass(type(each), kind) for each in gc.get_objects())


def test_no_penalty_stays_in_memory_and_a_paid_month_leaves_nothing():
    before = alive(PenaltyEvent), alive(Month)
    with march_with_one_penalty() as depot:
        depot.ledger.fund(CASH[SELLER], 10)
        depot.ledger.close_day(until=FINAL)
        depot.reports.catch_up()
        assert alive(PenaltyEvent) <= before[0]
        assert alive(Month) > before[1]

        depot.ledger.close_day(until=PAYMENT)
        depot.reports.catch_up()

        assert alive(PenaltyEvent) <= before[0]
        assert alive(Month) <= before[1]
