"""A job for all accounts holds few of them at once, and may be shared between processes."""

import gc
import subprocess
import sys
import tracemalloc
from datetime import date, time

import pytest

from ledger import Account, DamagedLedger, Ledger, OpeningPosition, Participant, Price, Refused
from projections import Reports, sharing
from projections.statements import job, pages
from tests.audit.history import tamper
from tests.command.terminal import run
from tests.depot import BUYER, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot
from tests.sharing import die_at_work, failing_helpers, leave_to_helpers, stall_at_work

TUESDAY = date(2024, 3, 5)
ASKED = [
    {"kind": "holdings", "date": TODAY},
    {"kind": "transactions", "start": TODAY, "date": TUESDAY},
    {"kind": "pending", "date": NEXT_DAY, "form": "mx"},
    {"kind": "cash", "start": TODAY, "date": NEXT_DAY},
    {"kind": "holdings", "date": TUESDAY, "shard": (2, 2)},
]


def numbered(count):
    names = [f"9{number:05}" for number in range(count)]
    yield from (Account(account=name, operator=THIRD, holder=f"Holder {name}") for name in names)
    yield from (OpeningPosition(isin=SHARE, account=name, quantity=5) for name in names)


def three_days(target):
    """Accounts come and change hands, and prices and formats change. Tuesday is open, after a load."""
    depot = Depot("generic", target=target)
    depot.target = target
    depot.ledger.load(*numbered(20), Price(date=TODAY, isin=SHARE, price=11))
    depot.trade("1")
    depot.ledger.close_day()
    depot.deliver("D2", quantity=7)
    depot.ledger.load(
        Account(account="900003", operator=BUYER),
        Account(account="4001", operator=BUYER),
        Participant(bic=SELLER, name="Renamed", format="mx"),
    )
    depot.ledger.close_day()
    late = Account(account="900003", operator=SELLER), Price(date=TODAY, isin=SHARE, price=12)
    depot.ledger.load(*late, at=time(9, 37))
    return depot


@pytest.fixture(autouse=True)
def helpers(monkeypatch):
    """Those that were started. A few accounts make a large job."""
    started, start = [], sharing.start_helper
    monkeypatch.setattr(sharing, "start_helper", lambda *a: started.append(start(*a)) or started[-1])
    for name, few in (("_LEAST_FOR_A_PROCESS", 1), ("_ACCOUNTS_AT_ONCE", 2), ("_NAMES_AT_ONCE", 7)):
        monkeypatch.setattr(job, name, few)
    return started


@pytest.fixture
def depot(tmp_path):
    with three_days(str(tmp_path / "ledger.db")) as depot:
        yield depot


def holdings(reports, **options):
    return list(reports.statements("holdings", date=TODAY, **options))


@pytest.mark.parametrize("member", [None, THIRD, BUYER])
def test_the_job_gives_what_each_account_gets_alone(depot, member):
    reports = depot.reports.of_member(member) if member else depot.reports
    for asked in ASKED[:3]:
        alone = []
        for row in depot.reports.accounts():
            try:
                alone += reports.statements(**asked, account=row.account)
            except Refused as refusal:
                assert "there is no account" in str(refusal)

        assert list(reports.statements(**asked)) == alone != []


def test_after_a_load_the_open_days_statement_bears_its_time(depot):
    first, *_ = depot.reports.statements("cash", date=TUESDAY, form="mx")

    assert ":37:00Z</CreDt>" in first.text


def test_helpers_give_the_same_pages_and_progress(new_target, monkeypatch, helpers):
    def everything(jobs):
        seen = []
        asking = [*((depot.reports, each) for each in ASKED), (depot.reports.of_member(BUYER), ASKED[1])]
        for reports, asked in asking:
            seen.extend(reports.statements(**asked, jobs=jobs, progress=lambda *both: seen.append(both)))
        return seen

    with three_days(new_target()) as depot:
        alone = everything(1)
        leave_to_helpers(monkeypatch)
        monkeypatch.setattr(pages.Press, "pages", lambda *_: pytest.fail("a batch was made here"))

        assert everything(2) == alone
    assert len(helpers) == 6 and None not in [helper.returncode for helper in helpers]


