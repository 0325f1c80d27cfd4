from datetime import date, timedelta

import pytest

from ledger import Ledger, Refused
from ledger.reference.calendar import Calendar, easter
from tests.depot import Depot


@pytest.mark.parametrize(
    "sunday",
    ["1954-04-18", "1981-04-19", "2000-04-23", "2008-03-23", "2024-03-31", "2038-04-25", "2285-03-22"],
)
def test_easter_falls_on_its_known_dates(sunday):
    assert str(easter(int(sunday[:4]))) == sunday


def test_target_closes_on_weekends_and_six_holidays():
    year = [date(2024, 1, 1) + timedelta(n) for n in range(366)]

    closed = [f"{day:%m-%d}" for day in year if day.weekday() < 5 and not Calendar().is_open(day)]

    assert closed == ["01-01", "03-29", "04-01", "05-01", "12-25", "12-26"]
    assert sum(map(Calendar().is_open, year)) == 256


def test_counting_business_days_steps_over_holidays_and_closing_days():
    calendar, thursday = Calendar([date(2024, 4, 2)]), date(2024, 3, 28)

    assert [calendar.after(thursday, n).day for n in range(4)] == [28, 3, 4, 5]
    assert (calendar.on_or_after(thursday), calendar.on_or_after(date(2024, 3, 29))) == (
        thursday,
        date(2024, 4, 3),
    )


def test_counting_stops_at_the_last_date_there_is():
    assert Calendar().after(date(9999, 12, 30), 20) == date.max


@pytest.mark.parametrize(
    ("eve", "closed", "after"),
    [
        (date(1999, 12, 30), date(1999, 12, 31), date(2000, 1, 3)),
        (date(2001, 12, 28), date(2001, 12, 31), date(2002, 1, 2)),
    ],
)
def test_target_closed_on_two_last_days_of_the_year(eve, closed, after, tmp_path):
    with pytest.raises(Refused, match="no business day"):
        Ledger.create(":memory:", market="kdd-2012", date=closed)
    with Depot(day=eve - timedelta(1), target=tmp_path / "ledger.db") as depot:
        depot.ledger.close_day()
    with Ledger.open(tmp_path / "ledger.db") as ledger:
        assert ledger.close_day() == after


def test_a_closing_day_that_edition_1_opened_stays_a_business_day(monkeypatch):
    eve, closed = date(2001, 12, 28), date(2001, 12, 31)
    with monkeypatch.context() as released:
        released.setattr("ledger.service.ledger.NEWEST", 1)
        depot = Depot(day=eve)
    with depot:
        assert depot.ledger.close_day() == closed
        depot.trade(trade_date=eve, settlement_date=closed)
        today = depot.ledger.close_day()
        assert list(depot.reports.statements("transactions", date=today, start=closed))
