"""A later table changes what it gives, and keeps what it leaves out."""

from datetime import date
from itertools import count

import pytest

from ledger import Account, BadTables, Price, Refused
from ledger.service.ledger import writer_of
from tests.actions.test_huge_amounts import store
from tests.command.terminal import read, run
from tests.depot import BANK, BUYER, IBAN, SELLER, SHARE, THIRD, TODAY, Depot
from tests.foreign_cash.market import NOTE, TAXED, NoteDepot, cash, coupon, transfers

PRINTED = "SI56 1920 0123 4567 892"


@pytest.fixture
def load(tmp_path):
    names = count()

    def load(depot, *texts):
        paths = [tmp_path / f"{next(names)}.csv" for _ in texts]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return depot.ledger.load(*paths)

    return load


def known(depot):
    with writer_of(depot.ledger).current() as engine:
        return engine.reference


def rights(depot, name):
    return {(row.direction, row.purpose) for row in known(depot).cash_accounts[name]}


def first_edition(monkeypatch):
    with monkeypatch.context() as released:
        released.setattr("ledger.service.ledger.NEWEST", 1)
        return NoteDepot()


@pytest.mark.parametrize(
    ("text", "tax"),
    [
        (f"account,operator,holder\n{TAXED},{SELLER},Ana", "N"),
        (f"account,holder\n{TAXED},Ana", "N"),
        (f"account,operator,holder,tax\n{TAXED},{SELLER},Ana,", "X"),
    ],
)
def test_a_column_that_is_left_out_keeps_its_value_and_an_empty_cell_does_not(load, new_target, text, tax):
    with NoteDepot(target=new_target()) as depot:
        load(depot, text)
        assert known(depot).accounts[TAXED] == Account(account=TAXED, operator=SELLER, holder="Ana", tax=tax)


def test_a_typed_row_is_whole():
    with NoteDepot() as depot:
        depot.ledger.load(Account(account=TAXED, operator=SELLER, holder="Ana"))
        assert known(depot).accounts[TAXED].tax == "X"


def test_every_kind_keeps_its_columns(load):
    with NoteDepot(coupon(purge=True), xml=[SELLER]) as depot:
        load(depot, "closing_day,name\n2024-06-25,Statehood", "currency,threshold,below,above\nUSD,1,2,3")
        result = load(
            depot,
            f"bic,name\n{SELLER},ALFA",
            f"isin,name,cfi,currency\n{NOTE},Note 2030,DTFTFB,USD",
            f"isin,event,record_date,payment_date\n{NOTE},INTR,2024-03-01,2024-03-04",
            f"cash_account,owner,currency,kind\nUSD-ALFA,{SELLER},USD,fca",
            "closing_day\n2024-06-25",
            "currency,above\nUSD,3",
        )
        assert result.detail == "0 of 6 rows were new or changed"


@pytest.mark.parametrize("text", ["number,rate\n{},INTR,1,6", "record_date,rate\n{},INTR,2024-03-01,6"])
def test_a_coupons_rate_is_corrected_alone(load, text):
    with NoteDepot(coupon()) as depot:
        load(depot, "isin,event," + text.format(NOTE.lower()))
        assert [money for *_, money in transfers(depot.close())] == ["USD300,"]


@pytest.mark.parametrize("order", [1, -1])
def test_two_tables_of_one_load_complete_each_other(load, order):
    with NoteDepot() as depot:
        load(depot, *[f"account,operator\n9,{BUYER}", "account,tax\n9,N"][::order])
        assert known(depot).accounts["9"] == Account(account="9", operator=BUYER, tax="N")
        with pytest.raises(BadTables, match="another row has the same account"):
            load(depot, "account,tax\n9,X", "account,tax,holder\n9,N,Ana")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("account,holder\n9,Ana", "line 2, column operator: is missing"),
        ("isin,event,number,rate\n{},INTR,7,4", "line 2, column record_date: is missing"),
        ("isin,event,record_date,payment_date\n{},INTR,2024-03-04,2024-03-04", "line 2: an INTR event needs"),
        ("isin,event,number,payment_date\n{},INTR,1,2024-02-01", "line 2: the payment date precedes"),
    ],
)
def test_a_row_must_be_sound_once_it_is_whole(load, text, fault):
    with NoteDepot(coupon()) as depot, pytest.raises(BadTables, match=fault):
        load(depot, text.format(NOTE))


