"""What `verify` makes of a log in which an action or a claim is wrong, although the hashes fit."""

from copy import deepcopy

import pytest

from projections import Reports
from tests.actions.shares import EX, NEW, ShareDepot, dividend, split
from tests.audit.forging import events_of, rewritten


@pytest.fixture(scope="module")
def history():
    """A dividend with a claim each way, and a split that transforms a pair. Nothing that was made settles."""
    with ShareDepot() as depot:
        depot.ledger.load(dividend(), split(new_isin=NEW))
        depot.pending("1", amount=300)
        depot.trade("2", trade_date=EX, quantity=40)
        depot.close()
        assert [each[:3] for each in depot.made()] == [
            ("buyer", 0, 50),
            ("seller", 0, 20),
            ("seller", 33, 300),
        ]
        return [event for event in events_of(depot.ledger) if event["input"]]


def nth(events, kind, index=0):
    return [event for event in events if event["type"] == f"{kind}.1"][index]


def changed(kind, index, **values):
    return lambda events: nth(events, kind, index)["data"].update(values)


def without_the_buyers_claim(events):
    claim = nth(events, "instructions-matched", 3)["data"]
    events[:] = [
        event
        for event in events
        if event["data"].get("match") != claim["match"]
        and event["data"].get("number") not in (claim["delivery"], claim["receipt"])
    ]


def fixed_late(events):
    events.remove(fixed := nth(events, "entitlement-fixed"))
    opened = nth(events, "day-opened", 1)
    events.insert(events.index(opened) + 1, fixed | {"input": opened["input"], "day": opened["day"]})


def claimed_twice(events):
    first, second = (nth(events, "instructions-matched", index)["data"] for index in (2, 3))
    second.update(origin=first["origin"], amount=first["amount"])
    for index, account in ((6, "2001"), (7, "1001")):
        nth(events, "instruction-accepted", index)["data"]["terms"]["account"] = account


@pytest.mark.parametrize(
    ("forge", "words"),
    [
        (lambda events: None, ""),
        (changed("instructions-matched", 2, amount="50.01"), "makes 0 for 50.01 from 2001 to 1001"),
        (without_the_buyers_claim, "did not make 0 for 20 from 1001 to 2001 out of M00000000002"),
        (fixed_late, "after its record date"),
        (claimed_twice, "is not due or was made before"),
        (lambda events: events.remove(nth(events, "pair-cancelled")), "did not cancel M00000000001"),
        (changed("entitlement-fixed", 0, amount="480.01"), "which give 0 and EUR 480.00"),
        (changed("securities-posted", 1, pockets=[["available", "321"]]), "posts 321 under"),
        (changed("action-booked", 0, securities="334"), "other sums than the 333"),
    ],
)
def test_verify_works_it_out_again(history, forge, words):
    forge(events := deepcopy(history))

    with rewritten(events) as ledger:
        failures = " ".join(Reports(ledger).verify().failures)

    assert words in failures if words else not failures
