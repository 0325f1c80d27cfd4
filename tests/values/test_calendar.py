from datetime import date, timedelta

import pytest

from ledger.reference.calendar import Calendar, easter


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
