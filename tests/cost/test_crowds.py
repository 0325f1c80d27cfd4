"""Cost follows the work: in each queue and index, ten times the crowd costs at most twelve times."""

from datetime import date, time, timedelta
from functools import partial

import pytest
from stdnum.isin import calc_check_digit

from ledger import Account, ExchangeRate, OpeningPosition
from tests.agents.market import AgentDepot, confirmation
from tests.controls.desk import set_status
from tests.cost.counting import measured
from tests.depot import BUYER, CASH, SELLER, THIRD, TODAY, Depot
from tests.foreign_cash.market import NOTE, NoteDepot, asrf, coupon, note

FEW = 15
AWAY, BACK = {"seller": SELLER, "buyer": THIRD}, {"seller": THIRD, "buyer": SELLER}


def trades(depot, count, name="W", **changes):
    with depot.ledger.batch():
        for n in range(count):
            depot.trade(f"{name}{n}", **{"quantity": 1} | changes)


def standings(depot, start="DW"):
    return {standing for name, standing in depot.standing().items() if name.startswith(start)}


def cash_queue(size):
    trades(depot := Depot("generic"), size, amount=1)
    yield depot, lambda: depot.ledger.fund(CASH[BUYER], size)
    assert standings(depot) == {"settled"}


def securities_queue(size):
    trades(depot := Depot("generic"), size, seller=THIRD)
    yield depot, lambda: depot.trade(quantity=size, **AWAY)
    assert standings(depot) == {"settled"}


def both_queues_at_an_opening(size):
    depot = Depot("generic")
    trades(depot, size, amount=1)
    depot.ledger.fund(CASH[BUYER], size, at=time(17))
    yield depot, depot.ledger.close_day
    assert standings(depot) == {"settled"}


