from datetime import date, timedelta
from decimal import Decimal

import pytest
from pydantic import ValidationError

from ledger import Account, CashAccount, ClosingDay, Details, OtherAmount, Participant, Party, Security
from tests.depot import BOND, BUYER, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot, codes

FUND = "SI0000000032"


def days(count):
    return TODAY + timedelta(count)


def other_amount(currency, amount):
    return Details(other_amounts=(OtherAmount("ACRU", currency, Decimal(amount)),))


@pytest.mark.parametrize(
    ("market", "code", "changes"),
    [
        ("kdd-2012", "DDAT", {"settlement_date": None}),
        ("kdd-2012", "DDAT", {"settlement_date": days(32)}),
        ("generic", "DDAT", {"settlement_date": date(2024, 3, 2)}),
        ("generic", "DDAT", {"settlement_date": date(2024, 3, 29)}),
        ("generic", "DDAT", {"trade_date": NEXT_DAY}),
        ("kdd-2012", "DTRD", {"trade_date": None}),
        ("kdd-2012", "DTRD", {"trade_date": days(-61)}),
        ("kdd-2012", "DQUA", {"quantity": None}),
        ("kdd-2012", "DQUA", {"quantity": 0}),
        ("kdd-2012", "DQUA", {"quantity": -1}),
        ("kdd-2012", "DQUA", {"quantity": "1.5"}),
        ("kdd-2012", "DQUA", {"quantity": 10**14}),
        ("kdd-2012", "DQUA", {"quantity_type": "FAMT"}),
        ("kdd-2012", "DQUA", {"isin": BOND, "quantity_type": "UNIT"}),
        ("kdd-2012", "DQUA", {"isin": BOND, "quantity_type": "AMOR"}),
        ("kdd-2012", "DQUA", {"isin": BOND, "quantity": "1.000001"}),
        ("kdd-2012", "SAFE", {"account": None}),
        ("kdd-2012", "SAFE", {"account": "9999"}),
        ("kdd-2012", "SAFE", {"account": "3001"}),
        ("kdd-2012", "SAFE", {"sender": "NONESI22"}),
        ("kdd-2012", "IEXE", {"counterparty_account": None}),
        ("kdd-t2s", "IEXE", {"counterparty_account": None}),
        ("generic", "IEXE", {"counterparty_account": "9999"}),
        ("kdd-2012", "ICAG", {"counterparty": None}),
        ("kdd-2012", "ICAG", {"counterparty": "NONESI22"}),
        ("kdd-2012", "ICAG", {"counterparty": "KDDS/ZZ"}),
        ("kdd-2012", "ICAG", {"counterparty": THIRD}),
        ("kdd-2012", "DEPT", {"place_of_settlement": "DAKVDEFF"}),
        ("generic", "DEPT", {"place_of_settlement": THIRD}),
        ("kdd-2012", "SETR", {"transaction_type": "REPU"}),
        ("generic", "SETR", {"transaction_type": None}),
        ("generic", "SETR", {"transaction_type": "trade"}),
        *(
            ("kdd-t2s", "SETR", {"transaction_type": t})
            for t in ("CLAI", "COLI", "COLO", "CORP", "ISSU", "NETT")
        ),
        ("kdd-2012", "DMON", {"payment": "against"}),
        ("kdd-2012", "DMON", {"amount": "0"}),
        ("kdd-2012", "DMON", {"amount": "-1"}),
        ("kdd-2012", "DMON", {"amount": "1.001"}),
        ("generic", "DMON", {"amount": "100000000000000"}),
        ("kdd-2012", "NCRR", {"amount": "1", "currency": "USD"}),
        ("generic", "NCRR", {"amount": "1", "currency": "ZZZ"}),
        ("generic", "CASH", {"amount": "1", "currency": "USD"}),
        ("generic", "CASH", {"amount": "1", "cash_account": "CASH-BRAVO"}),
        ("generic", "CASH", {"details": Details(parties=(Party("BENM", iban="SI00192001234567892"),))}),
        ("kdd-2012", "CASH", {"amount": "1", "details": Details(parties=(Party("ACCW", bic=THIRD),))}),
        ("kdd-2012", "NARR", {"hold": True}),
        ("kdd-2012", "NARR", {"details": Details(processing="URGENT")}),
        ("generic", "NARR", {"details": other_amount("ZZZ", "1")}),
        ("generic", "NARR", {"details": other_amount("EUR", "-1.001")}),
        ("generic", "NARR", {"details": other_amount("EUR", "100000000000000")}),
    ],
)
def test_an_instruction_with_one_fault_is_rejected_with_its_code(market, code, changes):
    with Depot(market) as depot:
        result = depot.deliver(**changes)

        assert (result.outcome, result.reasons) == ("rejected", (code,))
        assert depot.new_events() == ["instruction-rejected"]
        assert depot.standing() == {"D1": f"rejected {code}"}
        assert codes(depot.sent()) == ["IPRC//REJT", f"REJT//{code}"]