def test_a_right_is_withdrawn_by_leaving_its_row_out_and_kept_by_leaving_its_column_out(load):
    both = [cash("USD-BRAVO", BUYER, direction=way, purpose="trades") for way in ("debit", "credit")]
    with NoteDepot(*both, without=["USD-BRAVO"]) as depot:
        load(depot, f"cash_account,owner,currency,kind\nUSD-BRAVO,{BUYER},USD,fca")
        assert rights(depot, "USD-BRAVO") == {("debit", "trades"), ("credit", "trades")}

        result = load(depot, f"cash_account,owner,currency,kind,direction\nUSD-BRAVO,{BUYER},USD,fca,credit")

        assert rights(depot, "USD-BRAVO") == {("credit", "trades")}
        assert "may no longer use it for debits of trades" in result.warnings[0]
        depot.sell()
        assert depot.standing()["R1"] == "matched MONY"


def test_an_earlier_price_is_kept_and_the_latest_still_stands():
    prices = [Price(date=date(2024, 2, day), isin=SHARE, price=day) for day in (28, 1, 14)]
    with Depot() as depot:
        assert [depot.ledger.load(price).detail[0] for price in prices * 2] == list("111000")
        assert [known(depot).price(SHARE, day).price for day in (date(2024, 2, 20), TODAY)] == [14, 28]


def test_a_day_of_edition_1_passes_both_over_and_says_so(monkeypatch):
    debit, credit = (cash("A", SELLER, direction=way) for way in ("debit", "credit"))
    early, late = (Price(date=date(2024, 2, day), isin=NOTE, price=day) for day in (1, 2))
    with first_edition(monkeypatch) as depot:
        depot.ledger.load(debit, credit, late)

        result = depot.ledger.load(credit, early)

        assert result.detail.startswith("0 of 2")
        assert ["after the next opening" in warning for warning in result.warnings] == [True, True]
        depot.close()
        assert depot.ledger.load(credit, early).detail.startswith("2 of 2")


@pytest.mark.parametrize("printed", [PRINTED, f"IBAN {PRINTED.lower()}", PRINTED.replace(" ", "-")])
def test_an_iban_is_loaded_compact_and_found_as_printed(load, printed):
    with Depot("generic") as depot:
        load(
            depot,
            f"cash_account,owner,currency,kind\n{printed},{THIRD},EUR,dca",
            f"account,payout_bank,payout_iban\n3001,{BANK},{printed}",
        )
        depot.ledger.fund(printed, 5)
        depot.ledger.withdraw(IBAN, 2)
        assert {row.cash_account: row.balance for row in depot.reports.cash_accounts()}[IBAN] == 3
        assert known(depot).accounts["3001"].payout_iban == IBAN


def test_an_iban_that_was_loaded_with_spaces_keeps_its_name_and_its_balance():
    row = cash(IBAN, THIRD, "EUR", "dca")
    with NoteDepot() as depot:
        store(depot, row.restore({**row.__dict__, "cash_account": PRINTED}))
        assert depot.ledger.load(row).detail.startswith("0 of 1")
        for name in (PRINTED, IBAN):
            depot.fund(name, 5)
        assert depot.euros() == {PRINTED: 10}


def test_other_numbers_that_are_spelt_alike_are_one_account_only_on_the_same_terms():
    with NoteDepot(cash("123-456", THIRD, "EUR", "dca")) as depot:
        (warning,) = depot.ledger.load(cash("123456", THIRD, "EUR", "dca")).warnings
        assert "taken for the account 123-456" in warning

        depot.ledger.load(cash("12-3456", BUYER, "EUR", "dca"))
        depot.fund("12-3456", 1)
        with pytest.raises(Refused, match="no cash account"):
            depot.fund("123456", 1)
        assert depot.euros() == {"12-3456": 1}


