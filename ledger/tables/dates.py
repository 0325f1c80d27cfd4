"""The ways in which a written date can be read."""

import datetime
import re
from contextlib import suppress

DAY_FIRST, MONTH_FIRST = "day first", "month first"

# Not the calendar module's names, which follow the locale.
_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: month for month, name in enumerate(_NAMES.split(), 1) for size in (3, 4, None)}

_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? ")
_TIME = re.compile(r"(?:t|,? )([0-9]{1,2}:[0-9]{2}[0-9:.]*(?: ?[ap]m)?)(?: ?(?:z|utc|[+-][0-9:]{2,5}))?$")
_MIDNIGHT = re.compile(r"[0:.]+( ?am)?|12:[0:.]+ ?am")

_DAY = "(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_MONTH = "(?P<month>[0-9]{1,2})"
_NAME = "(?P<month>[a-z]{3,9})"
_YEAR = "(?P<year>[0-9]{4}|[0-9]{2})"
_GAP = "[ ,./-]{0,2}"
_ONE_WAY = [
    re.compile(pattern)
    for pattern in (
        f"(?P<year>[0-9]{{4}})[./-] ?{_MONTH}[./-] ?{_DAY}[.]?",
        "(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})",
        f"{_DAY}[.] ?{_MONTH}[.] ?{_YEAR}[.]?",
        f"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        f"{_NAME}{_GAP}{_DAY}[ ,./-]{{1,2}}{_YEAR}",
        f"(?P<year>[0-9]{{4}}){_GAP}{_NAME}{_GAP}{_DAY}",
    )
]
_TWO_WAYS = re.compile(f"([0-9]{{1,2}})[/-]([0-9]{{1,2}})[/-]{_YEAR}")
_ANY_ORDER = re.compile("[0-9]{2}-[0-9]{2}-[0-9]{2}")  # It may be ISO 8601 without its century.
_SERIAL = re.compile("([0-9]{5})(?:[.,]([0-9]{1,20}))?")

NOT_A_DATE = "is not a date; write it as YYYY-MM-DD"
HAS_A_TIME = "has a time of day; give the date alone"


def date_readings(epoch: datetime.date, text: str) -> dict[str, datetime.date]:
    """What the text means under each order of day and month that allows it. Serials count from `epoch`."""
    if serial := _SERIAL.fullmatch(text):
        if int(serial[2] or 0):
            raise ValueError(HAS_A_TIME)
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST), likely(epoch + datetime.timedelta(int(serial[1]))))
    text = _WEEKDAY.sub("", " ".join(text.lower().split()))
    if time := _TIME.search(text):
        # Any other hour may be midnight in another zone, and so another day.
        if not _MIDNIGHT.fullmatch(time[1]):
            raise ValueError(HAS_A_TIME)
        text = text[: time.start()]
    readings = {}
    for order, (year, month, day) in _spellings(text).items():
        if len(year) == 2:
            if _ANY_ORDER.fullmatch(text):
                raise ValueError("has a year of two digits, which could be the day; write it as YYYY-MM-DD")
            year = ("20" if year < "69" else "19") + year  # As POSIX has it.
        with suppress(ValueError):
            readings[order] = datetime.date(int(year), _MONTHS.get(month) or int(month), int(day))
    if not readings:
        raise ValueError(NOT_A_DATE)
    return {order: likely(date) for order, date in readings.items()}


def likely(date: datetime.date) -> datetime.date:
    """Refuses what a slip of the finger, or a number formatted as a date, gives."""
    if not 1950 <= date.year <= 2199:
        raise ValueError("is not a date from 1950 to 2199")
    return date


def _spellings(text: str) -> dict[str, tuple[str, str, str]]:
    for pattern in _ONE_WAY:
        if found := pattern.fullmatch(text):
            return dict.fromkeys((DAY_FIRST, MONTH_FIRST), (found["year"], found["month"], found["day"]))
    if found := _TWO_WAYS.fullmatch(text):
        first, second, year = found.groups()
        return {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
    return {}
