"""A command's result says where its instruction stands, and a book acts only on its own."""

import json

import pytest

from ledger import Account, Refused
from ledger.service import ingestion
from tests.depot import BOND, BUYER, CASH, SELLER, SHARE, Depot
from tests.programs.calls import MESSAGE


def stands(result):
    return result.status, result.reason


def test_an_instruction_is_unmatched_then_waits_then_has_settled():
    with Depot("generic") as depot:
        assert stands(depot.deliver(amount="10")) == ("unmatched", "CMIS")
        assert stands(depot.receive(amount="10")) == ("matched", "MONY")
        assert stands(depot.deliver(amount="10")) == ("matched", "CMON")
        assert stands(depot.ledger.fund(CASH[BUYER], 20)) == (None, None)
        assert stands(depot.deliver(amount="10")) == ("settled", None)
        depot.deliver("D2")
        assert stands(depot.receive("R2")) == ("settled", None)


def test_a_reserved_pair_says_so():
    with Depot() as depot:
        depot.deliver(amount="10")
        assert stands(depot.receive(amount="10")) == ("reserved", depot.row("R1").reason)


def test_a_request_tells_of_the_instruction_that_it_names():
    with Depot("generic") as depot:
        book = depot.ledger.book(SHARE)
        depot.trade("2", amount="10")
        assert stands(depot.ledger.ingest(MESSAGE)[0]) == ("matched", "PREA")
        assert stands(book.release(sender=SELLER, reference="H2", previous="D2")) == ("matched", "CMON")
        assert stands(book.cancel(sender=SELLER, reference="C1", previous="D2")) == ("matched", "CMON")
        assert stands(book.cancel(sender=BUYER, reference="C2", previous="R2")) == ("cancelled", "CANI")
        late = book.hold(sender=SELLER, reference="H3", previous="D2")
        assert (late.outcome, *stands(late)) == ("rejected", "cancelled", "CANI")
        assert stands(book.cancel(sender=SELLER, reference="C3", previous="NOTHING")) == (None, None)


def test_the_depositorys_commands_tell_too():
    with Depot("generic") as depot:
        depot.trade(amount="10")
        assert stands(depot.ledger.hold("D1", reason="Court", dry_run=True)) == ("matched", "CSDH")
        assert stands(depot.ledger.hold("R1", reason="Court", reference="K")) == ("matched", "CSDH")
        assert stands(depot.ledger.cancel("D1", reason="Court")) == ("cancelled", "CANS")
        assert stands(depot.ledger.hold("R1", reason="Court", reference="K")) == ("cancelled", "CANS")


def test_a_rejection_stands_until_it_is_reprocessed():
    with Depot("generic") as depot:
        first = depot.deliver(account="1002")
        assert stands(first) == stands(depot.deliver(account="1002")) == ("rejected", "SAFE")
        depot.ledger.load(Account(account="1002", operator=SELLER))
        assert stands(depot.ledger.reprocess(first.input, reason="Opened")) == ("unmatched", "CMIS")
        assert stands(depot.deliver(account="1002")) == ("unmatched", "CMIS")


def test_a_restated_preadvice_is_found_under_its_first_number():
    with Depot("generic") as depot:
        depot.deliver(hold=True)
        depot.receive()
        assert stands(depot.deliver("D2", preadvice="D1")) == ("settled", None)


@pytest.mark.parametrize("size", [1, 2000])
def test_a_message_has_its_own_moment_whatever_the_batch(monkeypatch, size):
    monkeypatch.setattr(ingestion, "BATCH_MESSAGES", size)
    with Depot("generic") as depot:
        depot.trade("2", amount="10")
        release = MESSAGE.replace("NPRE", "YPRE").replace("M1", "M2")
        assert [each.reason for each in depot.ledger.ingest(f"{MESSAGE}${release}")] == ["PREA", "CMON"]


@pytest.mark.parametrize("command", ["cancel", "hold", "release", "modify"])
def test_a_book_refuses_a_request_about_another_books_instruction(command):
    with Depot("t2s") as depot:
        depot.deliver(isin=BOND)
        before = depot.ledger.status()
        with pytest.raises(Refused, match=f"D1 is in that of {BOND}"):
            getattr(depot.ledger.book(SHARE), command)(sender=SELLER[:8], reference="C1", previous="D1")
        assert depot.ledger.status() == before


def test_an_events_data_goes_to_json():
    with Depot() as depot:
        depot.trade()
        written = [json.loads(json.dumps(each.data)) for each in depot.ledger.book(SHARE).events()]
        assert written[-1]["source"] == ["1001", "available"]
