"""A dry run shows what the command then does, and leaves nothing behind."""

from datetime import date, time

import pytest

from ledger import CashAccount, ClosingDay, OpeningPosition, Participant
from tests.controls.desk import WHY, Desk, refused, under_four_eyes
from tests.depot import BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY

ORDERS = {
    "issue up": lambda d, **o: d.book.issue_up("1001", 1, **o),
    "issue down": lambda d, **o: d.book.issue_down("1001", 1, **o),
    "transfer": lambda d, **o: d.book.transfer("1001", "3001", 1, **o),
    "block": lambda d, **o: d.book.block("1001", 1, kind="claim", subaccount=1, **o),
    "unblock": lambda d, **o: d.book.unblock("1001", 1, subaccount=1, **o),
    "reverse": lambda d, **o: d.ledger.reverse("M00000000001", **o),
    "cancel": lambda d, **o: d.ledger.cancel("D2", **o),
    "hold": lambda d, **o: d.ledger.hold("D2", **o),
    "reprocess": lambda d, **o: d.ledger.reprocess(d.row("D3").number, **o),
    "fund": lambda d, **o: d.ledger.fund(CASH[BUYER], 5, **o),
    "withdraw": lambda d, **o: d.ledger.withdraw(CASH[THIRD], 1, **o),
    "resolve": lambda d, **o: d.ledger.resolve(1, **o),
    "load": lambda d, **o: d.ledger.load(Participant(bic=SELLER, name="A", status="suspended"), **o),
    "rules amend": lambda d, **o: d.ledger.amend_rules("luxcsd", **o),
}


def busy(target=":memory:"):
    depot = Desk(target=target)
    depot.trade("1")
    depot.trade("2", amount=5)
    depot.deliver("D3", account="9")
    depot.take(b"rubbish")
    depot.ledger.fund(CASH[THIRD], 1)
    depot.book.block("1001", 5, kind="claim", subaccount=1, **WHY)
    depot.sent()
    return depot


def in_table(changes, table):
    return [change[1:] for change in changes if change.table == table]


@pytest.mark.parametrize("name", ORDERS)
def test_it_stores_nothing_and_foretells_the_result_and_every_message(name):
    with busy() as depot:
        before = depot.ledger.status()

        tried = ORDERS[name](depot, dry_run=True, at=time(9), **WHY)

        assert (depot.ledger.status(), bool(tried.changes)) == (before, True)
        assert ORDERS[name](depot, at=time(9), **WHY)._replace(changes=tried.changes) == tried
        sent = [(m.reference, "message", None, f"{m.type} to {m.receiver}") for m in depot.sent()]
        assert in_table(tried.changes, "outbox") == sent


def test_it_shows_what_the_command_sets_off_even_inside_a_batch(new_target):
    with busy(new_target()) as depot, depot.ledger.batch():
        depot.ledger.fund(CASH[BUYER], 4)

        changes = depot.ledger.fund(CASH[BUYER], 2, dry_run=True).changes

        assert in_table(changes, "cash-balances") == [
            (CASH[BUYER], "balance", "4.00", "1.00"),
            (CASH[SELLER], "balance", "0.00", "5.00"),
        ]
        assert (f"{SHARE} 2001", "total", "100", "200") in in_table(changes, "balances")
        assert (f"{BUYER} R2", "status", "matched", "settled") in in_table(changes, "instructions")
        assert depot.cash()[CASH[BUYER]] == 4


def test_it_is_refused_as_the_command_would_be():
    with Desk() as depot, refused(depot, "has only 1000"):
        depot.book.transfer("1001", "2001", 1001, dry_run=True, **WHY)


def test_a_close_is_tried_too():
    with busy() as depot:
        changes = depot.ledger.try_close_day(until=date(2024, 3, 5))

        assert in_table(changes, "days") == [("open", "date", str(TODAY), "2024-03-05")]
        assert (f"{SELLER} D2", "failing", False, True) in in_table(changes, "instructions")
        assert depot.ledger.status().business_date == TODAY
        assert in_table(depot.ledger.try_close_day(), "days")[0][-1] == str(NEXT_DAY)


def test_under_four_eyes_it_needs_no_token_proposes_nothing_and_shows_an_approver_the_effects(tmp_path):
    with Desk(under_four_eyes(tmp_path, '["transfer"]')) as depot:
        day, night = depot.operator("day"), depot.operator("night")

        tried = depot.book.transfer("1001", "2001", 1, dry_run=True, **WHY)

        assert ("four eyes" in tried.warnings[0], depot.reports.approvals()) == (True, [])
        number = day.book(SHARE).transfer("1001", "2001", 1, **WHY).input
        assert in_table(night.approve(number, dry_run=True).changes, "balances") == in_table(
            tried.changes, "balances"
        )
        assert len(depot.reports.approvals()) == 1


def test_a_load_shows_rows_that_come_change_and_go():
    with Desk() as depot:
        changes = depot.ledger.load(
            ClosingDay(closing_day=NEXT_DAY),
            OpeningPosition(isin=SHARE, account="2001", quantity=5, subaccount="1", block="claim"),
            CashAccount(cash_account=CASH[BUYER], owner=BUYER, currency="EUR", kind="dca", direction="debit"),
        ).changes

        assert [change for change in changes if change.column not in ("owner", "currency")] == [
            ("cash-accounts", "CASH-BRAVO debit both", "kind", None, "dca"),
            ("closing-days", str(NEXT_DAY), "closing_day", None, str(NEXT_DAY)),
            ("cash-accounts", "CASH-BRAVO both both", "kind", "dca", None),
            ("opening-positions", f"{SHARE} 2001 1", "quantity", None, "5"),
            ("opening-positions", f"{SHARE} 2001 1", "block", None, "claim"),
        ]