@pytest.mark.parametrize("life", [die_at_work, stall_at_work])
def test_the_accounts_of_a_helper_that_fails_are_done_here(depot, monkeypatch, life):
    alone = holdings(depot.reports)
    failing_helpers(monkeypatch, life)

    assert holdings(depot.reports, jobs=2) == alone


def test_an_interruption_ends_the_helpers(depot, monkeypatch, helpers):
    def interrupt(done, total):
        raise KeyboardInterrupt

    leave_to_helpers(monkeypatch)
    with pytest.raises(KeyboardInterrupt):
        holdings(depot.reports, jobs=3, progress=interrupt)

    assert [helper.returncode for helper in helpers] == [-9, -9]


def test_a_program_may_end_in_the_middle_of_a_shared_job(depot):
    program = f"""
import datetime, ledger, projections
from projections.statements import job
job._LEAST_FOR_A_PROCESS = job._ACCOUNTS_AT_ONCE = 1
reports = projections.Reports(ledger.Ledger.open({depot.target!r}))
pages = reports.statements("holdings", date={TODAY!r}, jobs=2)
print(next(pages).account)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)

    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "1001\n", "")


def test_what_no_other_process_can_see_is_done_here(depot, helpers, monkeypatch):
    alone = holdings(depot.reports)
    with depot.reports.moment():
        assert holdings(depot.reports, jobs=2) == alone
    with depot.ledger.batch():
        assert holdings(depot.reports, jobs=2) == alone
    with depot.ledger.fork() as fork:
        assert holdings(Reports(fork), jobs=2) == alone
    with three_days(":memory:") as in_memory:
        assert holdings(in_memory.reports, jobs=2) == alone
    depot.ledger.close_day()  # The tables now lag.
    with Ledger.open(depot.target) as ledger:
        reader = Reports(ledger)
        monkeypatch.setattr(reader._side.store.database, "is_writable", lambda: False)
        assert holdings(reader, jobs=2) == alone

    assert helpers == []


def test_only_the_command_shares_by_default_and_only_a_large_job(depot, helpers, monkeypatch):
    command = f"--db {depot.target} statement holdings --date {TODAY}"
    monkeypatch.setattr(job.os, "cpu_count", lambda: 2)

    holdings(depot.reports)
    alone = run(f"{command} --all --jobs 1").stdout
    assert helpers == []
    assert (run(f"{command} --all").stdout, len(helpers)) == (alone, 1)
    monkeypatch.setattr(job, "_LEAST_FOR_A_PROCESS", 12)
    assert (run(f"{command} --all").stdout, len(helpers)) == (alone, 1)

    assert "cannot go with --account" in run(f"{command} --account 1001 --jobs 2", status=2).stderr
    with pytest.raises(Refused, match="at least one job"):
        depot.reports.statements("holdings", date=TODAY, jobs=0)


@pytest.mark.parametrize("day", [TODAY, NEXT_DAY])
def test_memory_does_not_grow_with_the_accounts(tmp_path, monkeypatch, day):
    def peak(count):
        depot = Depot(target=(target := tmp_path / f"{count}.db"))
        with depot.ledger:
            depot.ledger.load(*numbered(count))
            depot.ledger.close_day()
            depot.ledger.load(*numbered(count))
            depot.reports.catch_up()
        with Ledger.open(target) as ledger:
            gc.collect()
            tracemalloc.start()
            try:
                assert sum(1 for _ in Reports(ledger).statements("holdings", date=day)) == count + 3
                return tracemalloc.get_traced_memory()[1]
            finally:
                tracemalloc.stop()

    monkeypatch.setattr(job, "_ACCOUNTS_AT_ONCE", 50)
    monkeypatch.setattr(job, "_NAMES_AT_ONCE", 50)
    peak(1)  # What is built on first use.

    assert peak(1500) < 1.5 * peak(150)


def test_a_damaged_outline_is_refused_until_a_rebuild(depot):
    whole = holdings(depot.reports)
    tamper(depot, "UPDATE outline SET event = '{' WHERE position = 2")

    with pytest.raises(DamagedLedger, match="outline is damaged"):
        holdings(depot.reports)
    assert "outline" in depot.reports.verify().failures[0]
    depot.reports.rebuild()
    assert holdings(depot.reports) == whole
