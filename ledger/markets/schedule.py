"""The day's schedule: when parts may settle, and the steps that the ledger records to get there."""

from datetime import time
from functools import cache

from ledger.markets.market import OPENING_TIME
from ledger.schema.rules import RuleBook


@cache
def _parsed(windows: tuple[str, ...]) -> list[tuple[time, time]]:
    return [(time.fromisoformat(window[:5]), time.fromisoformat(window[6:])) for window in windows]


def _windows(rules: RuleBook) -> list[tuple[time, time]]:
    return _parsed(rules.schedule.partial_windows) if rules.settlement.partial else []


def open_window(rules: RuleBook, now: time, *, is_opening: bool) -> time | None:
    """When the window opened that is open now. The opening stands for the night, and is one by itself."""
    if not rules.settlement.partial:
        return None
    for first, last in _windows(rules):
        if first <= now <= last:
            return first
    return OPENING_TIME if is_opening else None


def steps_due(rules: RuleBook, clock: time, until: time, *, has_stepped: bool) -> list[time]:
    """Those to run before an input at `until`. `has_stepped` is whether the last input was a step.

    A step at a cut-off's minute waits until the clock leaves that minute, to see all that is in time.
    """
    cut_offs = rules.cut_offs.against_payment, rules.cut_offs.free
    return [
        step
        for step, _ in _windows(rules)
        if (
            (clock < step or (clock == step and not has_stepped)) and step < until
            if step in cut_offs
            else clock < step <= until
        )
    ]
