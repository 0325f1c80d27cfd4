"""MT537 and semt.018, the fails, and the reports as of a past close."""

from datetime import time

import pytest

from ledger import Refused
from tests.depot import BOND, BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot
from tests.statements.reading import elements, fields, statement


def listed(page):
    """Each reference with its status and reason."""
    return {
        reference: " ".join(fields(status, "25D::") + fields(status, "24B::"))
        for status in page.split(":16R:STAT\r\n")[1:]
        for reference in fields(status, "20C::RELA//")
    }


@pytest.fixture
def waiting():
    """One pair for each cause of waiting, one that has settled, and one lone instruction."""
    with Depot("generic") as depot:
        depot.trade("DONE", quantity=1)
        depot.trade("FUTURE", settlement_date=NEXT_DAY, quantity=2)
        depot.trade("SHORT", quantity=5000)
        depot.trade("UNPAID", amount="70", quantity=3)
        depot.deliver("DHELD", hold=True, quantity=4)
        depot.receive("RHELD", quantity=4)
        depot.deliver("DLONE", buyer=THIRD)
        depot.trade("LATE", quantity=6, at=time(18, 1))
        yield depot


def test_every_open_instruction_is_listed_under_its_status(waiting):
    (seller,), (buyer,) = (statement(waiting, "pending", account) for account in ("1001", "2001"))

    assert listed(seller) == {
        "DLONE": "MTCH//NMAT NMAT//CMIS",
        "DFUTURE": "SETT//PEND PEND//FUTU",
        "DSHORT": "SETT//PEND PEND//LACK",
        "DUNPAID": "SETT//PEND PEND//CMON",
        "DHELD": "SETT//PEND PEND//PREA",
        "DLATE": "SETT//PEND PEND//LATE",
    }
    assert sorted(status[-4:] for status in listed(buyer).values()) == [
        "CLAC",
        "FUTU",
        "LATE",
        "MONY",
        "PRCY",
    ]


def test_what_was_due_at_the_close_is_failing_even_after_it_has_settled(waiting):
    waiting.ledger.close_day()
    waiting.ledger.fund(CASH[BUYER], 70)

    (mt,), (xml,) = (statement(waiting, "pending", "1001", form=form) for form in ("mt", "mx"))

    assert waiting.row("DUNPAID").status == "settled"
    assert listed(mt)["DUNPAID"] == "SETT//PENF PENF//CMON"
    assert listed(mt)["DFUTURE"] == "SETT//PEND PEND//FUTU"
    assert elements(xml, "Flng/Rsn/Cd/Cd") == ["LACK", "CMON", "PREA", "LATE"]


def test_each_fail_names_the_party_at_fault(waiting):
    waiting.ledger.close_day()

    fails = waiting.reports.fails(TODAY)

    assert sorted((fail.reason, fail.party, fail.quantity) for fail in fails) == [
        ("LACK", SELLER, 5000),
        ("LATE", BUYER, 6),
        ("MONY", BUYER, 3),
        ("PREA", SELLER, 4),
    ]


def test_the_open_day_has_no_fails_yet(waiting):
    with pytest.raises(Refused, match="still open"):
        waiting.reports.fails(TODAY)


def test_a_long_list_repeats_its_status_on_each_page():
    with Depot() as depot:
        for number in range(70):
            depot.deliver(f"D{number}", amount="1")

        pages = statement(depot, "pending", "1001")

        assert len(pages) > 1 and max(map(len, pages)) <= 10_000
        found = [each for page in pages for each in listed(page).items()]
        assert found == [(f"D{number}", "MTCH//NMAT NMAT//CMIS") for number in range(70)]


def test_reports_as_of_a_close_are_what_they_showed_then(new_target):
    def past(day):
        reports = depot.reports
        # The close itself marks a pair as failing.
        instructions = [row._replace(failing=False) for row in reports.instructions(as_of=day)]
        return reports.balances(as_of=day), instructions, reports.unmatched(as_of=day)

    with Depot(target=new_target()) as depot:
        depot.trade("1", amount="50")
        depot.deliver("D2", quantity=900)
        depot.deliver("D3", isin=BOND)
        then = past(None)
        depot.ledger.close_day()
        depot.pay("R1", "50")
        depot.receive("R2", quantity=900)
        depot.ledger.book(BOND).cancel(sender=SELLER, reference="C3", previous="D3")
        later = past(None)
        depot.ledger.close_day()
        depot.trade("4", seller=BUYER, buyer=THIRD)

        assert (past(TODAY), past(NEXT_DAY)) == (then, later)
        assert then[0][0] == (SHARE, "1001", 1000, 900, 100, 0, None, SELLER)
        assert [row.status for row in then[1]] == ["reserved", "reserved", "unmatched", "unmatched"]
        assert [(row.account, row.total) for row in later[0]] == [("2001", 1000), ("1001", 100_000)]
