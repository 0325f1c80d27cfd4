"""Corrections, four eyes and the reference tables, as they are typed."""

import os
import pty
import subprocess
from decimal import Decimal
from pathlib import Path

import pytest

from ledger import Account, Ledger, OpeningPosition, Security
from ledger.schema.reference import ROW_TYPES
from tests.command.terminal import PROGRAM, column, read, run

SHARE, WHY = "BE0974002108", "--reason Test"


def test_each_correction_is_tried_and_then_made(generic):
    run("cash fund DCA-ALDER 150000")
    run("ingest messages/1-share-purchase.fin messages/2-share-sale-on-hold.xml messages/4-release.xml")
    run("ingest messages/3-bond-sale.fin")
    sale = column("unmatched", "reference")[0]

    for line in (
        "reverse M00000000001",
        f"issue up {SHARE} 100100 30",
        f"issue down {SHARE} 100100 5",
        f"transfer {SHARE} 100100 300100 5",
        f"block {SHARE} 100100 15 --as pledge --subaccount 2 --order 7 --authorised CEDRBEBB",
        f"unblock {SHARE} 100100 5 --subaccount 2",
        *(f"{word} {sale} --sender CEDRBEBB" for word in ("hold", "release", "cancel")),
    ):
        assert "--reason" in run(line, status=2).stderr
        assert "nothing has changed" in run(f"{line} {WHY} --dry-run").stdout
        assert run(f"{line} {WHY}").stdout.startswith(f"CO{read('status')['inputs']:010}: ")

    assert [(r["total"], r["blocked"]) for r in read(f"balances --isin {SHARE} --account 100100")] == [
        ("20", "10")
    ]
    period = "--from 2024-01-01 --to 2024-12-31"
    assert column(f"postings {period} --isin {SHARE} --account 100100", "quantity")[-3:] == ["30", "-5", "-5"]
    assert column(f"journal {period}", "command")[-4:] == ["unblock", "hold", "release", "cancel"]


@pytest.mark.parametrize(
    "line",
    [
        "cash fund DCA-ALDER 5",
        "close-day",
        f"purge {SHARE}",
        "rules amend kdd-t2s",
        "load tables/later/suspended.csv",
    ],
)
@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_the_other_commands_have_the_same_dry_run(generic, line, form):
    run("ingest messages/1-share-purchase.fin")
    run("cancel AL-101 --reason Test" if "rules" in line else "status")
    before = read("status")

    assert run(f"{line} --dry-run --format {form}").stdout.count("\n") > 1
    assert read("status") == before


def test_a_wrong_value_for_a_block_is_no_traceback(generic):
    refusal = run(f"block {SHARE} 200100 1 --as pledge --subaccount 1 --authorised nobody {WHY}", status=2)

    assert "not a BIC" in refusal.stderr


def test_four_eyes_from_two_shells(generic):
    Path("strict.toml").write_text('extends = "generic"\n[controls]\nfour_eyes = "all"')
    run("rules amend strict.toml")
    run("close-day")
    day, night = (
        {"SETTLE_TOKEN": run(f"token --operator --name {n}").stdout.strip()} for n in ("day", "night")
    )

    assert "needs a named token" in run(f"purge {SHARE} --by day", status=2).stderr
    purge = read(f"purge {SHARE}", env=day)
    proposed = run(f"issue down {SHARE} 100100 1 {WHY} --by night", env=day)
    run("load tables/later/suspended.csv", env=day)
    third = run("token --operator --name evening", env=day)

    assert (purge["outcome"], "--by is passed over" in proposed.stderr) == ("proposed", True)
    assert (len(third.stdout.split()), "only proposed" in third.stderr) == (1, True)
    assert "participants: bic CEDRBEBBXXX, status suspended" in run("approvals").stdout
    assert "still waits" in run(f"approve {purge['input'] + 1}", env=night, status=2).stderr
    run(f"decline {purge['input'] + 1}", env=night)
    for number in column("approvals", "input"):
        assert run(f"approve {number}", env=night).stdout.startswith("Approved")
    assert sorted(column("token --list", "name")) == ["day", "evening", "night"]
    assert "night" in run("journal").stdout


def test_the_demo_pays_no_heed_to_another_ledgers_token():
    assert "Identical" in run("demo", env={"SETTLE_TOKEN": "stl_other"}).stdout


