"""Finds an earlier run of the optimiser that a new one would only repeat."""

from datetime import date, time
from decimal import Decimal

from ledger.intake import history
from ledger.intake.context import Intake
from ledger.markets.schedule import cut_offs_passed
from ledger.schema.commands import Run
from ledger.schema.market import BookScheduled
from ledger.schema.streams import INPUTS
from ledger.schema.trades import PairSettled, SettlementPended
from ledger.settlement.optimiser import Choice
from ledger.store.keys import search_key
from ledger.values.money import ARITHMETIC, ZERO
from ledger.values.records import Event


def last_run_again(engine: Intake, at: time, seconds: Decimal) -> Run | None:
    """What to record, if the last input was a run and only its set has moved since. It reads no book."""
    last = engine.streams[INPUTS].version
    run = _run_in(history.record_of_input(engine, last))
    if not (run and run.as_of == last - 1 and _stands(run, seconds)):
        return None
    if cut_offs_passed(engine.rules, engine.journal.at, at):
        return None
    _, *events = (entry.event for entry in history.entries_of(engine, last))
    while events and isinstance(events[-1], SettlementPended | BookScheduled):
        events.pop()
    if events and not (isinstance(events[-1], PairSettled) and events[-1].optimised):
        return None
    left = {"candidates": run.candidates - run.settled, "bound": ARITHMETIC.subtract(run.bound, run.value)}
    return run.model_copy(update={"pairs": {}, "as_of": last, "value": ZERO, "rest": None, **left})


def rest_of(choice: Choice, today: date) -> str | None:
    """What a run records, to spare later ones. Out of time, it speaks only for what it searched, that day."""
    if not choice.rest or choice.fault or (choice.is_out_of_time and choice.names):
        return None
    return f"{choice.rest}/{today}" if choice.is_out_of_time else choice.rest


def run_that_left(engine: Intake, digest: str, seconds: Decimal) -> Run | None:
    rests = digest, f"{digest}/{engine.today}"
    runs = (_run_in(engine.keys.event_of(key)) for r in rests for key in engine.keys[search_key(r)].values())
    return next((run for run in runs if run and _stands(run, seconds)), None)


def _run_in(received: Event) -> Run | None:
    run = getattr(received, "arguments", {}).get("run")
    return Run.restore(run) if run else None


def _stands(run: Run, seconds: Decimal) -> bool:
    """Whether a search with this much time could find no more."""
    return run.ending == "finished" or (run.ending == "out-of-time" and run.seconds >= seconds)
