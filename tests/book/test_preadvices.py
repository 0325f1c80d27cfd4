"""A hold is lifted only as its sender asks: whole, by any of its references, or by restating a preadvice."""

import pytest

from ledger import Account, Participant
from tests.depot import BOND, BUYER, SELLER, SHARE, THIRD, codes
from tests.foreign_cash.market import InspectedDepot
from tests.wire import block, el, mt54x, mt530, sese020, sese030

HELD = {"D1": "matched PREA", "R1": "matched PRCY"}
SETTLED = {"D1": "settled", "R1": "settled"}
MATCH = "M00000000001"


@pytest.fixture
def depot():
    with InspectedDepot("generic") as depot:
        depot.ledger.ingest(mt54x("deliver", "D1", function="PREA"), mt54x("receive", "R1"))
        depot.sent()
        yield depot


def added(text, before, more):
    return text.replace(before, more.replace("\n", "\r\n") + ("" if "<" in more else "\r\n") + before, 1)


def release(*more):
    return added(mt530("H1", ("D1", "YPRE")), "-}", block("ADDINFO", *more))


def xml_release(*more):
    return added(sese030("H1", "D1", "false"), "</SctiesSttlmCondsModReq>", el("AddtlInf", *more))


@pytest.mark.parametrize(
    "text",
    [
        release(":20C::PREV//D1", ":36B::SETT//UNIT/10,"),
        release(":36B::SETT//UNIT/10,"),
        release(":20C::PREV//MISTYPED", ":36B::SETT//UNIT/10,"),
        release(":36B::SETT//UNIT/TEN"),
        release(":98A::EFFD//20240305"),
        xml_release(el("Qty/Unit", 10)),
        xml_release(el("FctvDt/Dt", "2024-03-05")),
        added(mt530("H1", ("D1", "YPRE")), ":16S:REQD", ":22F::PRIR//0003"),
        added(mt530("H1", ("D1", "YPRE")), ":16S:REQD", block("LINK", ":22F::LINK//AFTE", ":20C::PREV//D9")),
        added(sese030("H1", "D1", "false"), "</HldInd>", el("Rsn/Cd/Cd", "CSDH")),
    ],
)
def test_a_release_of_part_or_with_another_change_releases_nothing(depot, text):
    assert depot.take(text).outcome == "rejected"
    assert (depot.standing(), codes(depot.sent())[0]) == (HELD, "TPRC//REJT")


@pytest.mark.parametrize("text", [release(":36B::SETT//UNIT/100,"), xml_release(el("Qty/Unit", 100))])
def test_a_release_of_the_whole_quantity_is_a_release(depot, text):
    assert (depot.take(text).outcome, depot.standing()) == ("accepted", SETTLED)


def test_a_quantity_limits_only_the_instruction_that_it_names(depot):
    depot.take(mt54x("deliver", "D2", function="PREA", quantity="5"))
    both = mt530("H1", ("D1", "YPRE"), ("D2", "YPRE"))
    depot.sent()

    depot.take(added(both, "-}", block("ADDINFO", ":20C::PREV//D2", ":36B::SETT//UNIT/1,")))

    assert [code for code in codes(depot.sent()) if "TPRC" in code] == ["TPRC//MODC", "TPRC//REJT"]
    assert depot.standing()["D1"] == "settled"


def by_match(element="MktInfrstrctrTxId", match=MATCH, reference="H1", **more):
    return sese030(reference, "D1", "false", **more).replace(el("AcctOwnrTxId", "D1"), el(element, match))


@pytest.mark.parametrize(
    "text",
    [
        by_match(),
        by_match("AcctSvcrTxId"),
        by_match().replace("<Mkt", el("AcctOwnrTxId", "NONREF") + "<Mkt"),
        mt530("H1", ("D1", "YPRE")).replace("PREV//D1", f"MITI//{MATCH}"),
    ],
)
def test_a_request_may_name_its_instruction_by_the_match(depot, text):
    assert (depot.take(text).outcome, depot.standing()) == ("accepted", SETTLED)