@pytest.mark.parametrize(
    ("market", "changes"),
    [
        ("kdd-2012", {"trade_date": days(-60)}),
        ("kdd-2012", {"transaction_type": "REAL"}),
        ("kdd-2012", {"counterparty": BUYER[:8], "place_of_settlement": "KDDSSI22"}),
        ("kdd-2012", {"isin": BOND, "quantity": "0.00001"}),
        ("kdd-2012", {"quantity": "100.000", "amount": "1.500"}),
        ("generic", {"trade_date": date(2001, 1, 1), "settlement_date": date(2099, 1, 2)}),
        ("generic", {"counterparty_account": None, "transaction_type": "CLAI"}),
        ("generic", {"details": Details(processing="URGENT")}),
        ("generic", {"details": other_amount("EUR", "0")}),
    ],
)
def test_an_instruction_at_the_edge_of_a_rule_is_accepted(market, changes):
    with Depot(market) as depot:
        assert depot.deliver(**changes).outcome == "accepted"


def test_kdd_takes_a_settlement_date_30_days_ahead_but_not_31():
    with Depot(day=date(2024, 3, 4)) as depot:
        assert depot.deliver("D1", settlement_date=date(2024, 4, 3)).reasons == ()
        assert depot.deliver("D2", settlement_date=date(2024, 4, 4)).reasons == ("DDAT",)


def test_a_rejection_gives_every_reason_that_applies():
    with Depot() as depot:
        depot.ledger.load(Account(account="1002", operator=SELLER))

        result = depot.deliver(
            account="1002", quantity=0, trade_date=None, transaction_type="REPU", amount="-1", currency="USD"
        )

        assert set(result.reasons) == {"DQUA", "DTRD", "SETR", "DMON", "NCRR", "CASH"}


def test_a_loaded_closing_day_is_no_settlement_date():
    with Depot() as depot:
        depot.ledger.load(ClosingDay(closing_day=NEXT_DAY))

        assert depot.deliver(settlement_date=NEXT_DAY).reasons == ("DDAT",)


def test_a_security_that_is_neither_equity_nor_debt_takes_units_or_face_amount():
    with Depot() as depot:
        depot.ledger.load(Security(isin=FUND, name="Fund", cfi="CIOGEU", currency="EUR"))

        results = [depot.deliver(kind, isin=FUND, quantity_type=kind) for kind in ("UNIT", "FAMT", "AMOR")]

        assert [result.reasons for result in results] == [(), (), ("DQUA",)]


def test_a_member_code_names_the_counterparty_only_under_the_markets_scheme():
    with Depot() as depot:
        depot.ledger.load(Participant(bic=BUYER, name="Bravo", member_code="BR"))

        assert depot.deliver("D0", counterparty="ECLR/BR").reasons == ("ICAG",)
        depot.deliver(counterparty="KDDS/BR")
        depot.receive()

        assert depot.holdings(SHARE) == {"1001": 900, "2001": 100}


def test_a_foreign_cash_account_does_not_stand_in_for_a_dedicated_one():
    with Depot("generic") as depot:
        row = CashAccount(cash_account="USD-ALFA", owner=SELLER, currency="USD", kind="fca", provider=THIRD)
        depot.ledger.load(row)

        assert depot.deliver(amount="1", currency="USD", cash_account="USD-ALFA").reasons == ("CASH",)


def test_a_program_cannot_name_an_unknown_kind_of_place_of_trade():
    with pytest.raises(ValidationError, match="place_of_trade"):
        Details(place_of_trade="the telephone")
