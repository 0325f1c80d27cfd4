"""The schedule, parts and sets as an operator meets them: commands, crashes, rule books and statements."""

import json
import re
import signal
from datetime import time

import pytest

from ledger import Ledger, Link, Refused
from ledger.markets.files import read_rule_book
from tests.depot import BOND, BUYER, CASH, CSD, SELLER, SHARE, THIRD, TODAY, Depot
from tests.faults import timeless_log
from tests.survival.day import business, run
from tests.survival.victim import kill, suffer


def short_sale(target):
    """At 09:00, 1,500 for EUR 30,000 wait for a seller who has 1,000."""
    depot = Depot("t2s", target=target)
    with depot.ledger:
        depot.ledger.fund(CASH[BUYER], 30_000)
        depot.trade(quantity=1500, amount=30_000, at=time(9))
        depot.trade("2", isin=BOND, priority=3)
        depot.reports.catch_up()
    return target


def listed(target, *options):
    return json.loads(run(target, "instructions", "--format", "json", *options).stdout)


def test_advance_runs_the_window_and_answers_as_status(new_target):
    target = short_sale(new_target())

    answer = json.loads(run(target, "advance", "--to", "10:00", "--format", "json").stdout)

    assert (answer["business_date"], answer["time"]) == ("2024-03-01", "10:00")
    (row,) = listed(target, "--status", "pending", "--member", SELLER[:8])
    assert [
        row[key] for key in ("settled_quantity", "remaining_quantity", "remaining_amount", "priority")
    ] == [
        "1000",
        "500",
        "10000.00",
        "0004",
    ]
    assert [row["priority"] for row in listed(target, "--settled-on", TODAY)] == ["0003"] * 2
    journal = json.loads(run(target, "journal", "--format", "json").stdout)
    assert [row["command"] for row in journal][-2:] == ["cash fund", "advance"]
    assert run(target, "advance", "--to", "09:59").exit_code == 2


def test_a_dry_run_shows_what_the_schedule_would_settle(new_target):
    with Ledger.open(short_sale(new_target())) as ledger:
        before = ledger.status()

        for changes in (ledger.advance(time(10), dry_run=True).changes, ledger.try_close_day()):
            assert ("instructions", f"{SELLER} D1", "settled_quantity", None, "1000") in changes
        assert ledger.status() == before


def test_a_refused_command_runs_no_step(new_target):
    with Ledger.open(short_sale(new_target())) as ledger:
        before = ledger.status()

        with pytest.raises(Refused, match=r"holds only EUR 10000\.00"):
            ledger.withdraw(CASH[BUYER], 30_000, at=time(10))

        assert ledger.status() == before


def test_a_close_with_a_part_killed_at_any_commit_ends_in_the_very_same_log(new_target):
    command, undisturbed = ("close-day", "--until", "2024-03-04"), short_sale(new_target())
    points, expected = suffer(undisturbed, command).points, business(undisturbed)
    assert [fail.quantity for fail in expected["fails"]] == [500]

    for point in (n for n, name in enumerate(points) if name.endswith("events")):
        target = short_sale(new_target())
        assert suffer(target, command, kill, point).status == -signal.SIGKILL
        assert run(target, *command).exit_code == 0

        with Ledger.open(target) as ledger, Ledger.open(undisturbed) as other:
            assert timeless_log(ledger) == timeless_log(other), points[point]


def test_a_writer_sees_the_set_that_a_rival_has_changed(new_target):
    with Depot("t2s", target=(target := new_target())) as depot, Ledger.open(target) as rival:
        depot.deliver("D1", amount=5, links=[Link("WITH", "D2")])
        depot.receive("R1", amount=5)
        depot.trade("2", hold=True)
        for sender, name in ((SELLER, "D2"), (BUYER, "R2")):
            rival.book(SHARE).release(sender=sender, reference="H", previous=name)

        depot.ledger.fund(CASH[BUYER], 5)

        assert set(depot.standing().values()) == {"settled"}


def test_after_a_refusal_it_still_sees_a_rivals_one_input(new_target):
    with Depot("t2s", target=(target := new_target())) as depot, Ledger.open(target) as rival:
        depot.deliver("D1", amount=5, links=[Link("WITH", "D2")])
        depot.receive("R1", amount=5)
        depot.trade("2")
        with pytest.raises(Refused):
            depot.ledger.withdraw(CASH[BUYER], 5)
        rival.book(SHARE).hold(sender=SELLER, reference="H", previous="D1")

        depot.ledger.fund(CASH[BUYER], 5)

        assert (depot.standing()["D1"], depot.standing()["D2"]) == ("matched PREA", "matched LINK")


def test_two_pairs_do_not_pass_one_unit_to_and_fro_without_end():
    with Depot("t2s") as depot:
        depot.ledger.book(SHARE).transfer("1001", "2001", 1, reason="Set-up")
        depot.trade("1", seller=BUYER, buyer=THIRD, quantity=10**9, at=time(8))
        depot.trade("2", seller=THIRD, buyer=BUYER, quantity=10**9 + 2)
        assert depot.row("D1").settled_quantity == 100

        depot.ledger.advance(time(10))

        assert depot.row("D1").settled_quantity == 200


def test_no_page_of_a_statement_ends_on_a_negative_balance():
    with Depot("t2s") as depot, depot.ledger.batch():
        # An account that holds nothing sells 30 times, and then buys it all.
        for n in range(30):
            depot.deliver(f"D{n}", seller=THIRD, quantity=1, links=[Link("WITH", "RX")])
            depot.receive(f"R{n}", seller=THIRD, quantity=1)
        depot.trade("X", buyer=THIRD, quantity=30)

        pages = list(depot.reports.statements("transactions", account="3001", date=TODAY))

        sold = len(re.findall("REDE//DELI", pages[0].text))
        assert len(pages) == 2 and f":93B::INCL//UNIT/{30 - sold}," in pages[0].text


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('[schedule]\npartial_windows = ["10:00"]', 'partial_windows.0: not a window such as "10:00-10:15"'),
        ('[schedule]\npartial_windows = ["10:00-09:00"]', "it ends before it starts"),
        (
            '[schedule]\npartial_windows = ["10:15-11:00", "10:00-10:15"]',
            "10:00-10:15 and 10:15-11:00 overlap",
        ),
        ('[schedule]\noptimise = ["06:59"]', "optimise: 06:59 is before the opening at 07:00"),
        ("[schedule]\noptimise_seconds = 0", "schedule.optimise_seconds"),
        ('[settlement]\npartial_minimums = [{ currency = "EUR", units = 1 }]', "face_amount: is required"),
        ("[settlement]\nlink = true", "did you mean settlement.links?"),
    ],
)
def test_a_mistake_in_the_rule_book_is_named(tmp_path, lines, words):
    (path := tmp_path / "own.toml").write_text(f'extends = "t2s"\n{lines}')

    with pytest.raises(Refused, match=re.escape(words)):
        read_rule_book(path, CSD)


def test_a_window_may_be_typed_with_a_dash_and_spaces(tmp_path):
    (path := tmp_path / "own.toml").write_text(
        'extends = "t2s"\n[schedule]\npartial_windows = ["9:00 \u2013 9:30"]'
    )

    assert read_rule_book(path, CSD).schedule.partial_windows == ("09:00-09:30",)


def test_links_cannot_be_switched_off_while_one_is_open():
    with Depot("t2s") as depot:
        depot.deliver(links=[Link("AFTE", "D0")])

        with pytest.raises(Refused, match=r"settlement\.links would strand"):
            depot.ledger.amend_rules("generic")