def test_a_match_names_only_the_senders_own_side_and_is_remembered(depot):
    strangers, unknown = by_match(sender=THIRD), by_match(match="M00000000002")
    cancellation = added(sese020("C1", "NONREF"), "<SfkpgAcct>", el("MktInfrstrctrTxId", MATCH))

    results = depot.ledger.ingest(strangers, unknown, by_match(sender=BUYER), by_match(), cancellation)

    assert [result.reasons for result in results] == [("NRGN",), ("NRGN",), (), (), ("DSET",)]


def test_a_match_is_found_among_many_and_before_its_batch_is_committed(depot):
    for number in range(2, 9):
        depot.trade(str(number), quantity=1)
    held = mt54x("deliver", "D9", function="PREA"), mt54x("receive", "R9")

    depot.ledger.ingest(*held, by_match(match="M00000000009"), by_match(reference="H2"))

    assert set(depot.standing().values()) == {"settled"}


def test_a_match_between_the_senders_own_accounts_names_neither_side(depot):
    depot.ledger.load(Account(account="1002", operator=SELLER))
    depot.deliver("D2", counterparty=SELLER, counterparty_account="1002", hold=True)
    depot.receive("R2", buyer=SELLER, account="1002", hold=True)

    assert depot.take(by_match(match="M00000000002")).reasons == ("NRGN",)


def restating(reference="D2", preadvice="D1", **changes):
    return added(
        mt54x("deliver", reference, **changes), ":16S:GENL", block("LINK", f":20C::PREA//{preadvice}")
    )


@pytest.mark.parametrize("form", ["mt", "mx"])
def test_an_instruction_that_names_its_preadvice_releases_it_and_is_no_second_one(depot, form):
    depot.ledger.load(Participant(bic=SELLER, name="Alfa", format=form))

    result = depot.take(restating())

    assert (result.outcome, result.detail, depot.standing()) == ("accepted", "it releases D1", SETTLED)
    assert depot.take(restating("D3")).reasons == ("NARR",)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"quantity": "10"}, "differs from the preadvice D1 in its quantity"),
        ({"amount": "5"}, "in its payment, amount, currency"),
        ({"isin": BOND, "quantity_type": "FAMT"}, "no open instruction"),
        ({"preadvice": "D7"}, "no open instruction"),
        ({"preadvice": "R1"}, "no open instruction"),
    ],
)
def test_one_whose_terms_differ_is_rejected(depot, changes, cause):
    assert cause in depot.take(restating(**changes)).detail
    assert depot.standing() == HELD | {"D2": "rejected NARR"}


def test_both_references_name_the_instruction_afterwards(depot):
    depot.take(restating(indicators=":22F::STCO/COEX/PTYH"))
    assert depot.standing() == HELD

    depot.ledger.book(SHARE).release(sender=SELLER, reference="H1", previous="D2")

    assert depot.standing() == SETTLED
    assert depot.take(mt54x("deliver", "C1", function="CANC", previous="D2")).reasons == ("DSET",)


def test_a_program_restates_a_preadvice_too(depot):
    assert (depot.deliver("D2", preadvice="D1").outcome, depot.standing()) == ("accepted", SETTLED)


def test_the_practice_of_2012_ignores_the_link():
    with InspectedDepot("kdd-2012") as depot:
        assert "20C::PREA is ignored" in depot.take(restating()).detail
        assert depot.standing() == {"D2": "unmatched CMIS"}


def test_each_change_of_a_message_that_is_rejected_gets_its_answer(depot):
    depot.take(mt530("H1", ("D1", "YPRE"), ("D2", "NPRE")).replace("SETT//NPRE", "PRIR//0003"))

    assert (codes(depot.sent()), depot.standing()) == (["TPRC//REJT", "REJT//NARR"] * 2, HELD)
