"""Subscribed statements: what enters the outbox at a close is what the statement job makes of that day."""

from collections import Counter
from contextlib import nullcontext
from datetime import date

import pytest

from ledger import (
    Account,
    CashAccount,
    CorporateAction,
    Ledger,
    Participant,
    Price,
    Refused,
    Security,
    inspect,
)
from ledger.outbound.statements.history import History
from projections import Reports
from tests.depot import BANK, BOND, BUYER, CASH, SELLER, SHARE, THIRD, TODAY, Depot, standard_rows

STATEMENTS = ("MT535", "MT536", "MT537", "MT950", "semt.002", "semt.017", "semt.018", "camt.05")
KINDS = ("holdings", "transactions", "pending", "cash", "forecast")
EVERYTHING = " ".join(f"{kind} {kind}:monthly" for kind in KINDS)
FIRST = date(2024, 3, 1)
MONDAY, TUESDAY, WEDNESDAY, MONTH_END = (date(2024, 3, day) for day in range(25, 29))  # Then Easter.
APRIL = date(2024, 4, 2)


def subscriber(bic, statements, **more):
    return Participant(bic=bic, name=f"Member {bic[:4]}", statements=statements, **more)


def sent(reports, receiver=None, day=None):
    rows = reports.outbox(to=receiver, date=day)
    return [row for row in rows if row.type.startswith(STATEMENTS) and ":23G:PENA" not in row.text]


def asked(reports, receiver, kind, day, start=None):
    return [page.text for page in reports.of_member(receiver).statements(kind, date=day, start=start)]


def busy_week(target=":memory:"):
    """The month's last day is open. The seller takes everything, the buyer too in XML, the third months."""
    depot = Depot("t2s", *standard_rows(dedicated_cash=True), target=target, day=MONDAY)
    ledger, due = depot.ledger, {"trade_date": MONDAY, "settlement_date": MONDAY}
    ledger.load(
        subscriber(SELLER, EVERYTHING),
        subscriber(BUYER, EVERYTHING, format="mx"),
        subscriber(THIRD, " ".join(f"{kind}:monthly" for kind in KINDS)),
        Account(account="1002", operator=SELLER),
        Account(account="1003", operator=SELLER),
        Price(date=MONDAY, isin=SHARE, price=25),
        Security(isin=BOND, name="Bond", cfi="DBFTFR", currency="EUR", payment_route="none"),
        CorporateAction(isin=BOND, event="REDM", record_date=TUESDAY, payment_date=WEDNESDAY),
    )
    ledger.fund(CASH[BUYER], 5000)
    for number in range(60):  # More than a page of each MT.
        depot.trade(f"S{number}", quantity=1, amount="1.25", **due)
    for account in ("1002", "1003"):
        ledger.book(SHARE).transfer("1001", account, 10, reason="An inheritance")
    depot.trade("PART", quantity=2000, amount="4000", partial="PART", **due)
    depot.trade("FAIL", seller=THIRD, quantity=5000, amount="10", **due)
    depot.trade("LATER", quantity=5, amount="99", trade_date=MONDAY, settlement_date=APRIL)
    depot.deliver("LONE", **due)
    ledger.close_day()
    ledger.load(Account(account="1002", operator=THIRD), Account(account="3002", operator=THIRD))
    ledger.book(SHARE).transfer("1002", "3002", 3, reason="A gift")
    ledger.close_day()
    ledger.load(Account(account="1003", operator=BUYER), Price(date=WEDNESDAY, isin=SHARE, price=26))
    ledger.book(SHARE).transfer("2001", "1001", 7, reason="A court order")
    ledger.close_day()
    ledger.load(Account(account="3002", operator=SELLER), Account(account="2002", operator=BUYER))
    ledger.withdraw(CASH[SELLER], 1)
    return depot


def test_they_are_the_jobs_bytes_through_a_busy_week_with_handovers_and_a_months_end(new_target, tmp_path):
    with busy_week(new_target()) as depot:
        reports = depot.reports
        tried = depot.ledger.try_close_day(until=date(2024, 4, 3))
        depot.ledger.close_day(until=date(2024, 4, 3))

        for receiver in (SELLER, BUYER, THIRD):
            daily = [
                (kind, day, day) for kind in KINDS for day in (MONDAY, TUESDAY, WEDNESDAY, MONTH_END, APRIL)
            ]
            daily.remove(("forecast", MONDAY, MONDAY))
            daily.append(("forecast", date(2024, 4, 3), None))
            monthly = [("holdings", MONTH_END), ("pending", MONTH_END), ("forecast", APRIL)]
            monthly += [("transactions", MONTH_END, FIRST), ("cash", MONTH_END, FIRST)]
            wanted = monthly if receiver == THIRD else daily + monthly
            expected = {text for each in wanted for text in asked(reports, receiver, *each)}
            assert sorted(row.text for row in sent(reports, receiver)) == sorted(expected)
        rows = sent(reports)
        assert {row.type[:8] for row in rows} == {*STATEMENTS[:-1], "camt.052", "camt.053"}
        assert {"MT536", "MT950"} <= {row.type for row in rows if row.reference.endswith("00002")}
        assert max(Counter(row.reference for row in reports.outbox()).values()) == 1
        assert all(row.reference in row.text for row in rows)
        assert [each.faults for each in inspect(*(r.text for r in rows), all_rules=True) if each.faults] == []
        foreseen = [change.key for change in tried if change.table == "outbox"]
        assert foreseen == [row.reference for row in reports.outbox()][-len(foreseen) :]
        assert {row.reference for row in sent(reports, day=MONTH_END) if row.reference[0] != "F"} < {
            *foreseen
        }

        assert reports.deliver(tmp_path / "out").messages == len(reports.outbox())
        reports.rebuild()
        depot.ledger.export(tmp_path / "log.jsonl")
        with Ledger.restore(":memory:", tmp_path / "log.jsonl") as copy:
            assert sent(Reports(copy)) == sent(reports) == rows


