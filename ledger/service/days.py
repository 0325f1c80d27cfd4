"""The part of `Ledger` that moves the business day on: the clock, the optimiser and the close."""

from datetime import date, time
from decimal import Decimal
from time import monotonic

from ledger.reference.calendar import Calendar
from ledger.schema import commands
from ledger.schema.rules import LONGEST_RUN, OPENING_TIME
from ledger.service.acts import Act, Order
from ledger.service.clock import overtaken
from ledger.service.engine import Engine
from ledger.service.operator import Operator
from ledger.service.results import Change, Optimised, Result
from ledger.store.archive import Progress
from ledger.values.errors import LedgerError, Refused
from ledger.values.money import in_minor_units

_YEARS = range(1950, 2200)
_SHORTEST_RUN = Decimal("0.001")


class DayDesk:
    _operator: Operator

    def advance(
        self, to: time, *, by: str | None = None, reason: str | None = None, dry_run: bool = False
    ) -> Result:
        """Moves the clock, and runs the day's schedule up to then."""
        order = Order(to, by, reason, None, dry_run)
        return self._operator.act(order, lambda act: act.give(commands.Advance()), keeps_steps=True)

    def optimise(
        self,
        *,
        seconds: float | Decimal | None = None,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        progress: Progress | None = None,
    ) -> Optimised:
        """Settles the best set that it finds among the pairs that lack only securities, cash or each other.

        `seconds` is the time limit, and defaults to the rule book's. Others may write while it searches.
        `progress` is told the milliseconds of the search, used and allowed.
        """
        started, limit = monotonic(), None if seconds is None else _time_limit(seconds)
        order = Order(at, by, reason, None, dry_run)
        result, run = self._operator.act(
            order, lambda act: act.optimise(limit), keeps_steps=True, progress=progress
        )
        value, bound = (in_minor_units(each, "EUR") for each in (run.value, run.bound))
        figures = run.candidates, run.settled, value, bound, round(monotonic() - started, 2)
        return Optimised(*figures, run.ending, run.dropped, result.input, result.warnings, result.changes)

    def close_day(
        self,
        *,
        until: date | None = None,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
    ) -> date:
        """Runs what is left of the schedule, closes the open day and opens the next. Returns the open day.

        It does so again until `until` is open.
        """
        today = self._close_one(until, Order(at, by, reason))
        try:
            while until and today != until:
                today = self._close_one(until, Order(None, by, reason))
            # Even if no day was to close, since a crash may have come between the opening and this step.
            self._operator.act(Order(by=by), lambda act: act.run_schedule(OPENING_TIME))
        except (LedgerError, KeyboardInterrupt) as error:
            # Days have closed, so this is no refusal that changed nothing.
            raise LedgerError(
                f"{str(error) or 'interrupted'}; stopped with {today} or a later day open"
            ) from error
        return today

    def _close_one(self, until: date | None, order: Order) -> date:
        def close(act: Act) -> date:
            if not until and (came := act.engine.arrival) and came[0] != act.engine.market.today:
                raise overtaken(came[0])
            if _is_to_close(act.engine, until):
                act.turn_day(order.at)
            return act.engine.market.today

        return self._operator.act(order, close, keeps_steps=True)

    def try_close_day(self, *, until: date | None = None, at: time | None = None) -> tuple[Change, ...]:
        """The dry run of `close_day`: what would fail, expire, settle and be sent."""

        def close(act: Act) -> tuple[Change, ...]:
            first, last = at, until
            while _is_to_close(act.engine, last):
                act.turn_day(first)
                act.run_schedule(OPENING_TIME)
                first, last = None, last or act.engine.market.today
            return act.changes()

        return self._operator.act(Order(at, dry_run=True), close)


def _is_to_close(engine: Engine, until: date | None) -> bool:
    if until is not None:
        check_business_day(until, engine.reference.calendar)
        if until < engine.market.today:
            raise Refused(f"{until} has closed; the open day is {engine.market.today}")
    return until != engine.market.today


def check_business_day(day: date, calendar: Calendar) -> None:
    if day.year not in _YEARS:
        raise Refused(f"{day} is not in the years {_YEARS[0]} to {_YEARS[-1]}")
    if not calendar.is_open(day):
        raise Refused(f"{day} is no business day; the next is {calendar.after(day)}")


def _time_limit(seconds: float | Decimal) -> Decimal:
    if not ((limit := Decimal(str(seconds))).is_finite() and _SHORTEST_RUN <= limit <= LONGEST_RUN):
        raise Refused(f"a time limit is from {_SHORTEST_RUN} to {LONGEST_RUN:,} seconds, and this is {limit}")
    return limit
