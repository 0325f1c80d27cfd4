from datetime import date
from decimal import Decimal
from functools import partial

import pytest

from ledger import ExchangeRate, Refused
from tests.depot import BANK, BOND, BUYER, NEXT_DAY, SELLER, THIRD, TODAY, Depot
from tests.foreign_cash.market import (
    AGENT,
    NOTE,
    OTHER_BANK,
    TAXED,
    NoteDepot,
    action,
    asrf,
    cash,
    coupon,
    of,
)
from tests.wire import el, fin, texts, xml

TUESDAY, THURSDAY, FRIDAY = date(2024, 3, 5), date(2024, 3, 7), date(2024, 3, 8)
DOLLARS = {"isin": NOTE, "payment": "free", "currency": "USD"}


def rows(depot, *day, **who):
    return {
        (row.cash_account or row.owner, row.date, row.category): (row.debit, row.credit)
        for row in depot.reports.forecast(*day, **who)
    }


def mt950(closing, *, reference="EOD1", sender=BANK):
    return fin(950, sender, f":20:{reference}", ":25:USD-BRAVO", ":28C:1/1", ":60F:C240229USD0,", closing)


def camt053(amount, direction):
    def balance(code, figure):
        money = el('Amt Ccy="USD"', figure), el("CdtDbtInd", direction)
        return el("Bal", el("Tp/CdOrPrtry/Cd", code), *money, el("Dt/Dt", TODAY))

    account = el("Acct/Id/Othr/Id", "USD-BRAVO")
    body = el("BkToCstmrStmt/Stmt", account, balance("OPBD", "1"), balance("CLBD", amount))
    return xml("camt.053.001.08", BANK, "EOD1", body)


def dollar_balance(report):
    return texts(report.text, "Bal/Amt"), texts(report.text, "Bal/CdtDbtInd")


def test_it_is_gross_by_category_and_an_unmatched_instruction_counts_for_its_sender_alone():
    with NoteDepot(positions={"1001": 10_000, "2001": 10_000}) as depot:
        depot.sell("1", "100")
        depot.sell("2", "30", seller=BUYER, buyer=SELLER)
        depot.receive("R3", amount="7", **DOLLARS)
        assert rows(depot) == {
            ("USD-ALFA", TODAY, "matched"): (30, 100),
            ("USD-BRAVO", TODAY, "matched"): (100, 30),
            ("USD-BRAVO", TODAY, "unmatched"): (7, 0),
        }


def test_it_covers_five_business_days_with_the_overdue_on_the_first():
    with NoteDepot() as depot:
        for name, day in (("R1", TODAY), ("R2", THURSDAY), ("R3", FRIDAY)):
            depot.receive(name, amount="5", settlement_date=day, **DOLLARS)
        assert [day for _, day, _ in rows(depot)] == [TODAY, THURSDAY]
        depot.close()
        assert [day for _, day, _ in rows(depot)] == [NEXT_DAY, THURSDAY, FRIDAY]


def test_a_pair_counts_until_it_settles_and_a_days_opening_stays_as_it_was():
    with NoteDepot() as depot:
        match = depot.sell(amount="100")
        depot.close()
        depot.advise(900, match, "USD-BRAVO", "USD100,")
        assert (rows(depot), rows(depot, TODAY)) == ({}, {})
        assert rows(depot, NEXT_DAY)["USD-BRAVO", NEXT_DAY, "matched"] == (100, 0)


def test_without_cash_accounts_the_rows_are_by_owner_at_the_amount_that_will_settle():
    with Depot("kdd-2012") as depot:
        depot.deliver(amount="100")
        depot.receive(amount="101")
        assert rows(depot) == {(SELLER, TODAY, "matched"): (0, 101), (BUYER, TODAY, "matched"): (101, 0)}


def test_a_coupon_is_forecast_through_the_transfer_account_with_its_tax_until_each_part_is_paid():
    rate = ExchangeRate(date=TODAY, currency="USD", eur_rate="0.5")
    with NoteDepot(coupon(), rate, positions={TAXED: 10_000}, route="transfer-account") as depot:

        def by_account():
            return {account: sides for (account, _, _), sides in rows(depot).items()}

        tax, investor = {"EUR-ALFA": (30, 0)}, {"USD-ALFA": (0, 200)}
        assert by_account() == tax | investor | {"USD-AGENT": (200, 0), "USD-TRANSFER": (200, 200)}
        depot.close()
        depot.advise(910, asrf("010000"), "USD-TRANSFER", "USD200,")
        assert by_account() == tax | investor | {"USD-TRANSFER": (200, 0)}
        depot.confirm(depot.sent())
        assert by_account() == tax
        depot.fund("EUR-ALFA", 30)
        assert by_account() == {}


def test_actions_are_forecast_on_the_pool_factor_that_they_will_find():
    later = action("REDM", NEXT_DAY, TUESDAY), coupon(TUESDAY, THURSDAY)
    with NoteDepot(action("PRED", number=2, factor="0.25"), *later) as depot:
        assert rows(depot, member=AGENT) == {
            ("USD-AGENT", NEXT_DAY, "corporate_action"): (7500, 0),
            ("USD-AGENT", TUESDAY, "corporate_action"): (2500, 0),
        }


def test_an_action_paid_outside_the_service_is_not_forecast():
    with NoteDepot(action("REDM"), route="none") as depot:
        assert rows(depot) == {}


