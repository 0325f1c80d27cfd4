"""The movements, past balances and statements of cash accounts."""

from datetime import date, timedelta

import pytest

from ledger import CashAccount, Refused
from ledger.store.entries import EntryMapper
from tests.depot import BANK, BUYER, CASH, NEXT_DAY, SELLER, THIRD, TODAY, Depot, standard_rows

PAYER, PAYEE = CASH[BUYER], CASH[SELLER]
TUESDAY = NEXT_DAY + timedelta(1)


def two_days(target=":memory:"):
    """The buyer is funded and pays on Friday, and pays and withdraws on Monday. Tuesday is open."""
    depot = Depot("generic", *standard_rows(dedicated_cash=True), target=target)
    depot.ledger.fund(PAYER, 1000)
    depot.trade("1", amount="250.5")
    depot.ledger.close_day()
    depot.ledger.load(
        CashAccount(cash_account=PAYER, owner=BUYER, user=THIRD, currency="EUR", kind="dca"),
        CashAccount(cash_account="USD-1", owner=BUYER, currency="USD", kind="fca", provider=BANK),
    )
    depot.trade("2", amount="700")
    depot.ledger.withdraw(PAYER, 9)
    depot.ledger.close_day()
    return depot


@pytest.fixture(scope="module")
def depot():
    with two_days() as depot:
        yield depot


def shown(rows):
    return [(row.date, row.cash_account, str(row.amount), str(row.balance), row.cause) for row in rows]


def test_movements_are_signed_and_carry_the_balance_on_any_page(new_target):
    with two_days(new_target()) as depot:
        rows = depot.reports.cash_movements(date.min, date.max)

        assert shown(rows) == [
            (TODAY, PAYER, "1000.00", "1000.00", "funding"),
            (TODAY, PAYER, "-250.50", "749.50", "M00000000001"),
            (TODAY, PAYEE, "250.50", "250.50", "M00000000001"),
            (NEXT_DAY, PAYER, "-700.00", "49.50", "M00000000002"),
            (NEXT_DAY, PAYEE, "700.00", "950.50", "M00000000002"),
            (NEXT_DAY, PAYER, "-9.00", "40.50", "withdrawal"),
        ]
        assert depot.reports.cash_movements(TODAY + timedelta(1), TUESDAY) == rows[3:]
        assert depot.reports.cash_movements(TODAY, TODAY, account=PAYEE) == rows[2:3]
        for index in (0, 1, 2, 3, 4, 5, 2, 0):
            for account in (None, PAYER, None):
                page = depot.reports.cash_movements(
                    TODAY, TUESDAY, account=account, after=rows[index].position, limit=1
                )
                assert page == [row for row in rows[index + 1 :] if account in (None, row.cash_account)][:1]


def test_a_page_reads_neither_earlier_days_nor_earlier_pages(monkeypatch):
    def page(after):
        decoded.clear()
        return depot.reports.cash_movements(NEXT_DAY, NEXT_DAY, account=PAYER, after=after, limit=10)

    with Depot("generic") as depot:
        for _ in range(2):
            with depot.ledger.batch():
                for _ in range(100):
                    depot.ledger.fund(PAYER, 1)
            depot.ledger.close_day()
        depot.reports.cash_accounts()
        decoded, decode, after = [], EntryMapper.to_domain_event, None
        monkeypatch.setattr(EntryMapper, "to_domain_event", lambda *both: decoded.append(1) or decode(*both))

        for number in range(1, 11):
            last = page(after)[-1]
            assert last.balance == 100 + 10 * number
            assert len(decoded) == 10 + (number == 1)  # The first page checks a snapshot.
            after = last.position


def test_a_past_close_has_its_own_accounts_and_balances(depot):
    def balances(day):
        return {row.cash_account: row.balance for row in depot.reports.cash_accounts(as_of=day)}

    assert balances(TODAY) == balances(TODAY + timedelta(1)) == {PAYEE: 250.5, PAYER: 749.5, CASH[THIRD]: 0}
    assert balances(NEXT_DAY) == balances(None) == {PAYEE: 950.5, PAYER: 40.5, CASH[THIRD]: 0, "USD-1": None}
    with pytest.raises(Refused, match="has not come"):
        balances(TUESDAY + timedelta(1))


def test_only_an_accounts_owner_sees_it_although_another_may_use_it(depot):
    owner, user = depot.reports.of_member(BUYER), depot.reports.of_member(THIRD)

    assert owner.cash_movements(TODAY, TUESDAY) == depot.reports.cash_movements(TODAY, TUESDAY, account=PAYER)
    assert user.cash_movements(TODAY, TUESDAY) == []
    assert [row.cash_account for row in user.cash_accounts(as_of=NEXT_DAY)] == [CASH[THIRD]]
    for account in (PAYER, "USD-1", "NONE"):
        with pytest.raises(Refused, match=f"no cash account {account} of yours"):
            user.cash_movements(TODAY, TUESDAY, account=account)
    with pytest.raises(Refused, match=f"USD-1 is kept by {BANK}"):
        owner.cash_movements(TODAY, TUESDAY, account="USD-1")
    with pytest.raises(Refused, match="after its end"):
        owner.cash_movements(TUESDAY, TODAY)


def test_the_summary_shows_funded_money(depot):
    assert depot.reports.cash_summary() == [("EUR", 0, 0, 0, 0, 1000, 9, 991)]


def test_received_counts_messages_and_requests_and_no_command():
    with Depot("generic") as depot:
        depot.ledger.fund(PAYER, 1)
        assert depot.reports.overview().inputs == {}

        depot.deliver()
        depot.ledger.ingest("no message\n")
        depot.ledger.reprocess(depot.receive(account="9").input, reason="Try again")

        assert depot.reports.overview().inputs == {"accepted": 1, "unreadable": 1, "rejected": 1}
