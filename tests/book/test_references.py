import pytest

from tests.depot import BOND, Depot, codes


@pytest.mark.parametrize("quantity", [100, 0], ids=["accepted", "rejected"])
def test_an_instruction_sent_again_books_nothing_and_gets_no_answer(quantity):
    with Depot("generic") as depot:
        depot.deliver(quantity=quantity)
        depot.sent(), depot.new_events()

        assert depot.deliver(quantity=quantity).outcome == "duplicate"

        assert (depot.sent(), depot.new_events(), len(depot.reports.instructions())) == ([], [], 1)


def test_a_reference_stays_taken_in_every_security_after_its_trade_has_settled():
    with Depot() as depot:
        depot.trade()
        depot.ledger.close_day()
        depot.sent()

        assert depot.deliver("D1", isin=BOND).reasons == ("REFE",)

        assert codes(depot.sent()) == ["IPRC//REJT", "REJT//REFE"]
        assert [row.status for row in depot.reports.instructions()] == ["settled", "settled", "rejected"]


def test_the_reference_of_a_rejected_instruction_can_be_used_again():
    with Depot() as depot:
        depot.deliver(quantity=0)

        assert depot.deliver().outcome == "accepted"


def test_two_senders_can_use_the_same_reference():
    with Depot() as depot:
        depot.deliver("SAME")
        depot.receive("SAME")

        assert depot.holdings() == {"1001": 900, "2001": 100}


@pytest.mark.parametrize("reference", ["SEVENTEEN-LETTERS", "/FIRST", "LAST/", "A//B", "ČRKA"])
def test_a_reference_that_mt_cannot_quote_is_rejected_under_nonref(reference):
    with Depot() as depot:
        assert depot.deliver(reference).reasons == ("REFE",)

        assert ":20C::RELA//NONREF" in depot.sent()[0].text
