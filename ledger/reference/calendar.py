"""Business days: TARGET's, less the market's own closing days."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import cache

_DAY = timedelta(days=1)
MILLENNIUM_CLOSINGS = frozenset((date(1999, 12, 31), date(2001, 12, 31)))
"""TARGET closed for the change of century, and for the change to euro notes and coins."""


def easter(year: int) -> date:
    """Easter Sunday in the Gregorian calendar, by Lichtenberg's form of Gauss's formula."""
    century, golden = year // 100, year % 19
    solar = (3 * century + 3) // 4
    seed = (19 * golden + 15 + solar - (8 * century + 13) // 25) % 30
    full_moon = 21 + seed - (seed + golden // 11) // 29
    first_sunday = 7 - (year + year // 4 + 2 - solar) % 7
    return date(year, 3, 1) + timedelta(full_moon + 6 - (full_moon - first_sunday) % 7)


@cache
def target_holidays(year: int) -> Mapping[date, str]:
    return {
        date(year, 1, 1): "New Year's Day",
        easter(year) - 2 * _DAY: "Good Friday",
        easter(year) + _DAY: "Easter Monday",
        date(year, 5, 1): "Labour Day",
        date(year, 12, 25): "Christmas Day",
        date(year, 12, 26): "Christmas Holiday",
    }


class Calendar:
    def __init__(self, closing_days: Iterable[date] = ()) -> None:
        self._closed = set(closing_days)
        self._later: dict[tuple[date, int], date] = {}

    def close(self, days: Iterable[date]) -> None:
        for day in days:
            self._closed.add(day)
            self._later.clear()

    def reopen(self, days: Iterable[date]) -> None:
        for day in days:
            self._closed.discard(day)
            self._later.clear()

    def is_open(self, day: date) -> bool:
        return day.weekday() < 5 and day not in target_holidays(day.year) and day not in self._closed

    def on_or_after(self, day: date) -> date:
        return day if self.is_open(day) else self.after(day)

    def on_or_before(self, day: date) -> date:
        while not self.is_open(day) and day > date.min:
            day -= _DAY
        return day

    def before(self, day: date) -> date:
        return self.on_or_before(day - _DAY) if day > date.min else day

    def after(self, day: date, business_days: int = 1) -> date:
        """The business day so many after a day, or the last date there is."""
        key = day, business_days
        if key not in self._later:
            while business_days and day < date.max:
                day += _DAY
                business_days -= self.is_open(day)
            self._later[key] = day
        return self._later[key]

    def between(self, first: date, last: date) -> int:
        """The business days from one day up to another, which is not counted."""
        weeks, rest = divmod(max((last - first).days, 0), 7)
        weekdays = 5 * weeks + sum((first.weekday() + offset) % 7 < 5 for offset in range(rest))
        closed = self._closed.union(*map(target_holidays, range(first.year, last.year + 1)))
        return weekdays - sum(first <= day < last and day.weekday() < 5 for day in closed)