def test_a_time_that_passes_a_cut_off_warns_once(generic):
    assert run("cash fund DCA-ALDER 5 --at 16:00").stderr == ""
    assert "cut-off against_payment at 16:00" in run("ingest messages/3-bond-sale.fin --at 16:01").stderr
    assert run("cash fund DCA-ALDER 5 --at 17:00").stderr == ""
    assert "cut-off free at 18:00" in run("cash fund DCA-ALDER 5 --at 19:00").stderr


def test_the_cut_off_of_a_record_date_warns_only_on_one(luxcsd):
    isin = column("securities", "isin")[0]
    Path("split.csv").write_text(
        f"isin,event,record_date,payment_date,purge\n{isin},SPLF,2024-09-17,2024-09-18,yes"
    )
    run("load split.csv")

    assert run("chase --at 13:00").stderr == ""
    run("close-day")
    assert "agents_on_record_date at 12:00" in run("chase --at 13:00").stderr


@pytest.mark.parametrize(
    ("words", "typed", "status", "opens"),
    [
        ("2024-03-20", b"\n", 2, "2024-03-12"),
        ("2024-03-20", b"y\n", 0, "2024-03-20"),
        ("2024-03-20 --yes", b"n\n", 0, "2024-03-20"),
        ("2024-03-19", b"n\n", 0, "2024-03-19"),
    ],
)
def test_a_terminal_is_asked_before_more_than_five_days_close(generic, words, typed, status, opens):
    keyboard, terminal = pty.openpty()
    os.write(keyboard, typed)

    done = subprocess.run(
        [*PROGRAM, "close-day", "--until", *words.split()], stdin=terminal, capture_output=True
    )

    os.close(keyboard)
    os.close(terminal)
    assert (done.returncode, read("status")["business_date"]) == (status, opens)


def listed_tables():
    for kind in ROW_TYPES:
        Path(f"{kind.table}.csv").write_text(run(f"tables {kind.table} --format csv").stdout)
    return [f"{kind.table}.csv" for kind in ROW_TYPES]


@pytest.mark.parametrize("market", ["kdd-2012", "kdd-t2s", "nbb-sss", "luxcsd"])
def test_every_table_of_a_used_ledger_loads_back_with_no_change(market, monkeypatch):
    run(f"demo --market {market} --out used")
    monkeypatch.chdir("used")

    files = listed_tables()

    assert read(f"load {' '.join(files)} --dry-run") == []
    assert len(Path("accounts.csv").read_text().splitlines()) > 2


def test_awkward_values_load_back_and_are_no_formulas(generic):
    names = [
        "=1+1",
        "'=1+1",
        "-",
        "N/A",
        "#N/A",
        "1.000",
        "12.0",
        "'12",
        "012",
        "it's",
        'a;"b",c',
        "Total",
        "@x",
    ]
    fund = Security(
        isin="SI0000000016", name="+Fund", cfi="CIOGEU", currency="EUR", unit_multiple=Decimal("0.001")
    )
    with Ledger.open("ledger.db") as ledger:
        accounts = (name if set(name).isdisjoint('=#;"@') else f"A{n}" for n, name in enumerate(names))
        ledger.load(
            fund,
            *(
                Account(account=a, operator="ALDRBEBB", holder=n)
                for a, n in zip(accounts, names, strict=True)
            ),
            OpeningPosition(isin=fund.isin, account="1.000", quantity=Decimal("1.125")),
        )

    files = listed_tables()

    assert read(f"load {' '.join(files)} --dry-run") == []
    assert ",=" not in Path("accounts.csv").read_text()
    assert "=1+1" in column("tables accounts", "holder")


def test_a_table_is_listed_as_of_a_close_or_of_the_weekend_after(generic):
    run("close-day --until 2024-03-18")
    run("load tables/later/suspended.csv")

    assert "suspended" in column("tables participants", "status")
    assert set(column("tables participants --as-of 2024-03-17", "status")) == {"active"}
    assert read("balances --as-of 2024-03-17") == read("balances --as-of 2024-03-15") != []
    assert "has not come" in run("tables participants --as-of 2024-03-19", status=2).stderr
    assert "the kinds are" in run("tables members", status=2).stderr


def test_a_seal_is_signed_and_checked(generic):
    run("close-day")
    printed = run("keygen seals.key").output
    Path("seal.json").write_text(run("seal --date 2024-03-12 --key seals.key").stdout)

    assert read("verify --seal seal.json --public-key seals.key.pub")["sealed_to"]["signature"]
    assert read("replay --date 2024-03-12")["seal"] == read("seal --date 2024-03-12")
    assert Path("seals.key").read_text().splitlines()[1] not in printed
