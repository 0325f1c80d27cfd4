"""An action costs what its holders and open pairs do, and work on one claim does not follow the crowd."""

from collections import Counter
from datetime import date

import pytest

from ledger import Account, OpeningPosition
from tests.actions.shares import CUM, EX, NEW, ShareDepot, bonus, dividend, split
from tests.cost.counting import cost_of, measured, steps_of
from tests.depot import BOND, BUYER, SELLER, SHARE, THIRD, TODAY
from tests.foreign_cash.market import action, cash, note
from tests.wire import el, mt530, sese020

FEW = 6
"""Open pairs. There are twice as many holders."""
LATER = date(2024, 3, 11)


def held(size, isin=SHARE):
    """Each holder has 100, and every other one is taxed. The third party has no securities and no cash."""
    accounts = [f"H{n}" for n in range(2 * size)]
    return ShareDepot(
        note(isin=BOND, currency="EUR"),
        *(Account(account=a, operator=SELLER, tax="XN"[n % 2]) for n, a in enumerate(accounts)),
        *(OpeningPosition(isin=isin, account=account, quantity=100) for account in accounts),
        cash("EUR-CHARLIE", THIRD, "EUR", "dca"),
        held={},
    )


def sales(depot, size, name="W", *, short=False, **changes):
    """Each is of 20, from a holder of its own or else from the third party, traded cum and not yet due."""
    terms = {"quantity": 20, "trade_date": CUM, "settlement_date": LATER} | changes
    with depot.ledger.batch():
        for n in range(size):
            seller, account = (THIRD, "3001") if short else (SELLER, f"H{n}")
            depot.deliver(f"D{name}{n}", seller=seller, account=account, **terms)
            depot.receive(f"R{name}{n}", seller=seller, counterparty_account=account, **terms)


def carry_out(depot, row, agents_cash=10**6):
    depot.fund("EUR-AGENT", agents_cash)
    depot.ledger.load(row)
    depot.ledger.close_day()


def made(depot):
    """How many of the pairs that the ledger made have each standing."""
    return Counter(standing for *_, standing in depot.made())


def paid(depot):
    return [row for row in depot.reports.corporate_actions() if row.status == "paid"]


def a_dividend_with_tax_and_claims_both_ways(size):
    sales(depot := held(size), size)
    sales(depot, size, "X", trade_date=EX, settlement_date=TODAY)
    yield depot, lambda: carry_out(depot, dividend())
    assert (len(paid(depot)), sum(bool(row.tax) for row in paid(depot))) == (2 * size + 1, size)
    assert made(depot) == {"settled": 2 * size}


def claims_that_wait_for_the_agent_and_then_for_cash_that_trickles_in(size):
    sales(depot := held(size), size, short=True)

    def work():
        carry_out(depot, dividend(), agents_cash=1)
        assert made(depot) == {"matched PRSY": size}
        depot.fund("EUR-AGENT", 100 * size)
        assert made(depot) == {"matched CMON": size}
        with depot.ledger.batch():
            for _ in range(2 * size):
                depot.fund("EUR-CHARLIE", 5)

    yield depot, work
    assert made(depot) == {"settled": size}


def a_bonus_issue(size):
    sales(depot := held(size), size)
    yield depot, lambda: carry_out(depot, bonus())
    assert (depot.issued(), made(depot)) == (220 * size, {"settled": size})


def a_split_into_a_new_isin_with_paid_fractions(size):
    sales(depot := held(size), size, amount=100)
    yield depot, lambda: carry_out(depot, split(new_isin=NEW, fraction_price=9))
    assert (depot.issued(), depot.issued(NEW)) == (0, 66 * size)
    assert [row.amount for row in paid(depot)] == [3] * 2 * size
    assert made(depot) == {"matched FUTU": 2 * size}


def a_redemption(size):
    depot = held(size, BOND)
    sales(depot, size, isin=BOND, amount=10**6, settlement_date=TODAY)  # The buyer can pay for none.
    yield depot, lambda: carry_out(depot, action("REDM", isin=BOND))
    assert (depot.issued(BOND), made(depot)) == (0, {"settled": size, "matched CMON": size})


@pytest.mark.parametrize(
    "crowd",
    [
        a_dividend_with_tax_and_claims_both_ways,
        claims_that_wait_for_the_agent_and_then_for_cash_that_trickles_in,
        a_bonus_issue,
        a_split_into_a_new_isin_with_paid_fractions,
        a_redemption,
    ],
)
def test_ten_times_the_holders_and_pairs_cost_at_most_twelve_times(crowd):
    _, few, many = (measured(crowd, size) for size in (1, FEW, 10 * FEW))  # The first fills caches.

    assert all(large <= 12 * small for small, large in zip(few, many, strict=True)), (few, many)


def work_on_single_claims(size):
    """What each piece costs, in calls and in the database's steps, while so many claims wait for cash."""
    sales(depot := held(size), size, short=True)
    carry_out(depot, dividend())
    claims = [row.match_reference for row in depot.reports.instructions() if row.underlying]
    first, second, third, fourth = sorted(set(claims))[-4:]

    def take(*texts):
        assert {depot.take(text).outcome for text in texts} == {"accepted"}

    def cancellations(match, *, by_match):
        for sender, side in ((THIRD, "R"), (BUYER, "D")):
            text = sese020(f"C{match}", "NONREF" if by_match else f"{match}-{side}", sender=sender)
            yield text.replace("<SfkpgAcct>", el("MktInfrstrctrTxId", by_match and match) + "<SfkpgAcct>")

    hold = mt530("H2", (second, "NPRE"), sender=THIRD).replace("PREV//", "MITI//")
    pieces = {
        "a late match": lambda: sales(depot, 1, "L", short=True),
        "a hold": lambda: take(mt530("H1", (f"{first}-R", "NPRE"), sender=THIRD)),
        "a hold by MITI": lambda: take(hold),
        "a cancellation": lambda: take(*cancellations(third, by_match=False)),
        "a cancellation by MITI": lambda: take(*cancellations(fourth, by_match=True)),
        "why on a claim": lambda: depot.reports.why(f"{first}-R"),
        "why on its match": lambda: depot.reports.why(second),
        "why on the underlying": lambda: depot.reports.why("DW0"),
    }
    costs = {}
    with depot.ledger:
        for name, work in pieces.items():
            depot.sent()
            with steps_of(depot) as steps:
                cost = cost_of(depot, work)
            # A story's one query for messages passes over all those of the close and of the opening.
            costs[name] = cost if name.startswith("why") else (*cost, len(steps))
        assert made(depot) == {"matched CMON": size - 3, "matched PRCY": 2, "cancelled CANI": 2}
    return costs


def test_work_on_one_claim_costs_no_more_among_twenty_times_as_many():
    _, few, many = (work_on_single_claims(size) for size in (4, FEW, 20 * FEW))

    dearer = {
        name: (few[name], many[name])
        for name in few
        if any(large > 1.1 * small for small, large in zip(few[name], many[name], strict=True))
    }
    assert dearer == {}
