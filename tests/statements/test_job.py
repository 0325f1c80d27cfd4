"""The statement job."""

from datetime import date
from itertools import chain
from pathlib import Path

import pytest

from ledger import Account, CashAccount, LedgerError, Participant, Price, Refused, Security
from tests.command.terminal import column, run
from tests.depot import BANK, BUYER, CASH, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot, standard_rows

KINDS = [(kind, form) for kind in ("holdings", "transactions", "pending", "cash") for form in (None, "mx")]


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def depot():
    """Friday has closed, with 120 accounts."""
    with Depot() as depot:
        depot.ledger.load(*(Account(account=f"9{number:03}", operator=THIRD) for number in range(117)))
        depot.ledger.close_day()
        yield depot


def test_a_closed_days_statements_are_the_same_bytes_after_any_change_and_a_rebuild(new_target):
    def everything():
        asked = [
            (kind, form, day) for kind, form in (*KINDS, ("forecast", None)) for day in (TODAY, NEXT_DAY)
        ]
        return [list(depot.reports.statements(kind, form=form, date=day)) for kind, form, day in asked]

    with Depot("generic", target=new_target()) as depot:
        depot.trade("1")
        depot.trade("2", amount="50")
        depot.ledger.fund(CASH[BUYER], 80)
        depot.ledger.close_day()
        depot.deliver("D3", quantity=7)
        depot.ledger.close_day()
        before = everything()

        depot.receive("R3", quantity=7)
        depot.ledger.withdraw(CASH[BUYER], 1)
        depot.ledger.book(SHARE).purge()
        depot.ledger.load(
            Security(isin=SHARE, name="Renamed", cfi="ESVUFR", currency="EUR"),
            Participant(bic=SELLER, name="Renamed", format="mx"),
            Participant(bic=BANK, name="Newcomer"),
            Account(account="2001", operator=THIRD),
            Account(account="4001", operator=BANK),
            CashAccount(cash_account="USD-1", owner=BUYER, currency="USD", kind="dca"),
            Price(date=TODAY, isin=SHARE, price=12),
        )
        depot.ledger.close_day()
        assert everything() == before
        depot.reports.rebuild()
        assert everything() == before


def test_the_job_streams_and_reports_its_progress(depot):
    progress = []
    pages = depot.reports.statements("holdings", date=TODAY, progress=lambda *both: progress.append(both))

    assert (next(pages).account, progress) == ("1001", [])
    assert (len(list(pages)), progress) == (119, [(50, 120), (100, 120), (120, 120)])


def test_run_again_after_an_interruption_it_finishes_the_set(depot, tmp_path, monkeypatch):
    def run(folder):
        return depot.reports.write_statements(depot.reports.statements("holdings", date=TODAY), folder)

    def fill_the_disk(path, content):
        if "9060" in path.name:
            write_bytes(path, content[:100])
            raise OSError(28, "No space left on device")
        write_bytes(path, content)

    write_bytes, out = Path.write_bytes, tmp_path / "out"
    run(tmp_path / "whole")
    whole = files(tmp_path / "whole")
    with monkeypatch.context() as patch, pytest.raises(LedgerError, match=r"after 63 files.*No space"):
        patch.setattr(Path, "write_bytes", fill_the_disk)
        run(out)
    assert files(out).items() < whole.items()
    # What a killed job and a power cut leave.
    (out / ".holdings-2024-03-01-9060-001.fin.part").write_text("{1:F01")
    (out / "holdings-2024-03-01-2001-001.fin").write_text("")
    finished = (out / "holdings-2024-03-01-1001-001.fin").stat().st_ino

    assert run(out) == 120

    assert files(out) == whole
    assert (out / "holdings-2024-03-01-1001-001.fin").stat().st_ino == finished


def test_the_shards_together_are_the_whole_job_and_an_account_keeps_its_shard(depot):
    depot.ledger.load(*standard_rows(dedicated_cash=True)[-3:])
    for kind in ("holdings", "transactions", "pending", "cash", "forecast"):
        shards = [list(depot.reports.statements(kind, date=NEXT_DAY, shard=(i, 3))) for i in (1, 2, 3)]

        assert sorted(chain(*shards)) == list(depot.reports.statements(kind, date=NEXT_DAY)) != []
        if kind == "holdings":
            assert [len(shard) for shard in shards] == [40, 43, 37]


def test_the_command_takes_a_shard_only_as_i_of_n_and_with_all(tmp_path):
    with Depot("generic", target=(target := tmp_path / "ledger.db")) as depot:
        depot.ledger.close_day()
    start = f"--db {target} statement cash --date {TODAY}"

    shards = [column(f"{start} --all --shard {number}/2", "account") for number in (1, 2)]
    assert all(shards) and sorted(chain(*shards)) == sorted(CASH.values())
    for wrong in ("0/2", "3/2", "1/0", "2", "a/b"):
        assert f"'{wrong}' is not I/N" in run(f"{start} --all --shard {wrong}", status=2).stderr
    assert "cannot go with --account" in run(f"{start} --account CASH-ALFA --shard 1/2", status=2).stderr


def test_an_accounts_name_cannot_lead_out_of_the_folder(depot, tmp_path):
    depot.ledger.load(Account(account="../A:1", operator=THIRD))
    depot.ledger.close_day()

    depot.reports.write_statements(
        depot.reports.statements("pending", date=NEXT_DAY, account="../A:1"), tmp_path
    )

    assert list(files(tmp_path)) == ["pending-2024-03-04-..%2FA%3A1-001.fin"]


def test_a_member_gets_only_its_own_accounts(depot):
    reports = depot.reports.of_member(BUYER)

    assert [page.account for page in reports.statements("holdings", date=TODAY)] == ["2001"]
    with pytest.raises(Refused, match="no account 1001 of yours"):
        reports.statements("holdings", date=TODAY, account="1001")


@pytest.mark.parametrize(
    ("kind", "asked", "cause"),
    [
        ("holdings", {"account": "77"}, "there is no account 77"),
        ("holdings", {"date": date(2024, 3, 2)}, "no business day"),
        ("holdings", {"date": date(2024, 3, 5)}, "has not come"),
        ("holdings", {"date": date(2024, 2, 29)}, "before the ledger's first day"),
        (
            "holdings",
            {"start": date(2024, 2, 29)},
            "only a statement of transactions or of cash covers a period",
        ),
        ("transactions", {"start": NEXT_DAY}, "after its end"),
        ("transactions", {"start": date(2024, 3, 2), "date": date(2024, 3, 3)}, "has no business day"),
        ("forecast", {"form": "mt"}, "no MT form"),
        ("forecast", {"account": "1001"}, "no cash account or participant 1001"),
        ("penalties", {}, "a statement is one of"),
        ("cash", {"account": "1001"}, "there is no cash account 1001"),
        ("holdings", {"shard": (0, 2)}, "I from 1 to N"),
        ("holdings", {"shard": (3, 2)}, "I from 1 to N"),
        ("holdings", {"shard": "1/2"}, "shard must be a tuple of a whole number and"),
        ("holdings", {"shard": (1, 2), "account": "1001"}, "takes no account"),
    ],
)
def test_a_wrong_request_is_refused_before_any_page(depot, kind, asked, cause):
    with pytest.raises(Refused, match=cause):
        depot.reports.statements(kind, **{"date": TODAY} | asked)


def test_a_period_may_start_and_end_on_days_that_are_no_business_days(depot):
    def asked(start, end):
        return list(depot.reports.statements("transactions", start=start, date=end))

    assert asked(date(2024, 2, 25), date(2024, 3, 3)) == asked(date(2024, 2, 26), TODAY) != []
