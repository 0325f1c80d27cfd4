"""Finds an earlier run of the optimiser that a new one would only repeat."""

from datetime import time
from decimal import Decimal

from ledger.intake import history
from ledger.intake.context import Intake
from ledger.schema.commands import Run
from ledger.schema.market import BookScheduled
from ledger.schema.streams import INPUTS
from ledger.schema.trades import PairSettled, SettlementPended
from ledger.store.keys import search_key
from ledger.values.money import ARITHMETIC, ZERO
from ledger.values.records import Event


def last_run_again(engine: Intake, at: time, seconds: Decimal) -> Run | None:
    """What to record, if the last input was a run and only its set has moved since. It reads no book."""
    last = engine.streams[INPUTS].version
    run = _run_in(history.record_of_input(engine, last))
    if not (run and run.as_of == last - 1 and _stands(run, seconds)):
        return None
    if any(cut_off and engine.journal.at <= cut_off < at for _, cut_off in engine.rules.cut_offs):
        return None
    _, *events = (entry.event for entry in history.entries_of(engine, last))
    while events and isinstance(events[-1], SettlementPended | BookScheduled):
        events.pop()
    if events and not (isinstance(events[-1], PairSettled) and events[-1].optimised):
        return None
    left = {"candidates": run.candidates - run.settled, "bound": ARITHMETIC.subtract(run.bound, run.value)}
    return run.model_copy(update={"pairs": {}, "as_of": last, "value": ZERO, "rest": None, **left})


def run_that_left(engine: Intake, rest: str, seconds: Decimal) -> Run | None:
    """One of any day that left the problem with this digest."""
    runs = (_run_in(engine.keys.event_of(key)) for key in engine.keys[search_key(rest)].values())
    return next((run for run in runs if run and _stands(run, seconds)), None)


def _run_in(received: Event) -> Run | None:
    run = getattr(received, "arguments", {}).get("run")
    return Run.restore(run) if run else None


def _stands(run: Run, seconds: Decimal) -> bool:
    """Whether a search with this much time could find no more."""
    return run.ending == "finished" or (run.ending == "out-of-time" and run.seconds >= seconds)
