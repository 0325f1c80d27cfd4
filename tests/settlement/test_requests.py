"""Requests that a scenario cannot spell, and what a story says of them."""

from datetime import time

import pytest

from ledger import Details, Link, Refused
from tests.depot import BUYER, SELLER, SHARE, TODAY, Depot
from tests.wire import block, fin


@pytest.fixture
def depot():
    with Depot("t2s") as depot:
        yield depot


def mt530(*sequences):
    return fin(530, SELLER, block("GENL", ":20C::SEME//H1", ":23G:NEWM", ":97A::SAFE//1001"), *sequences)


def release(name):
    return block("REQD", f":20C::PREV//{name}", ":22F::SETT//YPRE")


def quantity(name, text="SETT//UNIT/10,"):
    return block("ADDINFO", name and f":20C::PREV//{name}", f":36B::{text}")


@pytest.mark.parametrize(
    ("sequences", "outcome", "delivered"),
    [
        ((release("D1"), quantity(None)), ("accepted", ()), 10),
        ((release("D1"), release("D2"), quantity("D2")), ("accepted", ()), 110),
        ((release("D1"), quantity("D9")), ("rejected", ("NARR",)), 0),
        ((release("D1"), release("D2"), quantity(None)), ("rejected", ("NARR",)), 0),
        ((release("D1"), quantity("D1"), quantity("D1", "SETT//UNIT/20,")), ("rejected", ("NARR",)), 0),
        ((release("D1"), quantity("D1", "ESTT//UNIT/10,")), ("rejected", ("NARR",)), 0),
        ((release("D1"), quantity("D1", "SETT//FAMT/10,")), ("rejected", ("DQUA",)), 0),
        ((release("D1"), quantity("D1", "SETT//FAMT/500,")), ("rejected", ("DQUA",)), 0),
    ],
)
def test_a_quantity_releases_only_what_it_names_beyond_doubt(depot, sequences, outcome, delivered):
    for name in "12":
        depot.deliver(f"D{name}", hold=True)
        depot.receive(f"R{name}")

    (result,) = depot.ledger.ingest(mt530(*sequences))

    assert (result.outcome, result.reasons) == outcome
    assert depot.holdings().get("2001", 0) == delivered


def test_the_answer_to_a_change_shows_the_new_indicator_and_a_denial_the_rest(depot):
    book, named = depot.ledger.book(SHARE), {"sender": SELLER, "previous": "D1"}
    depot.trade(quantity=1500)
    book.modify(**named, reference="X1", partial="PARQ")
    assert ":22F::STCO//PARQ" in depot.sent()[-1].text

    book.modify(**named, reference="X2", partial="NPAR", at=time(8))

    denial = depot.sent()[-1].text
    assert "TPRC//DEND" in denial and ":36B::SETT//UNIT/500," in denial


@pytest.mark.parametrize("reference", ["NONREF", "a\nb", "X" * 36])
def test_a_link_to_what_can_never_come_is_rejected(depot, reference):
    assert depot.deliver(links=[Link("AFTE", reference)]).reasons == ("INVL",)


@pytest.mark.parametrize("unlink", ["D0", ["D0"], Link("AFTE", "D0"), [Link("AFTE", "D0")]])
def test_a_program_names_one_link_or_several(depot, unlink):
    book, named = depot.ledger.book(SHARE), {"sender": SELLER, "previous": "D1"}
    depot.trade(amount=5)
    book.modify(**named, reference="X1", link=Link("AFTE", "D0"))
    assert depot.row("D1").links == ("AFTE D0",)

    book.modify(**named, reference="X2", unlink=unlink)

    assert (depot.row("D1").links, depot.row("D1").reason) == ((), "CMON")


def test_a_restated_preadvice_is_checked_as_the_instruction_that_it_is(depot):
    depot.trade(quantity=1500, at=time(8))
    depot.deliver("D2", links=[Link("WITH", "D3")])

    assert depot.deliver("D3", quantity=1500, preadvice="D1").reasons == ("INVL",)


def test_without_parts_a_proprietary_indicator_does_not_bind_a_restatement():
    with Depot("generic") as depot:
        depot.deliver("P1", hold=True, details=Details(proprietary_conditions=("COEX/PARQ",)))

        assert depot.deliver("D1", preadvice="P1").outcome == "accepted"


def test_a_pair_within_one_account_settles_whole(depot):
    depot.trade(buyer=SELLER, quantity=50_000, at=time(8))

    assert depot.row("D1").settled_quantity == 0


def test_a_story_names_what_a_link_waits_for(depot):
    depot.deliver("D1", links=[Link("WITH", "D2"), Link("AFTE", "D3")])
    depot.receive("R1")
    depot.deliver("D2", quantity=7)
    depot.ledger.cancel("D2", reason="In error")

    assert depot.reports.why("D1").explanation.endswith(
        "It must settle with D2, which is cancelled. It must follow D3, which has not come. "
        "It cannot settle unless its sender removes that link (UNLK)."
    )
    assert depot.reports.of_member(BUYER).why("R1").explanation.endswith("The link is the counterparty's.")


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"partial": "NPAR"}, "No part can settle: a side forbids settling in part (NPAR)."),
        ({"amount": 9000}, "No part can settle: none would meet the minimums."),
        ({"at": time(9)}, "A part of at least 1 could settle in the next window, at 10:00."),
        ({"at": time(10), "amount": 30_000}, "A part of at least 500 for EUR 10000.00 could settle now."),
        ({"at": time(17)}, "A part of at least 1 could settle at the next opening."),
    ],
)
def test_a_story_says_what_a_part_would_need(depot, terms, words):
    depot.trade(quantity=1500, **terms)

    assert f"{words} The optimiser next" in depot.reports.why("R1").explanation


def test_a_link_that_is_met_does_not_keep_the_rules_from_changing(depot):
    depot.trade("1")
    depot.deliver("D2", links=[Link("AFTE", "D1")])

    assert "settlement.links" in depot.ledger.amend_rules("generic").detail


def test_an_expiry_at_the_close_leaves_the_next_days_fail_its_own_reason(tmp_path):
    (path := tmp_path / "short.toml").write_text('extends = "t2s"\n[life]\nunmatched_days = 0')
    with Depot(path) as depot:
        depot.deliver("D1", links=[Link("BEFO", "D2")], hold=True, amount=5)
        depot.receive("R1", amount=5)
        depot.deliver("D2", quantity=7)
        today = depot.ledger.close_day(at=time(19))
        depot.ledger.book(SHARE).release(sender=SELLER, reference="H1", previous="D1")
        depot.ledger.close_day()

        assert [depot.reports.fails(day)[0].reason for day in (TODAY, today)] == ["PREA", "MONY"]


def test_advance_takes_a_time(depot):
    with pytest.raises(Refused, match="not a str"):
        depot.ledger.advance("10:00")