def test_the_command_warns_on_standard_error_and_takes_an_encoding(tmp_path):
    db, table = f"--db {tmp_path}/ledger.db", tmp_path / "members.csv"
    table.write_bytes(f"bic,name,Remarks\n{SELLER},Kovač,new".encode("cp1250"))
    run(f"{db} init --market kdd-2012 --date 2024-03-01")

    guessed = run(f"{db} load {table}")

    assert "Kovaè" in guessed.stderr and "Remarks" in guessed.stderr and "Warning" not in guessed.stdout
    result = read(f"{db} load {table} --encoding windows-1250")
    assert result["detail"].startswith("1 of 1") and len(result["warnings"]) == 1
    assert "no known encoding" in run(f"{db} load {table} --encoding rot13", status=2).stderr


SHARED = "cash_account,owner,currency,kind,user,account,direction\n"
OWNERS, USERS = f"SH,{THIRD},EUR,dca,,,\n", f"SH,{THIRD},EUR,dca,{BUYER},,debit\n"


@pytest.mark.parametrize(
    ("again", "reasons"),
    [
        (SHARED + OWNERS, ("CASH",)),
        (SHARED + OWNERS + USERS, ()),
        (SHARED + USERS, ()),
        (SHARED + OWNERS + f"SH,{THIRD},EUR,dca,{SELLER},,credit", ()),
        (f"cash_account,owner,currency,kind\nSH,{THIRD},EUR,dca", ()),
        (f"cash_account,user,direction\nSH,{BUYER},credit", ("CASH",)),
    ],
)
def test_a_user_that_an_accounts_whole_list_leaves_out_loses_its_right(load, again, reasons):
    with Depot("generic") as depot:
        load(depot, SHARED + OWNERS + USERS)

        assert bool(load(depot, again).warnings) == bool(reasons)
        assert depot.receive(amount=5, cash_account="SH").reasons == reasons


def test_a_table_without_the_account_column_widens_no_right(load):
    with Depot("generic") as depot:
        depot.ledger.load(Account(account="2002", operator=BUYER))
        load(depot, SHARED + f"CLIENT,{BUYER},EUR,dca,,2002,")

        load(depot, f"cash_account,owner,currency,kind\nCLIENT,{BUYER},EUR,dca")

        assert depot.receive(amount=5, cash_account="CLIENT").reasons == ("CASH",)


@pytest.mark.parametrize("names", [("DCA.1.11", "DCA.11.1"), ("12-345", "123-45"), ("DCA-1", "DCA1")])
def test_names_that_are_only_alike_are_two_accounts(load, names):
    with Depot("generic") as depot:
        load(depot, "cash_account,owner,currency,kind\n" + "".join(f"{n},{BUYER},EUR,dca\n" for n in names))

        assert set(names) <= known(depot).cash_accounts.keys()


@pytest.mark.parametrize(
    ("text", "holder"),
    [
        (f"account,operator,holder,tax,Tax ID,Holder ID\n{TAXED},{SELLER},Ana,N,,7", "Ana"),
        (f"account,holder,Remarks\n{TAXED},Ana,renamed", "Ana"),
        (f"account,holder\n{TAXED},Total", "Total"),
    ],
)
def test_what_only_looks_like_a_column_or_a_total_changes_nothing(load, text, holder):
    with NoteDepot() as depot:
        load(depot, text)

        assert known(depot).accounts[TAXED] == Account(account=TAXED, operator=SELLER, holder=holder, tax="N")


def test_a_new_operator_is_told_of_an_action_that_is_announced(load):
    with NoteDepot(coupon()) as depot:
        depot.sent()

        load(depot, f"account,operator\n1001,{THIRD}")

        assert [(message.type, message.receiver) for message in depot.sent()] == [("MT564", THIRD)]
