"""The cash account that an instruction names is used, and only as its rows allow."""

import pytest

from ledger import Account, CashAccount, Details, Party
from ledger.values.identifiers import iban
from tests.depot import BANK, BUYER, SELLER, THIRD, Depot
from tests.foreign_cash.market import NOTE, NoteDepot, cash, transfers


def shared(**more):
    return CashAccount(**{"cash_account": "SHARED", "owner": THIRD, "currency": "EUR", "kind": "dca"} | more)


@pytest.mark.parametrize(
    ("row", "buyers", "sellers"),
    [
        ({}, (), ()),
        ({"direction": "credit"}, ("CASH",), ()),
        ({"direction": "debit"}, (), ("CASH",)),
        ({"purpose": "corporate"}, ("CASH",), ("CASH",)),
    ],
)
def test_a_named_account_needs_a_row_for_that_direction_and_for_trades(row, buyers, sellers):
    with Depot("generic") as depot:
        depot.ledger.load(shared(user=BUYER, **row), shared(user=SELLER, **row))
        as_party = Details(parties=(Party("DEBT", bic=BUYER, account="SHARED"),))

        assert depot.receive("R1", amount=5, cash_account="SHARED").reasons == buyers
        assert depot.receive("R2", amount=5, details=as_party).reasons == buyers
        assert depot.deliver("D1", amount=5, cash_account="SHARED").reasons == sellers


def test_a_pair_waits_while_the_right_to_its_named_account_is_withdrawn():
    with Depot("generic") as depot:
        depot.ledger.load(shared(user=BUYER))
        depot.receive(amount=5, cash_account="SHARED"), depot.deliver(amount=5)

        depot.ledger.load(shared(user=BUYER, direction="credit"))
        depot.ledger.fund("SHARED", 5)
        assert depot.standing() == {"R1": "matched MONY", "D1": "matched CMON"}

        depot.ledger.load(shared(user=BUYER))
        assert set(depot.standing().values()) == {"settled"}


def test_a_row_for_one_securities_account_serves_no_other():
    with Depot("generic") as depot:
        depot.ledger.load(Account(account="2002", operator=BUYER), shared(user=BUYER, account="2002"))

        assert depot.receive("R1", amount=5, cash_account="SHARED").reasons == ("CASH",)
        assert depot.receive("R2", amount=5, cash_account="SHARED", account="2002").reasons == ()


def test_an_account_may_be_named_as_banks_print_it():
    with Depot("generic") as depot:
        depot.ledger.load(shared(cash_account="BE68539007547034", user=BUYER))
        depot.ledger.fund("BE68539007547034", 5)

        depot.receive(amount=5, cash_account="BE68 5390 0754 7034"), depot.deliver(amount=5)

        assert set(depot.standing().values()) == {"settled"}


def test_foreign_cash_is_paid_from_the_account_that_is_named():
    with NoteDepot(cash("USD-BRAVO-2", BUYER)) as depot:
        trade = {"isin": NOTE, "amount": 7, "currency": "USD", "payment": "free"}

        assert depot.receive("R0", cash_account="USD-ALFA", **trade).reasons == ("CASH",)
        depot.receive(cash_account="USD-BRAVO", **trade), depot.deliver(**trade)

        assert [payer for _, payer, _, _ in transfers(depot.sent())] == ["USD-BRAVO"]


TOO_SHORT = "SI1319200123456759"


def test_an_iban_has_its_countrys_length():
    with pytest.raises(ValueError, match="an IBAN of SI has 19 characters, not 18"):
        iban(TOO_SHORT)
    with Depot("kdd-2012") as depot:
        for number, given in enumerate(({"iban": TOO_SHORT}, {"account": TOO_SHORT})):
            payout = Details(parties=(Party("ACCW", bic=BANK), Party("BENM", name="A", **given)))

            assert "has 19 characters" in depot.deliver(f"D{number}", amount=5, details=payout).detail


def test_the_arab_accounting_dinar_is_a_currency_of_two_decimals():
    with Depot("generic") as depot:
        depot.ledger.load(shared(user=BUYER, currency="XAD"))

        assert depot.receive("R1", amount="1.25", currency="XAD").reasons == ()
        assert depot.receive("R2", amount="1.255", currency="XAD").reasons == ("DMON",)


def test_an_instruction_that_names_two_accounts_is_rejected():
    with Depot("generic") as depot:
        depot.ledger.load(shared(user=BUYER))
        debtor = Details(parties=(Party("DEBT", bic=BUYER, account="SHARED"),))

        assert (
            "two cash accounts" in depot.receive(amount=5, cash_account="CASH-BRAVO", details=debtor).detail
        )
