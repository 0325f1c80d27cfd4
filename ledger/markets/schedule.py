"""The day's schedule: when parts may settle, and the steps at which the ledger acts by itself."""

from datetime import time
from functools import cache

from ledger.schema.rules import OPENING_TIME, RuleBook


@cache
def _parsed(windows: tuple[str, ...]) -> list[tuple[time, time]]:
    return [(time.fromisoformat(window[:5]), time.fromisoformat(window[6:])) for window in windows]


def _windows(rules: RuleBook) -> list[tuple[time, time]]:
    return _parsed(rules.schedule.partial_windows) if rules.settlement.partial else []


def open_window(rules: RuleBook, now: time, *, is_night: bool) -> time | None:
    """When the window opened that is open now. The night, which the opening stands for, is one by itself."""
    if not rules.settlement.partial:
        return None
    for first, last in _windows(rules):
        if first <= now <= last:
            return first
    return OPENING_TIME if is_night else None


def next_window(rules: RuleBook, now: time) -> time | None:
    return next((first for first, _ in _windows(rules) if first > now), None)


def has_night_run(rules: RuleBook) -> bool:
    """Whether the opening is followed by a step. The night's parts then wait for it, as they go last."""
    return OPENING_TIME in rules.schedule.optimise


def steps_due(
    rules: RuleBook, clock: time, until: time, *, has_stepped: bool, has_opened: bool
) -> list[time]:
    """Those to run before an input at `until`. The flags say whether the last input was a step or an opening.

    A step at a cut-off's minute waits until the clock leaves that minute, to see all that is in time.
    """

    if clock == until and not has_opened:
        return []  # As for nearly every message of a file.

    def is_due(step: time) -> bool:
        if step == OPENING_TIME and has_night_run(rules):
            return has_opened
        if step in (rules.cut_offs.against_payment, rules.cut_offs.free, rules.cut_offs.foreign_cash):
            return (clock < step or (clock == step and not has_stepped)) and step < until
        return clock < step <= until

    openings = (first for first, _ in _windows(rules))
    return sorted(filter(is_due, {*rules.schedule.optimise, *openings, *penalty_cut_offs(rules)}))


def penalty_cut_offs(rules: RuleBook) -> list[time]:
    """A market with penalties has a step at each cut-off, to see who is at fault then."""
    cut_offs = rules.cut_offs.against_payment, rules.cut_offs.free, rules.cut_offs.foreign_cash
    return [each for each in cut_offs if each and rules.penalties.enabled]


def cut_offs_passed(rules: RuleBook, since: time, until: time) -> dict[str, time]:
    """By name, those that the clock leaves behind on its way. A cut-off's own minute is in time."""
    return {name: cut_off for name, cut_off in rules.cut_offs if cut_off and since <= cut_off < until}
