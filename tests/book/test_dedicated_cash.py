import cProfile
from datetime import time
from decimal import Decimal

import pytest

from ledger import CashAccount, Details, OpeningPosition, Party, Refused
from tests.depot import BOND, BUYER, CASH, SELLER, SHARE, THIRD, Depot


@pytest.fixture
def depot():
    with Depot("generic") as depot:
        yield depot


def cash(depot):
    return {row.cash_account: row.balance for row in depot.reports.cash_accounts() if row.balance}


def test_securities_and_cash_move_together_at_the_sellers_amount(depot):
    depot.ledger.fund(CASH[BUYER], 300)
    depot.receive(amount="250")
    depot.new_events()

    depot.deliver(amount="251.50")

    assert depot.new_events()[2:] == ["cash-debited", "cash-credited", "pair-settled"]
    assert cash(depot) == {"CASH-ALFA": Decimal("251.50"), "CASH-BRAVO": Decimal("48.50")}
    assert depot.holdings() == {"1001": 900, "2001": 100}


def test_a_buyer_one_cent_short_moves_nothing_until_the_cent_comes(depot):
    depot.ledger.fund(CASH[BUYER], Decimal("249.99"))
    depot.trade(amount="250")
    assert depot.holdings(column="available") == {"1001": 1000}

    depot.ledger.fund(CASH[BUYER], Decimal("0.01"))

    assert cash(depot) == {"CASH-ALFA": 250}


def test_a_sale_of_one_security_pays_for_the_purchase_of_another(depot):
    depot.ledger.load(OpeningPosition(isin=BOND, account="2001", quantity=100))
    depot.ledger.fund(CASH[THIRD], 300)
    depot.trade("1", amount="250")

    depot.trade("2", isin=BOND, seller=BUYER, buyer=THIRD, amount="300")

    assert cash(depot) == {"CASH-ALFA": 250, "CASH-BRAVO": 50}


def test_cash_goes_to_the_pairs_that_it_covers_in_their_order_across_securities(depot):
    for name, isin, amount in [
        ("1", SHARE, "500"),
        ("2", BOND, "70"),
        ("3", SHARE, "60"),
        ("4", SHARE, "30"),
    ]:
        depot.trade(name, isin=isin, amount=amount)

    depot.ledger.fund(CASH[BUYER], 100)

    assert [depot.row(f"R{n}").status for n in "1234"] == ["matched", "settled", "matched", "settled"]


@pytest.mark.parametrize("stop", ["hold", "cancel"])
def test_cash_passes_over_a_pair_that_was_held_or_cancelled_while_it_waited(depot, stop):
    depot.trade("1", amount="100")
    depot.trade("2", amount="100")
    request = getattr(depot.ledger.book(SHARE), stop)
    request(sender=SELLER, reference="X1", previous="D1")
    request(sender=BUYER, reference="X2", previous="R1")

    depot.ledger.fund(CASH[BUYER], 100)

    assert depot.row("R2").status == "settled"


def test_cash_that_comes_after_the_cut_off_settles_the_next_morning(depot):
    depot.trade(amount="100")

    depot.ledger.fund(CASH[BUYER], 100, at=time(16, 1))
    assert depot.standing() == {"D1": "matched LATE", "R1": "matched LATE"}
    depot.ledger.close_day()

    assert cash(depot) == {"CASH-ALFA": 100}


def test_cash_that_leaves_after_the_cut_off_is_missed_by_the_late_pairs_that_needed_it(depot):
    depot.ledger.fund(CASH[BUYER], 100, at=time(16, 1))
    for name, amount in {"BIG": "90", "SMALL": "50", "HELD": "80", "MIDDLE": "50.01"}.items():
        depot.trade(name, amount=amount)
    depot.ledger.book(SHARE).hold(sender=BUYER, reference="H1", previous="RHELD")

    def reasons():
        return [depot.row(f"R{name}").reason for name in ("BIG", "SMALL", "HELD", "MIDDLE")]

    depot.ledger.withdraw(CASH[BUYER], 50)
    assert reasons() == ["MONY", "LATE", "PREA", "MONY"]

    depot.ledger.fund(CASH[BUYER], 10)
    assert reasons() == ["MONY", "LATE", "PREA", "LATE"]

    depot.ledger.close_day()
    assert reasons() == ["MONY", None, "PREA", "MONY"]


def test_a_withdrawal_after_the_cut_off_costs_the_same_however_many_pairs_are_late(depot):
    def calls_to_withdraw():
        with cProfile.Profile() as profile:
            depot.ledger.withdraw(CASH[BUYER], 1)
        return sum(entry.callcount for entry in profile.getstats())

    depot.ledger.fund(CASH[BUYER], 100, at=time(16, 1))
    depot.trade(amount="10")
    calls_to_withdraw()  # Whatever is built on first use must not count.
    with_one = calls_to_withdraw()
    for number in range(2, 50):
        depot.trade(str(number), amount="10")

    assert calls_to_withdraw() < 1.2 * with_one


@pytest.mark.parametrize(("owner", "user"), [(BUYER, THIRD), (THIRD, BUYER)])
@pytest.mark.parametrize(
    "naming", [{"cash_account": "SHARED"}, {"details": Details(parties=(Party("DEBT", account="SHARED"),))}]
)
def test_the_account_named_in_the_instruction_pays(depot, owner, user, naming):
    depot.ledger.load(CashAccount(cash_account="SHARED", owner=owner, user=user, currency="EUR", kind="dca"))
    depot.ledger.fund("SHARED", 100)
    depot.ledger.fund(CASH[BUYER], 100)

    depot.deliver(amount="70")
    depot.receive(amount="70", **naming)

    assert cash(depot) == {"CASH-ALFA": 70, "CASH-BRAVO": 100, "SHARED": 30}


def test_a_seller_who_names_the_buyers_account_is_still_paid_on_its_own(depot):
    depot.ledger.fund(CASH[BUYER], 70)

    depot.trade(amount="70", details=Details(parties=(Party("DEBT", bic=BUYER, account=CASH[BUYER]),)))

    assert cash(depot) == {"CASH-ALFA": 70}


@pytest.mark.parametrize(
    ("command", "account", "amount", "why"),
    [
        ("withdraw", "CASH-BRAVO", "100.01", "holds only EUR 100"),
        ("withdraw", "CASH-BRAVO", "-1", "not positive"),
        ("fund", "CASH-BRAVO", "0", "not positive"),
        ("fund", "CASH-BRAVO", "0.001", "EUR has 2 decimals"),
        ("fund", "CASH-BRAVO", "99999999999999", "more than 14 digits"),
        ("fund", "CASH-DELTA", "1", "no cash account CASH-DELTA"),
    ],
)
def test_liquidity_that_cannot_move_is_refused(depot, command, account, amount, why):
    depot.ledger.fund(CASH[BUYER], 100)

    with pytest.raises(Refused, match=why):
        getattr(depot.ledger, command)(account, Decimal(amount))

    assert cash(depot) == {"CASH-BRAVO": 100}
