"""A load costs what its rows do, counted in calls."""

from contextlib import suppress
from datetime import timedelta

import pytest

from ledger import Account, BadTables, OpeningPosition, Participant, Price
from tests.cost.counting import measured
from tests.depot import SELLER, TODAY
from tests.foreign_cash.market import NOTE, NoteDepot, cash, coupon, note
from tests.statements.reading import isin

ROWS = {
    "members": lambda n: [Participant(bic=f"{n:04}SI22", name="Member", member_code=str(n))],
    "earlier prices": lambda n: [Price(date=TODAY - timedelta(n), isin=NOTE, price=n)],
    "later prices": lambda n: [Price(date=TODAY + timedelta(n), isin=NOTE, price=n)],
    "cash accounts": lambda n: [cash(f"C{n}", SELLER)],
    "uses of one cash account": lambda n: [
        Account(account=f"A{n}", operator=SELLER),
        cash("USD-ALFA", SELLER, account=f"A{n}"),
    ],
    "issues with a coupon": lambda n: [
        note(isin=isin(10 * n), common_code=f"{n:09}"),
        OpeningPosition(isin=isin(10 * n), account="1001", quantity=100),
        coupon(isin=isin(10 * n), number=None),
    ],
    "unnumbered coupons": lambda n: [coupon(TODAY + timedelta(n), TODAY + timedelta(n), number=None)],
}


def rows(kind, size):
    return [row for n in range(1, size + 1) for row in ROWS[kind](n)]


@pytest.mark.parametrize("kind", ROWS)
def test_ten_times_the_rows_cost_at_most_twelve_times(kind):
    def crowd(size):
        depot, table = NoteDepot(), rows(kind, size)

        def work():
            with suppress(BadTables):  # There are only 333 numbers for coupons.
                depot.ledger.load(*table)

        yield depot, work

    measured(crowd, 1)  # Schemas are built on first use.
    assert measured(crowd, 400).calls <= 12 * measured(crowd, 40).calls


@pytest.mark.parametrize("kind", ["members", "earlier prices", "cash accounts"])
def test_one_row_costs_the_same_however_much_is_loaded(kind):
    def crowd(size):
        depot = NoteDepot(*rows(kind, size))
        yield depot, lambda: depot.ledger.load(Price(date=TODAY, isin=NOTE, price=1))

    assert measured(crowd, 400).calls <= 1.2 * measured(crowd, 4).calls
