"""One instruction's story."""

import pytest

from ledger import Account, Details, Refused
from tests.depot import BUYER, NEXT_DAY, SELLER, THIRD, Depot
from tests.fuzz.seeds import mt_instruction


def test_the_story_has_the_message_as_received_and_each_answer_in_order():
    with Depot() as depot:
        text = mt_instruction(541, "R1", amount="EUR50,")
        depot.ledger.ingest(text, mt_instruction(543, "D1", amount="EUR50,"))
        depot.pay("R1", "50")

        story = depot.reports.why("R1")

        assert (story.instruction.status, story.history[0].text) == ("settled", text)
        sent = [step.text for step in story.history if step.kind == "sent" and BUYER[:8] in step.text[:60]]
        assert sent == [row.text for row in depot.reports.outbox(to=BUYER)]
        assert len(sent) == 2


def test_a_reserved_instruction_says_which_payment_it_waits_for(in_memory):
    story = in_memory.reports.why("R6")

    assert in_memory.row("R6").payment_reference in story.explanation


def test_a_rejected_instruction_says_why(in_memory):
    assert "SAFE" in in_memory.reports.why("R5").explanation


@pytest.mark.parametrize(
    ("changes", "differs"),
    [
        ({"quantity": 101}, [("quantity",)]),
        ({"amount": "53"}, [("amount",)]),
        ({"amount": "51", "settlement_date": NEXT_DAY}, [("settlement_date",)]),
        ({"quantity": 101, "amount": "53"}, [("quantity", "amount")]),
        ({"quantity": 101, "amount": "53", "settlement_date": NEXT_DAY}, []),
    ],
)
def test_a_near_match_names_the_one_or_two_fields_that_differ(changes, differs):
    with Depot() as depot:
        depot.receive("R1", amount="50")
        depot.deliver("D1", **{"amount": "50"} | changes)

        assert [near.differs for near in depot.reports.why("R1").near_matches] == differs


def test_a_wrong_account_is_named_and_the_right_one_is_kept_from_the_counterparty():
    with Depot() as depot:
        depot.ledger.load(Account(account="2002", operator=BUYER))
        depot.deliver("D1", counterparty_account="2002")
        depot.receive("R1")

        def seen(reports, reference):
            (near,) = reports.why(reference).near_matches
            return near.values

        assert seen(depot.reports, "D1") == {"counterparty_account": ("2002", "2001")}
        assert seen(depot.reports.of_member(SELLER), "D1") == {"counterparty_account": ("2002", None)}
        assert seen(depot.reports.of_member(BUYER), "R1") == {"account": ("2001", "2002")}
        assert "which differs in counterparty's account." in depot.reports.why("D1").explanation


def test_two_deliveries_are_near_and_other_parties_trades_are_not():
    with Depot() as depot:
        depot.deliver("D1")
        depot.deliver("AGAIN")
        depot.deliver("ONWARD", seller=BUYER, buyer=THIRD)
        depot.receive("OTHERS", seller=THIRD, buyer=THIRD, details=Details(common_reference="X"))
        depot.deliver("MEANT-TO-RECEIVE", seller=BUYER, buyer=SELLER)

        (near,) = depot.reports.why("D1").near_matches

        assert (near.reference, near.values) == ("MEANT-TO-RECEIVE", {"side": ("deliver", "deliver")})


def test_a_reference_that_two_senders_used_needs_its_sender():
    with Depot() as depot:
        depot.deliver("SAME")
        depot.receive("SAME", buyer=THIRD)

        with pytest.raises(Refused, match=f"{SELLER}, {THIRD}"):
            depot.reports.why("SAME")
        assert depot.reports.why("SAME", sender=THIRD[:8]).instruction.side == "receive"


def test_an_unknown_reference_is_refused(depot):
    for reference in ("NONE", "", "%", "9" * 30, "99999999999-999999", "\0\ud800"):
        with pytest.raises(Refused, match="nothing has the reference"):
            depot.reports.why(reference)
