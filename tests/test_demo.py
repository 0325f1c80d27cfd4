"""Each market's demo runs, does what it says, and leaves inputs that can be used again."""

import re
import shlex
import sys
from contextlib import chdir
from pathlib import Path

import pytest

from ledger import shipped_markets
from settle.demo.tour import typed_program
from tests.command.terminal import column, read, run


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def demos(tmp_path_factory):
    """Each market's folder, with what its demo printed."""
    root = tmp_path_factory.mktemp("demos")
    with chdir(root):
        return {m: (root / m, run(f"demo --market {m} --out {m}").stdout) for m in shipped_markets()}


@pytest.fixture
def enter(demos, monkeypatch):
    return lambda market: monkeypatch.chdir(demos[market][0])


def standing():
    return {
        row["reference"]: f"{row['status']} {row['reason'] or ''}".strip() for row in read("instructions")
    }


@pytest.mark.parametrize("market", shipped_markets())
def test_a_demo_ends_delivered_stated_and_replayed(demos, enter, market):
    enter(market)

    assert "Identical to what is stored." in demos[market][1]
    assert (read("status")["market"], read("outbox --pending"), read("exceptions")) == (market, [], [])
    assert read("verify")["failures"] == []
    assert {"holdings", "transactions"} == {f.name.split("-")[0] for f in Path("statements").iterdir()}


@pytest.mark.parametrize("market", shipped_markets())
def test_every_message_in_and_out_passes_inspection(enter, market):
    enter(market)

    assert {len(faults) for faults in column("inspect --all-rules messages out statements", "faults")} == {0}


@pytest.mark.parametrize("market", shipped_markets())
def test_the_commands_shown_make_the_same_ledger_from_the_files_left(demos, folder, market):
    left, printed = demos[market]
    for name in ("tables", "messages"):
        (folder / name).symlink_to(left / name)

    for line in re.findall(r"^ +\$ settle (.*)", printed, re.MULTILINE):
        words = (str(name) for word in shlex.split(line) for name in sorted(Path().glob(word)) or [word])
        run("", *words, status=int("--without" in line))

    for report in ("balances", "instructions", "cash accounts"):
        assert read(report) == read(f"--db {left}/ledger.db {report}")


@pytest.mark.parametrize("market", shipped_markets())
def test_what_it_suggests_can_be_run(demos, market):
    left, printed = demos[market]
    *reports, token, serve = re.findall(r"^ +.* (--db .*)", printed, re.MULTILINE)

    with chdir(left.parent):
        assert [bool(run(line).stdout) for line in reports] == [True] * 3
        assert len(run(token).stdout.split()) == 1
        assert '"event": "stopped"' in run(serve.replace("--serve", "--once")).stdout


def test_kdd_2012_shows_both_scenarios_a_rejection_a_near_miss_a_fail_and_a_purge(enter):
    enter("kdd-2012")

    assert standing() == {
        **dict.fromkeys(["123456789", "ABCDEF", "123456790", "ABCDEG"], "settled"),
        "RE-2040": "rejected SAFE",
        **dict.fromkeys(["RE-2041", "LI-0310"], "unmatched CMIS"),
        "RE-2042": "matched CLAC",
        "LI-0311": "matched LACK",
        **dict.fromkeys(["LI-0312", "DE-7718"], "cancelled CORP"),
    }
    assert column("balances --account 1234565", "total") == ["246"]
    assert read("why RE-2041")["near_matches"][0]["differs"] == ["amount"]
    assert column("fails --date 2010-09-03", "party") == ["LIPASI22XXX"]
    assert list(read("cash summary")[0].values())[:5] == ["EUR", "110.00", "100.00", "10.00", "0.00"]


def test_generic_chains_cash_across_securities_and_crosses_to_a_linked_csd(enter):
    enter("generic")

    assert {name: state for name, state in standing().items() if state != "settled"} == {
        "AL-102": "cancelled CANI"
    }
    assert column("cash accounts", "balance") == ["39787.50", "27312.50", "329700.00", "53200.00"]
    assert {"sese.028", "sese.029", "sese.031"} <= {t[:8] for t in column("outbox --to BIRCBEBB", "type")}
    assert column("fails --date 2024-03-12", "reason") == ["LATE"]
    assert {"MT535", "MT950", "semt.017", "camt.053", "camt.052"} <= {t[:8] for t in column("outbox", "type")}


