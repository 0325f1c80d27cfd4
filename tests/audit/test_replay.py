"""Replay, under a day's own rules and under others."""

from datetime import date
from decimal import Decimal

import pytest

from ledger import Refused, Tolerance
from tests.audit.history import everything, first, forged, tamper
from tests.depot import BUYER, NEXT_DAY, SELLER, SHARE, TODAY, Depot


@pytest.fixture
def rules(tmp_path):
    def write(text, extends="kdd-2012"):
        (tmp_path / "rules.toml").write_text(f'extends = "{extends}"\n{text}\n')
        return tmp_path / "rules.toml"

    return write


def changed(replay):
    found = (each for each in replay.differences if each.kind == "instruction")
    return {each.subject.split()[1]: (each.stored, each.replayed) for each in found}


def test_replay_tells_the_days_story(depot):
    replay = depot.reports.replay(TODAY)

    assert (replay.identical, replay.differences, replay.inputs) == (True, (), 19)
    assert replay.outcomes == {"accepted": 16, "rejected": 1, "suspended": 1, "unreadable": 1}
    assert (replay.settled, replay.settled_value, replay.fails) == (2, {"EUR": Decimal(50)}, 1)
    assert replay.events == len(depot.reports.events(date=TODAY))
    assert replay.messages == len(depot.reports.outbox(date=TODAY))
    assert (replay.seal, depot.reports.replay(NEXT_DAY).seal) == (depot.reports.seal(TODAY), None)


def test_replay_writes_nothing_and_leaves_the_ledger_working(depot, rules):
    before = everything(depot.reports), depot.ledger.status()

    for day in (TODAY, NEXT_DAY):
        depot.reports.replay(day)
        depot.reports.replay(day, market=rules("", "generic"))

    assert (everything(depot.reports), depot.ledger.status()) == before
    assert depot.pay("R6", "20", "P6").outcome == "accepted"
    depot.audit()


def test_a_rule_changed_in_the_code_is_caught_at_the_first_input_that_it_affects(monkeypatch):
    with Depot() as depot, monkeypatch.context() as patch:
        depot.trade("1", amount="50")
        depot.deliver("D2", amount="50")
        number = depot.receive("R2", amount="51").input
        patch.setattr(Tolerance, "covers", lambda self, one, other: one == other)

        replay = depot.reports.replay(TODAY)

        difference = replay.differences[0]
        assert (replay.identical, difference.kind, difference.input) == (False, "event", number)
        assert "instructions-matched" in difference.stored
        assert "instructions-matched" not in (difference.replayed or "")


def test_a_changed_outbound_message_is_caught(depot):
    tamper(depot, "UPDATE outbox SET text = replace(text, 'EUR50,', 'EUR59,') WHERE type = 'MT103'")

    (difference,) = depot.reports.replay(TODAY).differences

    assert (difference.kind, difference.subject.split()[-1]) == ("message", "P1")
    assert ":32A:240301EUR59," in difference.stored
    assert ":32A:240301EUR50," in difference.replayed


def test_a_removed_outbound_message_is_caught(depot):
    (rejection,) = (row for row in depot.reports.outbox() if "REJT//SAFE" in row.text)
    tamper(depot, f"DELETE FROM outbox WHERE sequence = {rejection.sequence}")

    (difference,) = depot.reports.replay(TODAY).differences

    assert (difference.kind, difference.stored, difference.replayed) == ("message", None, rejection.text)


def test_a_forged_decision_is_caught_although_the_hashes_fit(in_memory, tmp_path):
    reports = forged(in_memory, tmp_path, first(in_memory, "pair-failed"), SELLER, BUYER)

    (difference,) = reports.replay(TODAY).differences

    assert reports.verify().ok
    assert (BUYER in difference.stored, SELLER in difference.replayed) == (True, True)


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        (date(2024, 3, 2), "no business day"),
        (date(2024, 3, 5), "has not come"),
        (date(2024, 2, 29), "first day"),
    ],
)
def test_a_day_that_the_ledger_does_not_have_is_refused(in_memory, day, cause):
    with pytest.raises(Refused, match=cause):
        in_memory.reports.replay(day)


@pytest.mark.parametrize("day", [TODAY, NEXT_DAY])
def test_the_same_rules_under_another_name_change_nothing(in_memory, rules, day):
    assert in_memory.reports.replay(day, market=rules("[penalties]\nenabled = true")).differences == ()


@pytest.mark.parametrize("days_before", [0, 1])
def test_other_rules_list_the_changed_instructions_and_recorded_payments_still_find_their_pairs(
    rules, days_before
):
    with Depot() as depot:
        day = depot.ledger.close_day() if days_before else TODAY
        depot.deliver("D1", amount="50")
        depot.receive("R1", amount="51")
        depot.trade("2", amount="70", quantity=7)
        depot.pay("R2", "70", "P2")
        depot.pay("R1", "51", "P1")

        replay = depot.reports.replay(day, market=rules("[matching]\ntolerances = []"))

        assert changed(replay) == {
            "D1": ("settled with R1 for EUR 51.00", "unmatched CMIS"),
            "R1": ("settled with D1 for EUR 51.00", "unmatched CMIS"),
        }
        assert (replay.settled, replay.settled_value, replay.outcomes["suspended"]) == (1, {"EUR": 70}, 1)


def test_a_pair_that_only_other_rules_would_match_takes_no_other_pairs_payment(rules):
    wider = '[matching]\ntolerances = [{ currency = "EUR", threshold = 1000, below = 10, above = 10 }]'
    with Depot() as depot:
        depot.deliver("D1", amount="65")
        depot.receive("R1", amount="70")
        depot.trade("2", amount="70", quantity=7)
        depot.pay("R2", "70")

        assert changed(depot.reports.replay(TODAY, market=rules(wider))) == {
            "D1": ("unmatched CMIS", "reserved CMON with R1"),
            "R1": ("unmatched CMIS", "reserved MONY with D1"),
        }


def test_other_rules_show_what_they_would_reject_and_what_would_expire(rules):
    with Depot() as depot:
        depot.deliver("D1")
        depot.ledger.close_day()
        depot.deliver("D2", transaction_type="REAL")
        depot.ledger.close_day()
        stricter = rules('[instructions]\ntransaction_types = ["TRAD"]\n[life]\nunmatched_days = 1')

        assert changed(depot.reports.replay(NEXT_DAY, market=stricter)) == {
            "D1": ("unmatched CMIS", "cancelled EXPI"),
            "D2": ("unmatched CMIS", "rejected SETR"),
        }


@pytest.mark.parametrize("recorded", ["kdd-2012", "nbb-sss"])
@pytest.mark.parametrize("other", ["kdd-2012", "kdd-t2s", "luxcsd", "nbb-sss"])
def test_open_work_of_one_market_can_be_carried_on_under_anothers_rules(recorded, other):
    with Depot(recorded) as depot:
        depot.trade("1", amount="50")
        depot.trade("2", amount="70", settlement_date=NEXT_DAY, quantity=7)
        depot.deliver("D3", quantity=3)
        depot.ledger.close_day()
        depot.receive("R3", quantity=3)
        depot.pay("R1", "50")
        depot.ledger.book(SHARE).cancel(sender=SELLER, reference="C2", previous="D2")
        depot.ledger.close_day()

        for day in (TODAY, NEXT_DAY):
            replay = depot.reports.replay(day, market=other)

            assert replay.inputs == depot.reports.replay(day).inputs
            assert replay.identical or other != recorded