def test_an_owner_sees_all_users_of_its_account_and_a_user_only_itself():
    with NoteDepot(cash("USD-BRAVO", BUYER, user=THIRD)) as depot:
        depot.receive("R1", amount="5", **DOLLARS)
        depot.receive("R2", amount="20", buyer=THIRD, **DOLLARS)
        depot.take(mt950(":62F:C240301USD250,"))
        assert [m.receiver for m in of(depot.close(), "camt.052")] == [BUYER]
        owners, users = (
            next(depot.reports.statements("forecast", account=a, date=NEXT_DAY)) for a in (BUYER, THIRD)
        )
        assert (texts(owners.text, "Ntry/Amt"), texts(owners.text, "Bal/Amt")) == (["25"], ["250"])
        assert (texts(users.text, "Ntry/Amt"), texts(users.text, "Bal/Amt")) == (["20"], [])


def test_camt_052_has_a_report_an_account_and_an_entry_for_each_debit_and_credit():
    with NoteDepot(positions={"1001": 10_000, "2001": 10_000}) as depot:
        depot.sell("1", "100.25", settlement_date=TUESDAY)
        depot.sell("2", "30", seller=BUYER, buyer=SELLER, settlement_date=TUESDAY)
        reports = of(depot.close(), "camt.052")
        assert [m.receiver for m in reports] == [SELLER, BUYER]
        paths = "Rpt/Acct/Id/Othr/Id", "Ntry/Amt", "Ntry/CdtDbtInd", "Ntry/ValDt/Dt"
        assert [texts(reports[1].text, path) for path in paths] == [
            ["EUR-BRAVO", "USD-BRAVO"],
            ["100.25", "30"],
            ["DBIT", "CRDT"],
            ["2024-03-05"] * 2,
        ]


def test_other_markets_send_no_forecast_when_a_day_opens():
    with Depot("generic") as depot:
        depot.receive(amount="5")
        depot.ledger.close_day()
        assert of(depot.sent(), "camt.052") == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (mt950(":62F:C240301USD250,5"), (["250.5"], ["CRDT"])),
        (mt950(":62F:D240301USD8,"), (["8"], ["DBIT"])),
        (camt053("12.34", "DBIT"), (["12.34"], ["DBIT"])),
    ],
    ids=["credit", "overdrawn", "camt.053"],
)
def test_the_providers_closing_balance_opens_the_next_report(text, expected):
    with NoteDepot() as depot:
        assert depot.take(text).outcome == "accepted"
        (report,) = of(depot.close(), "camt.052", BUYER)
        assert dollar_balance(report) == expected


def test_an_older_statement_an_inner_page_or_a_strangers_does_not_replace_the_balance():
    with NoteDepot() as depot:
        results = [
            depot.take(mt950(":62F:C240301USD250,")),
            depot.take(mt950(":62F:C240229USD1,", reference="OLDER")),
            depot.take(mt950(":62M:C240301USD2,", reference="INNER")),
            depot.take(mt950(":62F:C240301USD3,", sender=OTHER_BANK)),
            depot.take(mt950(":62F:C240301GBP4,", reference="POUNDS")),
            depot.take(mt950(f":62F:C240301USD{'9' * 19},", reference="HUGE")),
        ]
        assert [result.outcome for result in results] == ["accepted"] * 3 + ["ignored"] * 3
        assert {r.cash_account: r.balance for r in depot.reports.cash_accounts()}["USD-BRAVO"] == Decimal(250)


@pytest.mark.parametrize("edition", [1, 2])
def test_a_sale_that_the_redemption_will_cancel_is_left_out_but_an_old_camt_052_stays(edition, monkeypatch):
    for module in ("ledger", "acts"):
        monkeypatch.setattr(f"ledger.service.{module}.NEWEST", edition)
    with NoteDepot(action("REDM", TUESDAY, THURSDAY)) as depot:
        depot.sell("1", "100", settlement_date=TUESDAY)
        depot.sell("2", "2222", settlement_date=THURSDAY)
        depot.deliver("D3", amount="3333", settlement_date=THURSDAY, **DOLLARS)

        sent = "".join(message.text for message in of(depot.close(), "camt.052", SELLER))

        def trades(*day):
            found = rows(depot, *day, member=SELLER).items()
            return [credit for (_, _, category), (_, credit) in found if category != "corporate_action"]

        assert trades() == [100]
        assert trades(NEXT_DAY) == ([100, 2222, 3333] if edition == 1 else [100])
        assert (">100" in sent, ">2222" in sent, ">3333" in sent) == (True, edition == 1, edition == 1)


def test_a_sale_that_will_be_transformed_keeps_its_cash():
    with Depot("t2s") as depot:
        depot.ledger.load(action("REDM", NEXT_DAY, TUESDAY, isin=BOND))
        depot.trade(isin=BOND, amount="70", settlement_date=TUESDAY)

        assert rows(depot)["CASH-BRAVO", TUESDAY, "matched"] == (70, 0)


def test_a_misspelt_member_or_security_is_refused_and_does_not_read_as_none():
    with Depot() as depot:
        reports, stranger = depot.reports, {"member": "NONESI22"}

        for report in (
            reports.forecast,
            reports.unmatched,
            reports.instructions,
            partial(reports.penalty_nets, TODAY),
        ):
            with pytest.raises(Refused, match="there is no participant NONESI22XXX"):
                report(**stranger)
        with pytest.raises(Refused, match="there is no security"):
            reports.instructions(isin=NOTE)
