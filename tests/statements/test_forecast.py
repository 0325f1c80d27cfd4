"""The cash forecast and its camt.052."""

from datetime import date

import pytest

from ledger import CashAccount, Participant, Refused
from tests.depot import BANK, BUYER, CASH, NEXT_DAY, SELLER, THIRD, TODAY, Depot
from tests.statements.reading import elements, statement


def entries(page):
    paths = ("Ntry/ValDt/Dt", "Ntry/BkTxCd/Prtry/Cd", "Ntry/CdtDbtInd", "Ntry/Amt")
    return [" ".join(parts) for parts in zip(*(elements(page, path) for path in paths), strict=True)]


@pytest.fixture
def depot():
    """Monday is open, with one pair overdue, two to come, and one beyond the fifth business day."""
    with Depot("generic") as depot:
        depot.trade("1", amount="40")
        depot.trade("2", amount="7", settlement_date=date(2024, 3, 8))
        depot.trade("3", amount="9", settlement_date=date(2024, 3, 8), seller=BUYER, buyer=SELLER)
        depot.trade("4", amount="9000", settlement_date=date(2024, 3, 11))
        depot.receive("R5", amount="55", settlement_date=NEXT_DAY, seller=THIRD)
        depot.ledger.close_day()
        yield depot


@pytest.mark.parametrize("account", [CASH[BUYER], BUYER, "bravsi22"])
def test_five_business_days_are_reported_gross_as_the_day_opened(depot, account):
    depot.ledger.fund(CASH[BUYER], 40)

    (page,) = statement(depot, "forecast", account, NEXT_DAY)

    assert elements(page, "Rpt/Acct/Id/Othr/Id") == [CASH[BUYER]]
    assert entries(page) == [
        "2024-03-04 matched DBIT 40",
        "2024-03-04 unmatched DBIT 55",
        "2024-03-08 matched DBIT 7",
        "2024-03-08 matched CRDT 9",
    ]
    assert [row.debit for row in depot.reports.forecast(member=BUYER)] == [55, 7]


def test_everyone_gets_a_report_and_an_unmatched_instruction_counts_for_its_sender_alone(depot):
    pages = depot.reports.statements("forecast", date=NEXT_DAY)

    assert {page.receiver: len(entries(page.text)) for page in pages} == {SELLER: 3, BUYER: 4, THIRD: 0}


def test_on_the_first_day_everyone_gets_an_empty_report(depot):
    pages = statement(depot, "forecast", None, TODAY)

    assert [entries(page) for page in pages] == [[], [], []]


def test_a_participant_that_came_after_the_close_has_no_report_of_that_day(depot):
    depot.ledger.load(Participant(bic=BANK, name="Bank"))

    with pytest.raises(Refused, match=f"no cash account or participant {BANK}"):
        depot.reports.statements("forecast", date=TODAY, account=BANK)


def test_an_owner_sees_all_users_of_its_account_and_a_user_only_itself():
    with Depot("nbb-sss") as depot:
        shared = {"cash_account": "USD-1", "owner": THIRD, "currency": "USD", "kind": "fca", "provider": BANK}
        depot.ledger.load(*(CashAccount(**shared, user=user) for user in (SELLER, BUYER)))
        depot.trade(amount="70", currency="USD", payment="free", settlement_date=date(2024, 3, 5))
        depot.ledger.close_day()

        owner, user = (statement(depot, "forecast", bic, NEXT_DAY)[0] for bic in (THIRD, BUYER))
        (own,) = depot.reports.of_member(SELLER).statements("forecast", account="USD-1", date=NEXT_DAY)

        debit, credit = "2024-03-05 matched DBIT 70", "2024-03-05 matched CRDT 70"
        assert (entries(owner), entries(user), entries(own.text)) == ([debit, credit], [debit], [credit])


@pytest.mark.parametrize("account", [CASH[BUYER], BUYER])
def test_a_member_cannot_ask_for_anothers_forecast(depot, account):
    with pytest.raises(Refused, match="of yours"):
        depot.reports.of_member(SELLER).statements("forecast", date=NEXT_DAY, account=account)
