"""Every message that quotes an instruction is in its story, and every message is found by its reference."""

from datetime import time

import pytest

from ledger import Link, Refused
from projections import Reports
from tests.depot import BANK, BUYER, NEXT_DAY, SELLER, SHARE, THIRD, TODAY, Depot
from tests.fuzz import seeds
from tests.fuzz.seeds import mt_instruction
from tests.fuzz.targets import loaded


def told(reports, reference, kind="event"):
    return [step.summary for step in reports.why(reference).history if step.kind == kind]


def texts(reports, reference, **sender):
    try:
        return [step.text for step in reports.why(reference, **sender).history]
    except Refused:
        return []


@pytest.mark.parametrize("market", ["kdd-2012", "nbb-sss", "luxcsd", "t2s"])
def test_any_message_is_found_by_its_party_and_never_shown_to_another(market):
    with loaded(market) as ledger:
        sent = [text for story in (*seeds.MT_STORIES, *seeds.XML_STORIES) for text in story]
        results = [(result, text) for text in sent * 2 for result in ledger.ingest(text)]
        ledger.close_day()
        reports = Reports(ledger)
        inbound = [
            (r.sender, r.reference, text) for r, text in results[: len(sent)] if r.sender and r.reference
        ]
        outbound = [(row.receiver, row.reference, row.text) for row in reports.outbox()]
        assert len(inbound) > 15 < len(outbound)

        for party, reference, text in {*inbound, *outbound}:
            stranger = reports.of_member(THIRD if party != THIRD else SELLER)
            named = {"sender": party} if (party, reference, text) in inbound else {}

            for reader in (reports, reports.of_member(party)):
                found = [each.strip() for each in texts(reader, reference, **named) if each]
                assert text.strip() in found, (party, reference)
            assert text not in texts(stranger, reference), (party, reference)


def test_money_in_suspense_is_in_the_story_with_its_return_or_application():
    with Depot() as depot:
        depot.trade(amount="50")
        quoted = depot.row("R1").payment_reference
        depot.pay("R1", "49", "SHORT")
        depot.ledger.return_suspense(1)
        depot.ledger.ingest(seeds._payment("STRAY", "NONE"))
        depot.ledger.apply_suspense(2, quoted)
        (returned,) = (row for row in depot.reports.outbox(to=BANK) if "SHORT" in row.text)

        buyers = told(depot.reports.of_member(BUYER), "R1")

        assert [words for words in buyers if "suspense" in words] == [
            "A payment of EUR 49.00 went to suspense, as item 1.",
            "A payment of EUR 49.00 was returned from suspense to its sender.",
            "A payment of EUR 50.00 went to suspense, as item 2.",
            "A payment of EUR 50.00 was taken from suspense, and applied to a trade.",
            "EUR 50.00 came from the buyer's bank, by way of suspense.",
        ]
        assert {returned.text, seeds._payment("STRAY", "NONE")} <= set(texts(depot.reports, "D1"))
        assert "The reason: the payment reference NONE is unknown." in " ".join(told(depot.reports, "D1"))
        assert returned.text in texts(depot.reports, returned.reference)
        assert texts(depot.reports.of_member(BUYER), returned.reference) == []


def test_the_counterpartys_wish_to_cancel_is_told_without_its_message():
    with Depot("generic") as depot:
        depot.trade(settlement_date=NEXT_DAY)
        depot.ledger.book(SHARE).cancel(sender=SELLER, reference="SECRET", previous="D1")

        story = depot.reports.of_member(BUYER).why("R1")

        assert "The counterparty asked to cancel, which waits for this side." in [
            s.summary for s in story.history
        ]
        assert story.explanation.endswith(
            "The counterparty has asked to cancel, which waits for this side's request."
        )
        assert ("SECRET" in repr(story), "SECRET" in repr(depot.reports.why("R1"))) == (False, True)


def test_duplicates_refusals_and_links_are_in_the_story_of_their_own_sender_alone():
    with Depot("t2s") as depot:
        first, other = mt_instruction(542, "D1"), mt_instruction(542, "D1", other=THIRD)
        early = mt_instruction(542, "C1", function="CANC", link="PREV//D1")
        depot.ledger.ingest(early, first, first, other, mt_instruction(540, "D1", amount="EUR1,"))
        depot.deliver("D2", links=(Link("AFTE", "D1"),))

        steps = depot.reports.why("D1", sender=SELLER).history

        received = [step for step in steps if step.kind == "received"]
        assert [step.text for step in received[:4]] == [early, first, first, other]
        assert [
            words in step.summary
            for words, step in zip(
                ("rejected", "MT542", "come before", "rejected", "D2"), received, strict=True
            )
        ] == [True] * 5
        answers = {row.text for row in depot.reports.outbox(to=SELLER) if "REJT" in row.text}
        assert len(answers) == 2 and answers <= {step.text for step in steps}


def test_the_close_has_its_own_time_or_else_the_schedules_and_the_past_stops_there():
    with Depot() as depot:
        depot.trade(quantity=5000)
        depot.ledger.close_day()
        depot.ledger.close_day(at=time(15))
        depot.ledger.book(SHARE).purge()

        closes = [
            (step.time, step.at_close) for step in depot.reports.why("D1").history if "Failed" in step.summary
        ]
        then = depot.reports.story(depot.row("D1").number, as_of=TODAY)

        assert closes == [("18:45", True), ("15:00", True)]
        assert (then.instruction.status, {step.business_date for step in then.history}) == (
            "matched",
            {TODAY},
        )
