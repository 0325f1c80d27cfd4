"""The monthly cycle of penalties, whose steps an opening takes."""

from datetime import date, timedelta
from functools import cache

from ledger.penalties.context import Penalising
from ledger.penalties.entering import clear_final_gaps
from ledger.penalties.register import days_of
from ledger.reference.calendar import Calendar
from ledger.schema.penalties import MonthFellDue, MonthFinalised, MonthReported, PenaltiesReported
from ledger.values.records import Events

# Penalty business days of the next month, by ECSDA's framework.
_LAST_CHANGE, _REPORT, _PAYMENT = 12, 14, 18


@cache
def _days_after(month: str) -> list[date]:
    """The next month's penalty business days: every weekday but 1 January and 25 December."""
    first = days_of(month)[1] + timedelta(1)
    days = (first + timedelta(offset) for offset in range(28))
    return [day for day in days if day.weekday() < 5 and (day.month, day.day) not in ((1, 1), (12, 25))]


def last_day_to_change(month: str) -> date:
    return _days_after(month)[_LAST_CHANGE - 1]


def payment_date(month: str, calendar: Calendar) -> date:
    return calendar.on_or_after(_days_after(month)[_PAYMENT - 1])


def open_day(closed: date, context: Penalising) -> Events:
    """Takes each step whose day has come, so one that fell on a closed day happens now."""
    register, today, calendar = context.register, context.today, context.reference.calendar
    if register.unreported:
        yield PenaltiesReported(day=closed)
    for name, month in sorted(register.months.items()):
        if month.stage == "open" and today > last_day_to_change(name):
            nets = ((ccy, party, net) for ccy, own in month.nets.items() for party, net in own.items() if net)
            yield MonthFinalised(month=name, nets=tuple(sorted(nets)))
            yield from clear_final_gaps(context)
        if month.stage == "final" and today >= _days_after(name)[_REPORT - 1]:
            yield MonthReported(month=name, payment_date=payment_date(name, calendar))
        if month.stage == "reported" and today >= payment_date(name, calendar):
            yield MonthFellDue(month=name)
