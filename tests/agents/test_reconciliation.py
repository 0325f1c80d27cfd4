from datetime import time
from itertools import permutations

import pytest

from ledger import CashAccount
from tests.agents.market import AGENT, ISSUANCE, NOTE, SECOND, AgentDepot
from tests.depot import BUYER, NEXT_DAY, SELLER, TODAY
from tests.foreign_cash.market import action
from tests.wire import block, fin, party


def statement(kind, dates, instruments, page="1/ONLY", number="001", code="COMP", sender=AGENT):
    general = block(
        "GENL",
        f":28E:{page}",
        f":13A::STAT//{number}",
        f":20C::SEME//S{kind}-{number}-{page[0]}",
        ":23G:NEWM",
        dates,
        f":22F::CODE//{code}",
        f":97A::SAFE//{ISSUANCE}",
        f":17B::ACTI//{'Y' if instruments else 'N'}",
    )
    return fin(kind, sender, general, instruments and block("SUBSAFE", *instruments))


def holdings(balances, day=TODAY, **more):
    instruments = [
        block("FIN", f":35B:{'' if name[0] == '/' else 'ISIN '}{name}", f":93B::AGGR//FAMT/{quantity},")
        for name, quantity in balances.items()
    ]
    return statement(535, f":98A::STAT//{day:%Y%m%d}", instruments, **more)


def transactions(*quantities, day=TODAY, **more):
    """A negative quantity is a mark-down."""
    postings = (
        block(
            "TRAN",
            block(
                "TRANSDET",
                f":36B::PSTA//FAMT/{abs(quantity)},",
                f":22H::REDE//{'RECE' if quantity > 0 else 'DELI'}",
                f":98A::ESET//{day:%Y%m%d}",
            ),
        )
        for quantity in quantities
    )
    instruments = [block("FIN", f":35B:ISIN {NOTE}", *postings)] if quantities else []
    return statement(536, f":69A::STAT//{day:%Y%m%d}/{day:%Y%m%d}", instruments, **more)


@pytest.fixture
def depot():
    """The first note has 1,000 up and 300 down, and the second 50 up."""
    with AgentDepot() as depot:
        depot.up("U1", 1000)
        depot.down("D1", 300)
        depot.up("U2", 50, security=f"ISIN {SECOND}")
        yield depot


def differences(depot, *pages):
    assert [depot.take(page).outcome for page in pages] == ["accepted"] * len(pages)
    rows = depot.reports.exceptions()
    assert {row.kind for row in rows} <= {"reconciliation"}
    return [(row.isin, row.detail.partition(": ")[2]) for row in rows]


def test_holdings_that_agree_by_isin_or_common_code_open_nothing(depot):
    assert differences(depot, holdings({"/LU/000000001": 700, SECOND: 50})) == []


def test_each_difference_in_holdings_shows_both_figures(depot):
    assert differences(depot, holdings({NOTE: 690, "/LU/777777777": 5})) == [
        (None, "the agent has 5 of /LU/777777777 issued, and we have 0"),
        (NOTE, f"the agent has 690 of {NOTE} issued, and we have 700"),
        (SECOND, f"the agent has 0 of {SECOND} issued, and we have 50"),
    ]


def test_a_delta_is_compared_only_for_what_it_lists(depot):
    assert differences(depot, holdings({NOTE: 700}, code="DELT"), transactions(1000, code="DELT")) == []
    assert [isin for isin, _ in differences(depot, holdings({SECOND: 49}, code="DELT", number="002"))] == [
        SECOND
    ]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_pages_come_in_any_order_and_nothing_is_compared_before_all_are_in(depot, order):
    pages = (
        holdings({NOTE: 700}, page="1/MORE"),
        holdings({}, page="2/MORE"),
        holdings({SECOND: 51}, page="3/LAST"),
    )
    assert differences(depot, pages[order[0]], pages[order[1]]) == []
    assert [isin for isin, _ in differences(depot, pages[order[2]])] == [SECOND]


def test_a_page_missing_at_the_close_is_an_exception_and_other_statements_do_not_fill_it(depot):
    pages = holdings({NOTE: 700}, page="1/MORE"), holdings({SECOND: 50}, page="2/LAST", number="002")
    assert differences(depot, *pages) == []
    depot.ledger.close_day()
    depot.ledger.close_day()
    assert [row.detail.partition(" lacked ")[2] for row in depot.reports.exceptions()] == [
        "its last page at the close",
        "page 1 at the close",
    ]


def test_entries_count_by_their_effective_date_whenever_they_are_booked(depot):
    depot.up("LATE", 7, time(17, 0))
    assert differences(depot, holdings({NOTE: 707, SECOND: 50})) == []
    depot.ledger.close_day()
    depot.up("BACKDATED", 2)
    depot.up("TODAYS", 90, day=NEXT_DAY)
    assert (
        differences(depot, holdings({NOTE: 709, SECOND: 50}, number="002"), transactions(90, day=NEXT_DAY))
        == []
    )


def test_postings_pair_one_to_one_and_each_that_is_left_shows_both_figures(depot):
    depot.up("U3", 1000)
    mark_ups = "of that day's mark-ups the agent has 1900, and we have 2000"
    assert differences(depot, transactions(1000, -300, 900))[:2] == [
        (NOTE, f"a mark-up of 900 {NOTE} effective {TODAY} is missing from our books; {mark_ups}"),
        (NOTE, f"a mark-up of 1000 {NOTE} effective {TODAY} is missing from the statement; {mark_ups}"),
    ]


def test_a_statement_with_no_activity_misses_every_posting_of_its_day(depot):
    assert [isin for isin, _ in differences(depot, transactions())] == [NOTE, NOTE, SECOND]


def test_a_contra_entry_is_a_posting_in_the_other_direction(depot):
    depot.ledger.close_day()
    depot.down("C1", 300, function="RVSL", previous="D1", day=NEXT_DAY)
    assert differences(depot, transactions(300, day=NEXT_DAY)) == []


@pytest.mark.parametrize("listed", [(), (-1000,), (-700, -300)])
def test_the_agent_may_list_a_redemption_or_leave_it_out(depot, listed):
    depot.up("U3", 300, customer=party("BUYR", BUYER, "2001"))
    accounts = (
        CashAccount(cash_account=bic, owner=bic, currency="EUR", kind="dca") for bic in (AGENT, SELLER, BUYER)
    )
    depot.ledger.load(action("REDM", isin=NOTE), *accounts)
    depot.ledger.fund(AGENT, 1000)
    depot.ledger.close_day()
    before, after = holdings({NOTE: 1000, SECOND: 50}), holdings({SECOND: 50}, NEXT_DAY, number="002")
    assert differences(depot, before, after, transactions(*listed, day=NEXT_DAY)) == []


def test_only_the_agent_of_the_issuance_account_may_send_its_statement(depot):
    assert depot.take(holdings({NOTE: 1}, sender=BUYER)).reasons == ("SAFE",)
    assert depot.exceptions() == []
