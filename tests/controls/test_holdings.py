"""Corrections of the issue, transfers and blocks."""

from decimal import Decimal

import pytest

from ledger import Details
from tests.agents.market import AGENT, AgentDepot
from tests.controls.desk import WHY, Desk, refused, set_status
from tests.depot import BOND, BUYER, NEXT_DAY, SELLER, SHARE, THIRD, TODAY
from tests.foreign_cash.market import NOTE, NoteDepot, action, value, values
from tests.wire import texts

KINDS = ("holdings", "transactions", "pending")


def statements(depot, day):
    return [page.text for kind in KINDS for page in depot.reports.statements(kind, date=day)]


@pytest.mark.parametrize("market", ["kdd-2012", "generic", "luxcsd"])
def test_a_wrong_issue_is_corrected_today_and_the_closed_day_stays_as_it_was(market, new_target):
    with Desk(market, target=new_target()) as depot:
        depot.ledger.close_day()
        before, seal = statements(depot, TODAY), depot.reports.seal(TODAY)

        result = depot.book.issue_down("1001", 900, by="night", reason="Ten times too large", reference="FIX")

        assert depot.book.issue_down("1001", 900, reference="FIX", **WHY) == result
        assert (depot.book.issued, depot.holdings()) == (100, {"1001": 100})
        assert (statements(depot, TODAY), depot.reports.seal(TODAY)) == (before, seal)
        (sent,) = depot.sent()
        assert (sent.type, sent.receiver, value(sent, ":22F::SETR//")) == ("MT546", SELLER, "MKDW")
        assert "Ten times" not in sent.text
        (page,) = depot.reports.statements("transactions", account="1001", date=NEXT_DAY)
        assert [value(page, start) for start in (":93B::FIOP//", ":36B::PSTA//", ":93B::FICL//")] == [
            "UNIT/1000,",
            "UNIT/900,",
            "UNIT/100,",
        ]
        for reference in ("FIX", value(sent, ":20C::COMM//"), value(page, ":20C::MITI//"), sent.reference):
            assert depot.story(reference).startswith("night ran issue down: Ten times too large")


def test_a_larger_issue_settles_what_waited_for_it():
    with Desk() as depot:
        depot.trade(quantity=1500)

        depot.book.issue_up("1001", 500, **WHY)

        assert (depot.book.issued, depot.holdings()) == (1500, {"2001": 1500})


def test_an_agent_that_keeps_the_issue_is_told_of_its_other_side():
    with AgentDepot() as depot:
        depot.book.issue_up("1001", 50, **WHY)

        told = [(m.type, m.receiver, values(m, ":97A::SAFE//")[0]) for m in depot.sent()]
        assert told == [("MT544", SELLER, "1001"), ("MT546", AGENT, "90000")]


def test_a_transfer_is_confirmed_to_both_operators_and_to_nobody_else():
    with Desk(form="mx") as depot:
        number = depot.book.transfer("1001", "2001", 300, by="night", reason="An inheritance").input

        assert depot.holdings() == {"1001": 700, "2001": 300}
        moves = [(m.receiver, texts(m.text, "SctiesMvmntTp")) for m in depot.sent()]
        assert moves == [(BUYER, ["RECE"]), (SELLER, ["DELI"])]
        assert depot.reports.why(f"CO{number:010}").explanation.endswith("from account 1001 to 2001.")
        told = depot.reports.of_member(BUYER).why(f"CO{number:010}").history
        assert [step.kind for step in told] == ["event", "sent"]
        with refused(depot, "nothing has the reference"):
            depot.reports.of_member(THIRD).why(f"CO{number:010}")


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (lambda book: book.transfer("1001", "2001", 901, **WHY), "has only 900 of SI0000000016 available"),
        (lambda book: book.issue_down("1001", 901, **WHY), "has only 900"),
        (lambda book: book.block("1001", 901, kind="claim", subaccount=1, **WHY), "has only 900"),
        (
            lambda book: book.unblock("1001", 1, subaccount=1, **WHY),
            "subaccount 1 of account 1001 has only 0",
        ),
        (lambda book: book.transfer("1001", "1001", 1, **WHY), "needs two accounts"),
        (lambda book: book.transfer("1001", "9", 1, **WHY), "there is no account 9"),
        (lambda book: book.transfer("1001", "3001", 1, **WHY), "the account 3001 is closed"),
        (lambda book: book.issue_up("1001", 0, **WHY), "not positive"),
        (lambda book: book.issue_up("1001", Decimal("0.5"), **WHY), "is whole"),
        (lambda book: book.issue_up("1001", 10**14 - 1000, **WHY), "more than 14 digits"),
        (lambda book: book.issue_up("1001", 1, reason=" "), "needs a reason"),
        (
            lambda b: b.block("1001", 1, kind="pledge", subaccount=1, authorised="ZULUSI22", **WHY),
            "no participant",
        ),
    ],
)
def test_a_refused_correction_says_why_and_changes_nothing_even_in_a_batch(order, words):
    with Desk("kdd-2012") as depot:
        depot.trade(amount=5)  # It reserves 100.
        set_status(depot, "accounts", "3001", "closed")

        with depot.ledger.batch():
            with refused(depot, words):
                order(depot.book)
            depot.ledger.book(BOND).transfer("1001", "2001", 1, **WHY)

        assert depot.holdings(BOND)["2001"] == 1


