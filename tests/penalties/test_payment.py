"""A month's nets are paid once, and `verify` says so when they are not."""

import signal
from copy import deepcopy
from decimal import Decimal

import pytest

from ledger import CashAccount, Ledger, Refused
from projections import Reports
from tests.audit.forging import events_of, rewritten
from tests.depot import BUYER, CASH, SELLER, standard_rows
from tests.faults import timeless_log
from tests.penalties.market import BEFORE_PAYMENT, PAYMENT, cash, fail, march_with_one_penalty, priced
from tests.survival.day import run
from tests.survival.victim import kill, suffer

PAID = {CASH[SELLER]: Decimal("7.50"), CASH[BUYER]: Decimal("2.50")}


def on_the_eve(**options):
    depot = march_with_one_penalty(**options)
    depot.ledger.fund(CASH[SELLER], 10)
    depot.ledger.close_day(until=BEFORE_PAYMENT)
    return depot


def test_a_close_that_is_killed_at_any_commit_pays_once(new_target, tmp_path):
    with on_the_eve() as depot:
        depot.ledger.export(export := tmp_path / "eve.jsonl")

    def restored():
        with Ledger.restore(target := new_target(), export) as ledger:
            Reports(ledger).catch_up()
        return target

    command = "close-day", "--until", PAYMENT
    points = suffer(undisturbed := restored(), command).points
    assert points.count("committed events") == 2

    for point in (number for number, name in enumerate(points) if name.endswith("events")):
        target = restored()
        assert suffer(target, command, kill, point).status == -signal.SIGKILL
        assert run(target, *command).exit_code == 0

        with Ledger.open(target) as ledger, Ledger.open(undisturbed) as other:
            assert timeless_log(ledger) == timeless_log(other)
            assert {
                row.cash_account: row.balance for row in Reports(ledger).cash_accounts() if row.balance
            } == PAID


def test_a_payee_with_no_cash_account_holds_the_payment_up_until_it_has_one():
    rows = [row for row in standard_rows(dedicated_cash=True) if getattr(row, "owner", None) != BUYER]
    with march_with_one_penalty(*rows) as depot:
        depot.ledger.fund(CASH[SELLER], 10)
        depot.ledger.close_day(until=PAYMENT)
        (exception,) = depot.reports.exceptions()
        assert f"{BUYER} has no dedicated cash account to be paid to" in exception.detail
        assert cash(depot) == {CASH[SELLER]: 10}

        depot.ledger.load(CashAccount(cash_account=CASH[BUYER], owner=BUYER, currency="EUR", kind="dca"))

        assert (cash(depot), depot.reports.exceptions()) == (PAID, [])


def test_a_payer_that_gets_an_empty_account_is_then_said_to_lack_cash():
    rows = [row for row in standard_rows(dedicated_cash=True) if getattr(row, "owner", None) != SELLER]
    with march_with_one_penalty(*rows) as depot:
        depot.ledger.close_day(until=PAYMENT)

        depot.ledger.load(CashAccount(cash_account=CASH[SELLER], owner=SELLER, currency="EUR", kind="dca"))

        (exception,) = depot.reports.exceptions()
        assert exception.detail.endswith(f"{SELLER} lacks cash: it needs EUR 2.50 on CASH-ALFA")


def test_the_exception_names_the_account_that_would_pay_now():
    rows = [row for row in standard_rows(dedicated_cash=True) if getattr(row, "owner", None) != SELLER]
    own = {"owner": SELLER, "currency": "EUR", "kind": "dca"}
    with march_with_one_penalty(*rows, CashAccount(cash_account="OLD", purpose="corporate", **own)) as depot:
        depot.ledger.close_day(until=PAYMENT)
        assert [row.detail.split()[-1] for row in depot.reports.exceptions()] == ["OLD"]

        depot.ledger.load(CashAccount(cash_account="NEW", purpose="trades", **own))

        assert [row.detail.split()[-1] for row in depot.reports.exceptions()] == ["NEW"]


def test_a_month_whose_penalties_offset_each_other_has_nothing_to_pay():
    with priced() as depot:
        fail(depot, hold=True)
        depot.ledger.close_day()

        assert depot.reports.why("pen-2024-03-eur").explanation.endswith("nothing to pay or receive.")


def test_the_cause_of_the_cash_entries_leads_to_the_nets_and_says_where_they_stand():
    with march_with_one_penalty() as depot:

        def said(reports=depot.reports):
            return reports.why("PEN-2024-03-EUR").explanation

        assert said() == (
            f"The month's net penalties: {SELLER} pays EUR 2.50; {BUYER} receives EUR 2.50. "
            f"They are due on {PAYMENT}, and can still change."
        )
        depot.ledger.close_day(until=BEFORE_PAYMENT)
        assert said().endswith(f"They are due on {PAYMENT}.")
        depot.ledger.close_day()
        assert said().endswith("wait until every net can move. An exception says why.")
        depot.ledger.fund(CASH[SELLER], 10)
        assert said(depot.reports.of_member(BUYER)) == (
            f"The month's net penalties: {BUYER} receives EUR 2.50. They were paid on {PAYMENT}."
        )
        for unknown in ("PEN-2024-03-USD", "PEN-2024-13-EUR", "PEN-2030-01-EUR", "PEN-"):
            with pytest.raises(Refused, match="nothing has the reference"):
                depot.reports.why(unknown)


@pytest.fixture(scope="module")
def paid():
    with on_the_eve() as depot:
        depot.ledger.close_day()
        assert cash(depot) == PAID
        return [event for event in events_of(depot.ledger) if event["stream"] != "snapshots"]


def place(events, kind):
    return next(at for at, event in enumerate(events) if event["type"] == f"{kind}.1")


def change_a_net(events):
    events[place(events, "month-finalised")]["data"]["nets"][1][2] = "3"


def change_a_penalty(events):
    events[place(events, "penalty-charged")]["data"]["days"][0][1] = "3"


def move_the_cash_twice(events):
    start, end = place(events, "cash-credited"), place(events, "nets-paid")
    events[end + 1 : end + 1] = events[start:end]


def move_no_cash(events):
    del events[place(events, "cash-credited") : place(events, "nets-paid")]


def never_pay(events):
    del events[place(events, "month-fell-due") : place(events, "nets-paid") + 1]


@pytest.mark.parametrize(
    ("forge", "failure"),
    [
        (change_a_net, "add up to EUR 0.50, not to zero"),
        (change_a_penalty, f"gives {SELLER} EUR 0.50 more for 2024-03 than its penalties do"),
        (move_the_cash_twice, "cash has moved under PEN-2024-03-EUR, which pays no nets"),
        (move_no_cash, "with EUR 0.00 on CASH-BRAVO, and the nets give EUR 2.50"),
        (never_pay, "are due, and neither paid nor waiting for cash"),
    ],
)
def test_verify_finds_a_month_that_is_wrong_although_the_hashes_fit(paid, forge, failure):
    forge(events := deepcopy(paid))

    with rewritten(events) as ledger:
        assert failure in "\n".join(Reports(ledger).verify().failures)
