"""A close leaves a distant action alone, and misses none of its days."""

from datetime import date

import pytest

from ledger import ClosingDay
from tests.depot import BUYER
from tests.foreign_cash.market import NOTE, NoteDepot, coupon, of, transfers

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY = (date(2024, 3, day) for day in range(11, 17))


@pytest.mark.parametrize(
    ("record_date", "closed", "last"),
    [(WEDNESDAY, None, WEDNESDAY), (SATURDAY, None, FRIDAY), (WEDNESDAY, WEDNESDAY, TUESDAY)],
)
def test_a_record_date_closes_with_the_last_business_day_up_to_it(record_date, closed, last):
    with NoteDepot(coupon(record_date, SATURDAY)) as depot:
        depot.close()
        if closed:
            depot.ledger.load(ClosingDay(closing_day=closed))

        assert transfers(depot.close(last)) == []
        assert len(transfers(depot.close())) == 1


def test_a_later_holder_is_told_at_the_close_of_the_day_that_brought_its_position():
    with NoteDepot(coupon(FRIDAY, FRIDAY)) as depot:
        depot.trade(isin=NOTE, settlement_date=MONDAY)

        assert of(depot.close(MONDAY), "MT564") == []
        assert [message.receiver for message in of(depot.close(), "MT564")] == [BUYER]


def test_the_freeze_holds_a_pair_although_no_close_has_visited_its_book():
    with NoteDepot(coupon(FRIDAY, FRIDAY), route="none") as depot:
        depot.trade(isin=NOTE, settlement_date=THURSDAY)

        depot.close(THURSDAY)

        assert depot.standing()["D1"] == "matched PRSY"


def test_the_forecast_has_an_action_and_an_unmatched_instruction_from_their_fifth_day():
    with NoteDepot(coupon(FRIDAY, FRIDAY)) as depot:
        depot.deliver(isin=NOTE, amount=5, settlement_date=FRIDAY)

        assert of(depot.close(date(2024, 3, 8)), "camt.052") == []
        (sellers,) = (m for m in of(depot.close(), "camt.052") if "unmatched" in m.text)
        assert "corporate_action" in sellers.text
        assert depot.reports.forecast() == depot.reports.forecast(date=MONDAY) != []