def test_a_redeemed_security_is_past_correcting():
    with NoteDepot(action("REDM")) as depot:
        depot.close()

        with refused(depot, "is redeemed"):
            depot.ledger.book(NOTE).issue_up("1001", 1, **WHY)


def test_a_new_pledge_is_advised_shown_as_not_available_and_can_be_executed():
    with Desk("kdd-2012") as depot:
        depot.book.block("1001", 400, kind="pledge", subaccount="02", order=77, authorised=THIRD[:8], **WHY)

        assert [(m.type, m.receiver) for m in depot.sent()] == [("MT599", SELLER), ("MT599", THIRD)]
        (page,) = depot.reports.statements("holdings", account="1001", date=TODAY)
        assert values(page, ":93B::NAVL//")[0] == "UNIT/400,"
        with refused(depot, "holds a pledge on other terms"):
            depot.book.block("1001", 1, kind="pledge", subaccount=2, **WHY)
        depot.trade(details=Details(processing="EXEPL/2/77"))
        assert depot.holdings(column="blocked") == {"1001": 300}


def test_freeing_a_block_settles_what_waited_for_it():
    with Desk(form="mx") as depot:
        depot.book.block("1001", 1000, kind="pledge", subaccount=2, **WHY)
        depot.trade()
        assert depot.standing()["D1"] == "matched LACK"
        depot.sent()

        depot.book.unblock("1001", 100, subaccount=2, **WHY)

        freed = depot.sent()[0]
        assert (freed.type, texts(freed.text, "Cd")) == ("semt.015.001.06", ["PLED", "AWAS"])
        assert (depot.standing()["D1"], depot.holdings(column="blocked")) == ("settled", {"1001": 900})


def test_postings_are_signed_paged_and_scoped(new_target):
    with Desk(target=new_target()) as depot:
        depot.ledger.fund("CASH-BRAVO", 7)
        depot.trade(amount=7)
        depot.ledger.close_day()
        depot.book.transfer("2001", "3001", 40, reference="COURT-1", **WHY)
        movements = depot.reports.movements

        rows = movements(TODAY, NEXT_DAY, isin=SHARE)

        assert [(r.date, r.account, r.quantity, r.amount, r.reference) for r in rows] == [
            (TODAY, "1001", 1000, None, None),
            (TODAY, "1001", -100, 7, "D1"),
            (TODAY, "2001", 100, -7, "R1"),
            (NEXT_DAY, "2001", -40, None, "COURT-1"),
            (NEXT_DAY, "3001", 40, None, "COURT-1"),
        ]
        assert (
            movements(TODAY, NEXT_DAY, isin=SHARE, after=(rows[1].position, "deliver"), limit=2) == rows[2:4]
        )
        assert movements(TODAY.replace(day=2), TODAY.replace(day=31)) == rows[3:]
        assert movements(TODAY, TODAY.replace(day=3), account="2001") == [rows[2]]
        (own,) = depot.reports.of_member(THIRD).movements(TODAY, NEXT_DAY)
        assert own == rows[4]._replace(reference=rows[4].common_reference)
        with refused(depot, "no account 1001 of yours"):
            depot.reports.of_member(THIRD).movements(TODAY, NEXT_DAY, account="1001")
