"""A plan by itself: given these balances, it gives this booking or these lacks, and changes nothing."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.book.work import NO_CASH
from ledger.schema.cash import CashDebited
from ledger.service.ledger import writer_of
from ledger.settlement import parts
from ledger.settlement.booking import Balance, Booking, post
from ledger.settlement.plan import Lack, plan, whole
from ledger.values.errors import BrokenInvariant
from ledger.values.money import MINOR_UNITS
from tests.depot import BUYER, CASH, SELLER, SHARE, THIRD, Depot


def lots_of(engine):
    book = engine.book_of(SHARE)
    return [whole(book, pair, engine) for pair in book.pairs.values()]


@pytest.fixture
def circle():
    """Two who hold nothing sell each other the same, for 90 and for 100."""
    with Depot("generic") as depot:
        depot.trade("1", seller=BUYER, buyer=THIRD, amount=90)
        depot.trade("2", seller=THIRD, buyer=BUYER, amount=100)
        yield depot


def test_alone_each_lacks_all_that_it_moves(circle):
    with writer_of(circle.ledger).current() as engine:
        assert [plan([lot], engine) for lot in lots_of(engine)] == [[Lack(True, NO_CASH)]] * 2


def test_together_only_the_net_payer_lacks(circle):
    with writer_of(circle.ledger).current() as engine:
        assert plan(lots_of(engine), engine) == [Lack(False, None), Lack(False, NO_CASH)]


def test_with_the_difference_it_gives_a_booking_and_makes_none(circle):
    circle.ledger.fund(CASH[BUYER], 10)
    before = circle.ledger.status()

    with writer_of(circle.ledger).current() as engine:
        booking = plan(lots_of(engine), engine)

        assert booking.overdrawn(engine) == []
        assert [(balance.account, change) for balance, change in booking.changes()] == [
            (CASH[BUYER], 90),
            (CASH[THIRD], 100),
            (CASH[THIRD], -90),
            (CASH[BUYER], -100),
        ]
    assert circle.ledger.status() == before


def test_a_booking_that_would_overdraw_makes_no_entry(circle):
    booking = Booking((CashDebited(account=CASH[SELLER], currency="EUR", amount=1, cause="M"),))

    with writer_of(circle.ledger).current() as engine:
        assert booking.overdrawn(engine) == [Balance("", CASH[SELLER])]
        with pytest.raises(BrokenInvariant, match="would overdraw"):
            next(post(booking, engine))


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(quantity=st.integers(1001, 1200), cents=st.integers(1, 3_000_000), funded=st.integers(1, 3_000_000))
def test_the_least_and_the_greatest_part_are_those_that_trying_each_finds(quantity, cents, funded):
    amount, cash = (Decimal(each).scaleb(-MINOR_UNITS["EUR"]) for each in (cents, funded))
    depot = Depot("t2s")
    with depot.ledger:
        depot.ledger.fund(CASH[BUYER], cash)
        depot.trade(quantity=quantity, amount=amount)
        with writer_of(depot.ledger).current() as engine:
            (rest,) = lots_of(engine)
            worth = {n: parts.part(rest, Decimal(n)).amount for n in range(quantity + 1)}

            assert parts.greatest(rest, engine) == max(n for n in range(1001) if worth[n] <= cash)
            assert min(parts.least(rest, engine), quantity) == min(
                (n for n in worth if worth[n] >= 10_000), default=quantity
            )
