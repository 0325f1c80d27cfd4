"""What `verify` and `replay` make of parts, sets and steps."""

from datetime import time

import pytest

from ledger import Link
from projections import Reports
from tests.audit.forging import events_of, rewritten
from tests.depot import BOND, BUYER, CASH, SELLER, THIRD, TODAY, Depot


@pytest.fixture
def events():
    """Those of a day with a part, its rest and a set."""
    with Depot("t2s") as depot:
        depot.ledger.fund(CASH[BUYER], 30_000)
        depot.trade(quantity=1500, amount=30_000, at=time(10))
        depot.ledger.book(depot.row("D1").isin).issue_up("1001", 500, reason="More")
        depot.deliver("D2", isin=BOND, links=[Link("WITH", "D3")])
        depot.receive("R2", isin=BOND)
        depot.trade("3", isin=BOND, buyer=THIRD)
        assert set(depot.standing().values()) == {"settled"}
        return [event for event in events_of(depot.ledger) if event["input"]]


def first(events, kind):
    return next(event["data"] for event in events if event["type"] == f"{kind}.1")


def failures(events):
    with rewritten(events) as ledger:
        return " ".join(Reports(ledger).verify().failures)


def test_the_day_as_it_was_verifies(events):
    assert failures(events) == ""


@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        ("part-settled", {"amount": "19999.99"}, "leaves 500 for 10000 of M00000000001, and its parts"),
        ("part-settled", {"remaining": "499"}, "leaves 499 for 10000 of M00000000001"),
        ("pair-settled", {"quantity": "499"}, "its parts so far leave 1 for 0"),
        (
            "positions-netted",
            {"changes": [["1001", "-200"], ["2001", "101"], ["3001", "99"]]},
            "changes account 2001 by 1 more than its pairs do",
        ),
    ],
)
def test_verify_finds_parts_and_sets_that_do_not_add_up(events, kind, change, words):
    first(events, kind).update(change)

    assert words in failures(events)


def test_a_replay_misses_a_step_that_was_left_out(events):
    step = next(event["data"] for event in events if event["data"].get("type") == "step")
    step.update(type="advance")

    with rewritten(events) as ledger:
        (difference,) = Reports(ledger).replay(TODAY).differences

    assert difference.replayed == "the step at 08:00"


def test_what_if_a_generic_day_had_settled_in_part():
    with Depot("generic") as depot:
        depot.trade(quantity=1500, at=time(9))
        depot.ledger.close_day()

        changed = depot.reports.replay(TODAY, market="t2s").differences

        assert changed[0][:2] == ("instruction", 3)
        assert (changed[0].stored, changed[0].replayed) == (
            "matched LACK with R1",
            "matched PART with R1, 500 left",
        )


def test_what_if_it_had_not():
    with Depot("t2s") as depot:
        depot.trade(quantity=1500, at=time(9))
        depot.ledger.close_day()

        changed = depot.reports.replay(TODAY, market="generic").differences

        assert (changed[0].subject, changed[0].replayed) == (f"{SELLER} D1", "matched LACK with R1")