def securities_pass_pairs_that_wait_for_cash(size, at=None, late_cash=False):
    trades(depot := Depot("generic"), size, amount=1)
    if late_cash:
        depot.ledger.fund(CASH[BUYER], 1, at=at)

    def work():
        with depot.ledger.batch():
            for n in range(size // 5):
                depot.trade(f"A{n}", quantity=1000, at=at, **AWAY)
                depot.trade(f"B{n}", quantity=1000, **BACK)

    yield depot, work
    assert standings(depot) == {"matched LATE" if late_cash else "matched CMON"}


def securities_pass_pairs_without_a_foreign_account(size, at=None):
    depot = NoteDepot(without=["USD-BRAVO"])
    trades(depot, size, isin=NOTE, payment="free", amount=1, currency="USD")
    trades(depot, size, "E", isin=NOTE, amount=1)  # These have a later cut-off.

    def work():
        with depot.ledger.batch():
            for n in range(size // 5):
                depot.trade(f"A{n}", isin=NOTE, quantity=10_000, at=at if n else None, **AWAY)
                depot.trade(f"B{n}", isin=NOTE, quantity=10_000, **BACK)

    yield depot, work
    assert standings(depot) == {"matched CMON"}


def securities_pass_within_one_input(size):
    trades(depot := Depot("generic"), size, amount=1, seller=THIRD)

    def work():
        with depot.ledger.batch():
            for n in range(size // 5):
                depot.trade(f"B{n}", quantity=1000, **BACK)
                depot.trade(f"A{n}", quantity=1000, **AWAY)

    yield depot, work
    assert standings(depot) == {"matched LACK"}


def cash_passes(size, at=None, seller=THIRD, ends="matched LACK"):
    trades(depot := Depot("generic"), size, amount=1, seller=seller)

    def work():
        with depot.ledger.batch():
            for _ in range(size // 5):
                depot.ledger.fund(CASH[BUYER], 1, at=at)
                depot.ledger.withdraw(CASH[BUYER], 1)

    yield depot, work
    assert standings(depot) == {ends}


def look_alikes(size):
    depot = Depot("generic")
    with depot.ledger.batch():
        for n in range(size):
            depot.deliver(f"DW{n}", amount=100 + 10 * n)
    return depot


def look_alike_instructions(size):
    depot = look_alikes(size)

    def work():
        with depot.ledger.batch():
            for n in reversed(range(size)):
                depot.receive(f"R{n}", amount=101 + 10 * n)

    yield depot, work
    assert standings(depot) == {"matched CMON"}


def holders(size, **terms):
    accounts = [Account(account=f"H{n:04}", operator=SELLER, tax="N") for n in range(size)]
    rate = ExchangeRate(date=TODAY, currency="USD", eur_rate=1)
    return NoteDepot(*accounts, rate, coupon(), positions={row.account: 100 for row in accounts}, **terms)


def is_complete(depot):
    return depot.reports.corporate_actions()[0].status == "complete"


def euro_coupon(size):
    (depot := holders(size, currency="EUR")).fund("EUR-AGENT", 2 * size)
    yield depot, depot.ledger.close_day
    assert is_complete(depot)


def confirmations(size):
    depot = holders(size, route="transfer-account")

    def work():
        depot.close()
        depot.advise(910, asrf("010000"), "USD-TRANSFER", f"USD{2 * size},")
        depot.confirm(depot.sent())

    yield depot, work
    assert set(depot.waiting().values()) == {"cash for its tax"}


def tax_queue(size):
    depot = holders(size)
    depot.confirm(depot.close())
    yield depot, lambda: depot.fund("EUR-ALFA", size)
    assert is_complete(depot)


def mark_downs(size):
    (depot := AgentDepot()).up("ISSUE", size * size)
    with depot.ledger.batch():
        for n in range(size):
            depot.book.mark_down("1001", n + 1)
    return depot


def mark_downs_confirmed_by_their_details(size):
    depot = mark_downs(size)
    latest_first = (confirmation(546, f"C{n}", n + 1) for n in reversed(range(size)))
    yield depot, lambda: depot.ledger.ingest("$".join(latest_first))
    assert depot.book.positions()["1001"].reserved == 0


def notes(count):
    return [(body := f"BE{n + 1:08}0") + calc_check_digit(body) for n in range(count)]


def books_on_the_agenda(size):
    isins = notes(size)
    rows = (row for i in isins for row in (note(isin=i), OpeningPosition(isin=i, account="1001", quantity=5)))
    depot = NoteDepot(*rows)
    with depot.ledger.batch():
        for n, isin in enumerate(isins):
            depot.trade(f"W{n}", isin=isin)
    yield depot, depot.ledger.close_day
    assert len(depot.reports.fails(TODAY)) == size


def a_suspension_and_its_end(size):
    trades(depot := Depot("generic"), size, amount=1)
    trades(depot, size, "S", quantity=5000)

    def work():
        set_status(depot, "participants", BUYER, "suspended")
        depot.ledger.fund(CASH[BUYER], size)
        set_status(depot, "participants", BUYER, "active")

    yield depot, work
    assert (standings(depot), standings(depot, "DS")) == ({"settled"}, {"matched LACK"})


CROWDS = {
    **{
        crowd.__name__: crowd
        for crowd in (
            cash_queue,
            securities_queue,
            both_queues_at_an_opening,
            securities_pass_pairs_that_wait_for_cash,
            securities_pass_pairs_without_a_foreign_account,
            securities_pass_within_one_input,
            cash_passes,
            look_alike_instructions,
            euro_coupon,
            confirmations,
            tax_queue,
            mark_downs_confirmed_by_their_details,
            books_on_the_agenda,
            a_suspension_and_its_end,
        )
    },
    "securities_pass_late": partial(securities_pass_pairs_that_wait_for_cash, at=time(17)),
    "securities_pass_late_pairs": partial(
        securities_pass_pairs_that_wait_for_cash, at=time(17), late_cash=True
    ),
    "securities_pass_late_for_foreign_cash": partial(
        securities_pass_pairs_without_a_foreign_account, at=time(15, 10)
    ),
}


@pytest.mark.parametrize("name", CROWDS)
def test_ten_times_the_crowd_costs_at_most_twelve_times(name):
    _, few, many = (measured(CROWDS[name], size) for size in (5, FEW, 10 * FEW))  # The first fills caches.

    assert all(large <= 12 * small for small, large in zip(few, many, strict=True)), (few, many)


def test_cash_that_passes_after_the_cut_off_brings_each_instruction_two_advices():
    crowd = partial(cash_passes, at=time(17), seller=SELLER, ends="matched CMON")

    assert measured(crowd, 30).messages == 30 * 2 * 2


def a_sum_that_only_the_last_pair_fits(size):
    trades(depot := Depot("generic"), size, amount=5000)
    depot.trade(amount=1)
    yield depot, lambda: depot.ledger.fund(CASH[BUYER], 1)
    assert standings(depot, "D1") == {"settled"}


def a_receipt_that_only_the_last_pair_fits(size):
    trades(depot := Depot("generic"), size, quantity=5000, seller=THIRD)
    depot.trade(seller=THIRD)
    yield depot, lambda: depot.trade("A", **AWAY)
    assert standings(depot, "D1") == {"settled"}


def a_match_among_look_alikes(size):
    depot = look_alikes(size)
    depot.receive("FIRST", amount=100)  # It builds the index's view.
    yield depot, lambda: depot.receive(amount=151)
    assert depot.row("R1").matched_with == "DW5"


def a_confirmation_of_the_last_mark_down(size):
    depot = mark_downs(size)
    yield depot, lambda: depot.down("LAST", size)
    assert depot.book.positions()["1001"].reserved == sum(range(size))


@pytest.mark.parametrize(
    "crowd",
    [
        a_sum_that_only_the_last_pair_fits,
        a_receipt_that_only_the_last_pair_fits,
        a_match_among_look_alikes,
        a_confirmation_of_the_last_mark_down,
    ],
)
def test_one_step_costs_hardly_more_in_ten_times_the_crowd(crowd):
    _, few, many = (measured(crowd, size) for size in (FEW, FEW, 10 * FEW))

    # A scan would make a call for each that it passes.
    assert many.calls - few.calls < 9 * FEW
    assert many[1:] == few[1:]


@pytest.mark.parametrize("on_one_security", [False, True])
def test_idle_closes_cost_the_same_with_twenty_distant_coupons_as_with_two(on_one_security):
    def idle_closes(count):
        isins, day = notes(count), date(2025, 3, 3)
        rows = [
            row for i in isins for row in (note(isin=i), OpeningPosition(isin=i, account="1001", quantity=5))
        ]
        for n, isin in enumerate(isins):
            paid = day + timedelta(7 * n)
            rows.append(coupon(paid, paid, isin=NOTE if on_one_security else isin, number=n + 1))
        (depot := NoteDepot(*rows)).close()
        yield depot, lambda: depot.ledger.close_day(until=date(2024, 3, 18))
        _, *idle = (event.data["agenda"] for event in depot.reports.events() if event.type == "day-closed.1")
        assert idle == [{}] * 10

    _, two, twenty = (measured(idle_closes, count) for count in (1, 2, 20))

    assert twenty.calls < 1.2 * two.calls  # A close reads the reference data once, with the coupons' rows.
