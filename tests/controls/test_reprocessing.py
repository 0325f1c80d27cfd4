"""A rejected or ignored message is decided again, and nothing is booked twice."""

import pytest

from ledger import Account
from tests.controls.desk import WHY, Desk, refused
from tests.depot import SELLER, codes
from tests.payments.banks import payment
from tests.wire import mt54x, mt530

LATE_ACCOUNT = Account(account="1002", operator=SELLER)
DELIVERY = mt54x("deliver", "D1", account="1002")


def test_a_duplicate_names_its_first_whether_that_is_stored_or_in_the_same_file(new_target):
    with Desk(target=new_target()) as depot:
        first, again = depot.ledger.ingest(DELIVERY, DELIVERY)

        for result in (again, depot.take(DELIVERY)):
            assert (result.first_input, result.first_outcome, result.first_reasons) == (
                first.input,
                "rejected",
                ("SAFE",),
            )
        assert first.first_input is None


def test_a_payment_that_repeats_a_uetr_names_the_first_too():
    with Desk("kdd-2012") as depot:
        uetr = {"uetr": "eb6305c9-1f7f-49de-aed0-16487c27b42d"}

        first, again = (depot.take(payment("pacs.008", name, "X", **uetr)) for name in ("P1", "P2"))

        assert (again.outcome, again.first_input, again.first_outcome) == (
            "duplicate",
            first.input,
            "suspended",
        )


def test_it_is_tried_until_it_is_accepted_and_then_never_again(new_target):
    with Desk(target=new_target()) as depot:
        first = depot.take(DELIVERY).input
        second = depot.ledger.reprocess(first, **WHY)
        assert second.reasons == ("SAFE",)
        depot.ledger.load(LATE_ACCOUNT)
        depot.sent()

        third = depot.ledger.reprocess(second.input, by="night", reason="Loaded late", reference="AGAIN")

        assert (third.outcome, third.reference, depot.row("D1").number) == ("accepted", "D1", third.input)
        assert "IPRC//PACK" in codes(depot.sent(), SELLER)
        assert f"as input {first}, and the depository had it decided again. night ran" in depot.story("D1")
        assert depot.ledger.reprocess(second.input, reference="AGAIN", **WHY) == third
        assert depot.take(DELIVERY).detail.endswith(f"reprocessed as input {third.input}, and accepted")
        assert depot.story("AGAIN") == depot.story("D1")
        for attempt in (first, second.input, third.input):
            with refused(depot, "was accepted"):
                depot.ledger.reprocess(attempt, **WHY)


def test_a_programs_request_is_reprocessed_too():
    with Desk() as depot:
        first = depot.deliver(account="1002").input
        depot.ledger.load(LATE_ACCOUNT)

        assert depot.ledger.reprocess(first, **WHY).outcome == "accepted"


def test_the_senders_own_correction_under_the_same_reference_ends_the_matter():
    with Desk() as depot:
        first, mended = depot.take(DELIVERY).input, depot.take(mt54x("deliver", "D1")).input

        with refused(depot, f"D1 was accepted as input {mended}"):
            depot.ledger.reprocess(first, **WHY)


def test_an_ignored_message_is_read_under_todays_rules(tmp_path):
    (rules := tmp_path / "holds.toml").write_text('extends = "kdd-2012"\n[instructions]\nholds = true')
    with Desk("kdd-2012") as depot:
        depot.deliver()
        ignored = depot.take(mt530("H1", ("D1", "NPRE")))
        depot.ledger.amend_rules(rules)
        depot.ledger.close_day()

        result = depot.ledger.reprocess(ignored.input, **WHY)

        assert (ignored.outcome, result.outcome, depot.row("D1").held) == ("ignored", "accepted", True)


def test_money_that_went_to_suspense_is_not_taken_twice():
    with Desk("generic") as depot:
        ignored = depot.take(payment("MT103", "P1", "X")).input
        depot.ledger.amend_rules("kdd-2012")
        depot.ledger.close_day()

        assert depot.ledger.reprocess(ignored, **WHY).outcome == "suspended"
        with refused(depot, "was suspended"):
            depot.ledger.reprocess(ignored, **WHY)
        assert len(depot.reports.suspense()) == 1


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (0, "no input 0"),
        (10**30, "input is too large"),
        (2, "operator's command"),
        (4, "is a duplicate"),
        (5, "unreadable"),
    ],
)
def test_nothing_else_is_reprocessed(number, words):
    with Desk() as depot:
        depot.ledger.ingest(DELIVERY, DELIVERY, b"rubbish")

        with refused(depot, words):
            depot.ledger.reprocess(number, **WHY)