def test_kdd_t2s_also_executes_a_pledge(enter):
    enter("kdd-t2s")

    assert set(standing().values()) == {"settled"}
    assert column("balances --account 1100217", "blocked") == ["40000", "0"]
    assert column("balances --account 9900012", "total") == ["500000"]


def test_kdd_t2s_pays_a_dividend_to_the_holders_and_makes_no_claim_on_the_late_trade(enter):
    enter("kdd-t2s")

    paid = {row["account"]: row["amount"] for row in read("corporate-actions") if row["status"] == "paid"}
    assert paid == {"1100217": "2000.00", "2200431": "8000.00"}
    assert column("fails --date 2024-05-15", "isin") == ["SI0031108408"]
    assert set(column("instructions", "underlying")) == {None}


def test_nbb_sss_settles_in_dollars_pays_a_taxed_coupon_and_redeems(enter):
    enter("nbb-sss")

    paid = [(row["amount"], row["tax"]) for row in read("corporate-actions") if row["status"] == "paid"]
    assert sorted(paid, key=str) == [("18000.00", None), ("250000.00", None), ("3600.00", "999.00")]
    assert column("securities", "issued") == ["0", "480000", "3000000"]
    assert (standing()["ME-2207"], standing()["ME-2208"]) == ("settled", "reserved CDLR")


def test_luxcsd_marks_up_reverses_chases_marks_down_and_reconciles(demos, enter):
    enter("luxcsd")

    assert column("balances", "available") == ["5000000", "3000000"]
    assert column("outbox --to PETRLULL", "type") == ["MT542", "MT599"]
    assert re.search(r"reconciliation.*8,?750,?000.*8,?500,?000", demos["luxcsd"][1])


def test_t2s_tells_each_wait_part_and_settlement_in_its_turn(demos):
    told = " ".join(demos["t2s"][1].split())
    news = [
        "advance --to 10:00 It is 10:00 on 2024-03-12. → BI-501, CE-802 matched (PART) with 400 of 1,000",
        "→ CE-801, AL-101, BI-501, CE-802, EL-901, CE-803 settled",
        "BI-502 matched (PREA) with 300,000 of 500,000 left",
        "→ AL-104, CE-805, AL-105, EL-902, EL-903, AL-107 settled",
        "→ CE-806, AL-108 matched (LINK)",
        "→ AL-103, CE-804, CE-806, AL-108, EL-904, AL-109 settled",
        "→ CE-807, BI-504 matched (INBC)",
        "→ CE-807, BI-504 matched (LINK)",
        "→ CE-807, BI-504, BI-505, CE-808 settled",
        "→ AL-111, CE-811, EL-906 matched (LACK); CE-810, EL-905, AL-112 matched (CLAC)",
        "The optimiser next tries it at 15:30.",
        "$ settle optimise --at 15:10 3 of 3 waiting pairs settled, worth EUR 1,503,000.00.",
        "→ AL-111, CE-810, CE-811, EL-905, EL-906, AL-112 settled",
        "It settled together with M00000000014, M00000000015.",
        ":36B::PSTA//FAMT/300000, :19A::PSTA//EUR297000,",
    ]

    for line in news:
        _, found, told = told.partition(line)
        assert found, line


def test_t2s_settles_parts_by_priority_and_a_swap_and_a_circle_on_net_cash_and_fails_a_rest(enter):
    enter("t2s")
    postings = read("postings --from 2024-03-12 --to 2024-03-12")

    def moved(reference):
        return [row["quantity"] for row in postings if row["reference"] == reference]

    assert {name: state for name, state in standing().items() if state != "settled"} == {
        "BI-502": "matched PREA",
        "AL-102": "matched PRCY",
        "AL-110": "rejected INVL",
        **dict.fromkeys(["CE-813", "AL-114"], "cancelled CANT"),
    }
    assert (moved("AL-101"), moved("BI-501"), moved("AL-102")) == (["800"], ["600", "400"], ["200000"])
    queued = ["AL-105", "AL-104", "AL-103", "CE-806"]
    assert [row["reference"] for row in postings if row["reference"] in queued] == queued
    assert column("cash accounts", "balance") == ["335106.00", "206000.00", "108894.00", "1000.00", "0.00"]
    (fail,) = read("fails --date 2024-03-12")
    assert (fail["party"], fail["quantity"], fail["amount"]) == ("BIRCBEBBXXX", "300000", "297000.00")


