"""The movements, past balances and statements of cash accounts."""

import re
from datetime import date, timedelta

import pytest

from ledger import CashAccount, Ledger, Refused
from ledger.outbound.mx import statements as mx
from ledger.store.entries import EntryMapper
from projections import Reports
from tests.depot import BANK, BUYER, CASH, CSD, NEXT_DAY, SELLER, THIRD, TODAY, Depot, standard_rows
from tests.statements.reading import elements, fields, statement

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


def test_a_page_has_its_balances_without_reading_the_log(monkeypatch):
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
            assert decoded == []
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
        with pytest.raises(Refused, match=f"no cash account {account} of yours"):
            user.statements("cash", date=NEXT_DAY, account=account)
    with pytest.raises(Refused, match=f"USD-1 is kept by {BANK}"):
        owner.statements("cash", date=NEXT_DAY, account="USD-1")
    assert [page.account for page in user.statements("cash", date=NEXT_DAY)] == [CASH[THIRD]]
    with pytest.raises(Refused, match="after its end"):
        owner.cash_movements(TUESDAY, TODAY)


def test_an_mt950_has_a_periods_balances_and_movements(depot):
    (text,) = statement(depot, "cash", PAYER, NEXT_DAY, start=TODAY)
    (idle,) = statement(depot, "cash", PAYER, TUESDAY)

    assert text.split("\r\n")[2:-1] == [
        ":25:CASH-BRAVO",
        ":28C:24064/1",
        ":60F:C240301EUR0,",
        ":61:240301C1000,NTRFfunding",
        ":61:240301D250,5NSECM00000000001",
        ":61:240304D700,NSECM00000000002",
        ":61:240304D9,NTRFwithdrawal",
        ":62F:C240304EUR40,5",
    ]
    assert idle.split("\r\n")[4:-1] == [":60F:C240305EUR40,5", ":62F:C240305EUR40,5"]


def test_a_camt_053_has_them_too_and_an_open_day_has_no_closing_balance(depot):
    (text,) = statement(depot, "cash", PAYER, NEXT_DAY, form="mx")
    (intraday,) = statement(depot, "cash", PAYER, TUESDAY, form="mx")

    assert elements(text, "Bal/Amt") == ["749.5", "40.5"]
    assert elements(text, "Ntry/Amt") + elements(text, "Ntry/CdtDbtInd") == ["700", "9", "DBIT", "DBIT"]
    assert elements(text, "EndToEndId") == ["M00000000002", "withdrawal"]
    assert [elements(each, "CdOrPrtry/Cd") for each in (text, intraday)] == [
        ["OPBD", "CLBD"],
        ["OPBD", "ITBD"],
    ]


def test_pages_chain_their_balances_and_another_ledger_reads_only_the_last_as_closing(monkeypatch):
    monkeypatch.setattr(mx, "_LINES_A_PAGE", 50)
    with Depot("generic") as depot:
        with depot.ledger.batch():
            for _ in range(150):
                depot.ledger.fund(PAYER, 1000)
        depot.ledger.close_day()
        mt, xml = (statement(depot, "cash", PAYER, form=form) for form in ("mt", "mx"))

    assert max(map(len, mt)) <= 2000 and sum(len(fields(text, "61:")) for text in mt) == 150
    assert [re.findall(":6[02](.):", text) for text in mt] == [["F", "M"], ["M", "M"], ["M", "F"]]
    assert [fields(text, "60M:") for text in mt[1:]] == [re.findall(r":62M:(\S+)", text) for text in mt[:-1]]
    assert [elements(text, "Bal/Amt") for text in xml] == [
        ["0", "50000"],
        ["50000", "100000"],
        ["100000", "150000"],
    ]
    for pages in (mt, xml):
        with Ledger.create(":memory:", market="generic", date=NEXT_DAY, bic=BUYER) as other:
            account = CashAccount(cash_account=PAYER, owner=SELLER, currency="EUR", kind="fca", provider=CSD)
            other.load(standard_rows()[0], account)
            reported = []
            for text in pages:
                assert other.ingest(text)[0].outcome == "accepted"
                reported += [(row.balance, row.reported_on) for row in Reports(other).cash_accounts()]
            assert reported == [(None, None), (None, None), (150_000, TODAY)]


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