def test_a_close_inside_a_batch_sends_the_same():
    def texts(is_batched):
        with Depot("generic") as depot:
            depot.ledger.load(subscriber(BUYER, EVERYTHING))
            with depot.ledger.batch() if is_batched else nullcontext():
                depot.ledger.fund(CASH[BUYER], 5)
                depot.trade(amount="5")
                depot.ledger.close_day()
            return [row.text for row in sent(depot.reports)]

    assert len(texts(True)) == 5
    assert texts(True) == texts(False)


def test_an_idle_day_commits_to_its_forecast_although_the_subscription_has_ended():
    with Depot("t2s") as depot:
        depot.ledger.load(subscriber(BUYER, "forecast"))
        depot.ledger.close_day()
        depot.ledger.load(subscriber(BUYER, None))
        depot.ledger.close_day()

        assert [(row.type[:8], row.business_date.day) for row in depot.sent()] == [("camt.052", 4)]


def test_a_subscribed_forecast_replaces_the_markets_own(tmp_path):
    (rules := tmp_path / "rules.toml").write_text('extends = "t2s"\n[advices]\nforecast_at_opening = true\n')
    with Depot(str(rules), *standard_rows(dedicated_cash=True)) as depot:
        depot.ledger.load(subscriber(BUYER, "forecast"))
        depot.trade("1", amount=100)
        monday = depot.ledger.close_day()

        assert sorted(row.receiver for row in sent(depot.reports, day=monday)) == [SELLER, BUYER]
        assert [row.text for row in sent(depot.reports, BUYER)] == asked(
            depot.reports, BUYER, "forecast", monday
        )


def test_the_suspended_get_theirs_the_closed_their_last_movements_and_one_without_accounts_none():
    def types(day):
        return sorted((row.receiver, row.type) for row in sent(depot.reports, day=day))

    kinds = "holdings transactions pending cash"
    with Depot("t2s") as depot:
        depot.ledger.fund(CASH[THIRD], 5)
        depot.ledger.withdraw(CASH[THIRD], 5)
        depot.ledger.load(
            subscriber(SELLER, "holdings", status="suspended"),
            subscriber(THIRD, f"{kinds} forecast", status="closed"),
            subscriber(BANK, EVERYTHING),
            subscriber(BUYER, kinds),
            Account(account="2001", operator=BUYER, status="closed"),
            CashAccount(cash_account="USD-1", owner=BUYER, currency="USD", kind="fca", provider=BANK),
        )
        monday = depot.ledger.close_day()
        depot.ledger.close_day()

        assert types(TODAY) == [(SELLER, "MT535"), (BUYER, "MT950"), (THIRD, "MT950")]
        assert types(monday) == [(SELLER, "MT535"), (BUYER, "MT950")]


def test_a_close_folds_a_book_once_for_all_accounts_and_not_at_all_without_subscribers(monkeypatch):
    folded, before = [], History.before
    monkeypatch.setattr(History, "before", lambda *given: folded.append(given[1]) or before(*given))
    with Depot("generic") as depot:
        depot.trade("1")
        depot.ledger.close_day()
        assert folded == []

        depot.ledger.load(subscriber(SELLER, "transactions"), subscriber(BUYER, "transactions"))
        depot.trade("2")
        depot.ledger.close_day()
        assert folded == [SHARE]


def test_the_column_is_kept_in_one_spelling_and_a_wrong_word_is_named(tmp_path):
    def load(cell):
        (tmp_path / "participants.csv").write_text(f'bic,statements\n{SELLER},"{cell}"\n')
        depot.ledger.load(tmp_path / "participants.csv")
        return depot.reports.tables("participants")[0].statements

    with Depot() as depot:
        assert load("Cash : Monthly, holdings; holdings") == "holdings cash:monthly"
        with pytest.raises(Refused, match=r"(?s)line 2.*statements.*'cash:weekly' is no kind of statement"):
            load("holdings cash:weekly")
        assert load("") is None