def test_t2s_charges_its_fail_at_the_closing_price_and_shows_why_the_report_and_the_rate(demos, enter):
    enter("t2s")
    told = " ".join(demos["t2s"][1].split())

    (penalty,) = read("penalties --date 2024-03-12")
    assert (penalty["payer"], penalty["payee"], penalty["amount"]) == ("BIRCBEBBXXX", "ALDRBEBBXXX", "2.98")
    assert "99.2% \N{MULTIPLICATION SIGN} EUR 300,000 = EUR 2.98." in told
    assert re.search(r"I537ALDRBEBB.*:23G:PENA .*:19A::AMCO//EUR2,98 ", told)
    assert "BIRCBEBBXXX 3 1 1,840,000.00 297,000.00 0.2500 0.1390" in told


def test_t2s_passes_a_dividend_on_by_a_claim_and_transforms_a_trade_through_a_reverse_split(demos, enter):
    enter("t2s")
    told = " ".join(demos["t2s"][1].split())

    paid = [row for row in read("corporate-actions") if row["account"] == "300100"]
    assert [(row["event"], row["amount"], row["new_quantity"], row["status"]) for row in paid] == [
        ("DVCA", "1000.00", None, "paid"),
        ("SPLR", "0.00", "1000", "paid"),
    ]
    made = [row for row in read("instructions") if row["underlying"] and row["side"] == "deliver"]
    assert [(row["sender"][:4], row["quantity"], row["amount"], row["status"]) for row in made] == [
        ("ALDR", "0", "600.00", "settled"),
        ("CEDR", "166", "1500.00", "settled"),
        ("ALDR", "0", "6.00", "settled"),
    ]
    assert column("balances --isin BE0974005507", "total") == []
    assert column("balances --isin BE0974006604", "total") == ["166", "834"]
    assert "It is a market claim on M00000000016, for DVCA" in told
    assert "M00000000019 is a replacement of M00000000017, for SPLR" in told


def test_it_runs_twice_and_leaves_the_users_own_ledger_alone(folder):
    run("--db mine.db demo")
    run("demo", env={"SETTLE_DB": "mine.db"})

    assert sorted(path.name for path in folder.iterdir()) == ["demo-1", "demo-2"]
    assert read("--db demo-2/ledger.db status")["market"] == "kdd-2012"


@pytest.mark.parametrize("name", ["ledger.db", "tables"])
def test_it_writes_over_nothing(folder, name):
    (folder / name).write_text("mine")

    assert f"{name} exists" in run("demo --out .", status=2).stderr
    assert [path.read_text() for path in folder.iterdir()] == ["mine"]


def test_an_unknown_market_leaves_no_folder(folder):
    assert "generic, kdd-2012" in run("demo --market kdd", status=2).stderr
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize(
    ("on_path", "where", "typed"),
    [
        (True, "checkout", "settle"),
        (False, "checkout", "scripts/run"),
        (False, "elsewhere", "{root}/checkout/scripts/run"),
    ],
)
def test_it_suggests_the_program_as_the_user_can_start_it(folder, monkeypatch, on_path, where, typed):
    program = folder / "checkout/.venv/bin/settle"
    for file in (program, folder / "checkout/scripts/run", folder / "elsewhere/notes"):
        file.parent.mkdir(parents=True)
        file.touch(0o755)
    monkeypatch.setattr(sys, "argv", [str(program), "demo"])
    monkeypatch.setenv("PATH", str(program.parent if on_path else folder))
    monkeypatch.chdir(where)

    assert typed_program() == typed.format(root=folder.resolve())
