"""What the wall clock asks of the ledger."""

from datetime import date, datetime, time
from typing import Literal, NamedTuple

from ledger.intake.operations import steps_due
from ledger.markets.market import Market
from ledger.markets.schedule import cut_offs_passed
from ledger.schema.rules import RuleBook
from ledger.service.clock import wall_clock
from ledger.service.engine import Engine


class Due(NamedTuple):
    business_date: date
    standing: Literal["past", "today", "ahead"]
    """Where the business date lies. After a close it is ahead until that day's midnight."""
    steps: tuple[time, ...] = ()
    """The times of the schedule and the cut-offs that the ledger's clock has yet to pass."""
    opens: date | None = None
    """The next business day, if it is time to close."""


def due(engine: Engine) -> Due:
    """It compares times of day and keeps no timer, so a stop or a change to summer time cannot mislead it."""
    today, last, now = engine.market.today, engine.journal.at, wall_clock(engine.rules)
    if today != now.date():
        # The night's step belongs to the opening, and a crash may have come between the two.
        return Due(today, "past" if today < now.date() else "ahead", tuple(steps_due(engine, last)))
    minute = time(now.hour, now.minute)
    steps = {*steps_due(engine, max(minute, last)), *cut_offs_passed(engine.rules, last, minute).values()}
    close = engine.rules.schedule.close
    opens = engine.reference.calendar.after(today) if close and close <= minute else None
    return Due(today, "today", tuple(sorted(steps)), opens)


def seconds_past_close(market: Market) -> float:
    """For how long the open day should have been closed. With no time for that, count from its midnight."""
    now = wall_clock(market.rules)
    close = datetime.combine(market.today, market.rules.schedule.close or time.max, now.tzinfo)
    return max(now.timestamp() - close.timestamp(), 0)


def cut_offs_after_close(rules: RuleBook) -> list[str]:
    """In words. A rule book may have moved a cut-off, and left the close at its default."""
    close = rules.schedule.close
    late = cut_offs_passed(rules, close, time.max) if close else {}
    return [
        f"schedule.close at {close:%H:%M} cuts short cut_offs.{name} at {at:%H:%M}"
        for name, at in late.items()
    ]
