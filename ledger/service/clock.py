"""The business time that an input is recorded with."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from ledger.intake.optimising import ASKED, trouble_of
from ledger.markets.schedule import cut_offs_passed
from ledger.schema.rules import RuleBook
from ledger.service.engine import Engine
from ledger.values.errors import Refused

Clock = Callable[[], datetime]
"""Gives the present moment, with its time zone."""

_CLOCK = ContextVar[Clock | None]("clock", default=None)


@contextmanager
def told_by(clock: Clock | None) -> Iterator[None]:
    """Inside, and in this thread, `clock` stands in for the system's."""
    before = _CLOCK.set(clock)
    try:
        yield
    finally:
        _CLOCK.reset(before)


def wall_clock(rules: RuleBook) -> datetime:
    """The present moment in the market's time zone."""
    zone, clock = ZoneInfo(rules.csd.time_zone), _CLOCK.get()
    return clock().astimezone(zone) if clock else datetime.now(zone)


def business_time(engine: Engine, at: time | None) -> time:
    """It never runs backwards within a day. Waiting for the optimiser neither delays nor refuses an input."""
    today = engine.market.today
    if engine.found and engine.arrival:
        day, came = engine.arrival
        if day == today:
            return max(came, engine.journal.at)
        if at is not None:
            raise overtaken(day)
    now = _time_of(engine, at)
    engine.arrival = engine.arrival or (today, now)
    return now


def overtaken(day: date) -> Refused:
    return Refused(f"another writer closed {day} while the optimiser searched, so this was not carried out")


def _time_of(engine: Engine, at: time | None) -> time:
    last = engine.journal.at
    if at is not None:
        at = time(at.hour, at.minute)
        if at < last:
            raise Refused(
                f"{at:%H:%M} is earlier than {last:%H:%M}, the last time recorded on {engine.market.today}"
            )
        return at
    if engine.market.rule_book is None:
        return last
    clock = wall_clock(engine.rules)
    return max(last, time(clock.hour, clock.minute)) if clock.date() == engine.market.today else last


def run_warnings(engine: Engine) -> tuple[str, ...]:
    """Of the optimiser's scheduled runs on the way to an input's time: those that fell short."""
    runs = (run for occasion, run in engine.found.items() if occasion != ASKED)
    return tuple(text for run in runs for text in trouble_of(run))


def cut_off_warnings(engine: Engine, at: time | None) -> tuple[str, ...]:
    """A slip in a given time cannot be taken back, so passing a cut-off is worth a word."""
    if at is None or engine.market.rule_book is None:
        return ()
    passed = cut_offs_passed(engine.rules, engine.journal.at, time(at.hour, at.minute))
    is_record_date = bool(engine.reference.recorded_on(engine.market.today))
    return tuple(
        f"{at:%H:%M} is past the cut-off {name} at {cut_off:%H:%M}, and the clock cannot go back today"
        for name, cut_off in passed.items()
        if is_record_date or name != "agents_on_record_date"
    )
