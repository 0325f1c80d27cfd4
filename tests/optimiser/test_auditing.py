"""What an auditor makes of a run: its story, its replay, and a set that was forged."""

import json
import subprocess
import sys
from datetime import time

import pytest

from ledger import Link
from projections import Reports
from tests.audit.forging import events_of, rewritten
from tests.depot import BOND, SHARE, TODAY
from tests.optimiser.stuck import gridlocked, searches
from tests.survival.day import run


def test_the_story_says_when_the_next_run_is_and_then_who_settled_with_it():
    with gridlocked() as depot:
        assert "The optimiser next tries it at 08:00." in depot.reports.why("D1").explanation

        depot.ledger.advance(time(16, 1))

        story = depot.reports.why("D1")
        assert "Settled in the optimiser's set: 100" in str(story)
        assert "It settled together with M00000000002, M00000000003." in story.explanation
        assert "next tries it at 07:00 on the next business day." in depot.reports.why("D4").explanation


def test_the_story_promises_no_run_to_a_pair_whose_link_keeps_it_out():
    with gridlocked() as depot:
        depot.deliver("D5", isin=BOND, links=[Link("AFTE", "D1")])
        depot.receive("R5", isin=BOND)
        assert "next tries it" in depot.reports.why("D5").explanation

        depot.ledger.hold("D1", reason="Asked")

        assert "next tries it" not in depot.reports.why("D5").explanation


def test_a_replay_needs_no_solver(tmp_path):
    with gridlocked(target=(target := str(tmp_path / "ledger.db"))) as depot, searches() as limits:
        depot.ledger.close_day()
    program = "import sys; sys.modules['highspy'] = None; from settle.main import settle; settle()"

    done = subprocess.run(
        [sys.executable, "-c", program, "--db", target, "replay", "--date", str(TODAY)],
        capture_output=True,
        text=True,
    )

    assert limits
    assert (done.returncode, "Identical" in done.stdout) == (0, True), done.stderr


@pytest.mark.parametrize(
    ("matches", "words"),
    [
        ((1, 2), "would overdraw a balance that M00000000001 draws on"),
        ((2, 3, 4), "would overdraw a balance that"),
        ((1, 2, 3, 9), "M00000000009, which has ended or is kept back"),
    ],
)
def test_a_replay_checks_the_recorded_set_again(matches, words):
    with gridlocked() as depot:
        depot.ledger.optimise()
        events = [event for event in events_of(depot.ledger) if event["input"]]
    (recorded,) = (event["data"] for event in events if event["data"].get("type") == "optimise")
    recorded["arguments"]["run"]["pairs"] = {SHARE: [f"M{number:011}" for number in matches]}

    with rewritten(events) as ledger:
        assert words in str(Reports(ledger).replay(TODAY).differences)


def test_a_replay_under_other_rules_searches_for_itself():
    with gridlocked("generic") as depot:
        depot.ledger.close_day()

        with searches() as limits:
            differences = depot.reports.replay(TODAY, market="t2s").differences

        assert limits
        assert sum("settled" in str(each) for each in differences) == 6


def test_the_command_reports_in_words_and_as_one_object(tmp_path):
    with gridlocked(target=(target := str(tmp_path / "ledger.db"))):
        trial = run(target, "optimise", "--dry-run").stdout
        figures = json.loads(run(target, "optimise", "--seconds", "5", "--format", "json").stdout)

    assert "3 of 4 waiting pairs would settle, worth EUR 3,000.00." in trial
    assert "no set is worth more than EUR 3,000.00." in trial
    assert list(figures.items())[:4] == [
        ("candidates", 4),
        ("settled", 3),
        ("value", "3000.00"),
        ("bound", "3000.00"),
    ]
