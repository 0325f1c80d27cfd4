"""A run of the optimiser: from the pairs that wait to the set that is recorded, and what is said of it.

No search is made here, since the caller holds the write lock. It is told to let go, search, and ask again.
"""

from collections.abc import Hashable
from datetime import date, time
from decimal import Decimal, localcontext
from time import monotonic

from ledger.desk.exceptions import clear, report
from ledger.intake import repeats
from ledger.intake.context import Intake
from ledger.schema.commands import Run
from ledger.schema.streams import INPUTS
from ledger.settlement import gridlock
from ledger.settlement.optimiser import Choice, Problem, choose, what_fits
from ledger.settlement.plan import Lot
from ledger.store.archive import Progress
from ledger.values.money import ARITHMETIC, ZERO, in_words, plain

ASKED = "asked"
"""The occasion of the command's run. That of a scheduled one is its day and time."""

_TOPIC = "optimiser"
_BOOKING_COST = 18
"""Booking, answering and reporting a pair takes about 9 times as long as gathering it. This allows double."""


class SearchNeeded(Exception):
    """Nothing of its input has been decided. Put the result of `search` in the engine's `found`."""

    def __init__(self, occasion: Hashable, problem: Problem, draft: Run, today: date, reserve: float) -> None:
        self.occasion, self._problem, self._draft = occasion, problem, draft
        self._today, self._reserve = today, reserve

    def search(self, spent: float = 0, progress: Progress | None = None) -> Run:
        """The limit is for the whole run. So it leaves out what is `spent` and the booking, up to a half."""
        limit = float(self._draft.seconds)
        seconds = max(0.9 * limit - spent - self._reserve, limit / 2)
        try:
            choice = choose(self._problem, seconds, progress)
        except Exception as error:  # No fault of the search may stop the day.
            bound = sum((candidate.value for candidate in self._problem.candidates), ZERO)
            choice = Choice((), ZERO, bound, None, fault=f"{type(error).__name__}: {error}")
        return _with(self._draft, choice, self._today)


def run_at(engine: Intake, at: time, seconds: Decimal, occasion: Hashable) -> Run:
    """What to record for a run at that time. It raises `SearchNeeded` unless the answer is plain or known."""
    engine.today, engine.now = engine.market.today, at
    with localcontext(ARITHMETIC):
        if found := engine.found.get(occasion):
            run = engine.found[occasion] = _as_it_fits(found, engine)
            return run
        for isin in engine.market.books_due(engine.today):
            engine.book_of(isin)
        started, lots = monotonic(), gridlock.candidates(engine)
        problem = gridlock.problem_of(lots, engine)
        as_of = engine.streams[INPUTS].version
        draft = Run(pairs=_by_isin(lots), as_of=as_of, candidates=len(lots), seconds=seconds)
        plain_choice = choose(problem, 0)
        run = _with(draft, plain_choice, engine.today)
        if plain_choice.rest is None:
            return run
        if (earlier := repeats.run_that_left(engine, plain_choice.rest, seconds)) is None:
            raise SearchNeeded(
                occasion, problem, draft, engine.today, _BOOKING_COST * (monotonic() - started)
            )
        bound = min(run.bound, run.value + earlier.bound - earlier.value)
        return run.model_copy(update={"bound": bound, "ending": earlier.ending, "rest": None})


def _by_isin(lots: dict[str, Lot]) -> dict[str, tuple[str, ...]]:
    matches: dict[str, list[str]] = {}
    for match, lot in lots.items():
        matches.setdefault(lot.book.isin, []).append(match)
    return {isin: tuple(own) for isin, own in matches.items()}


def _with(draft: Run, choice: Choice, today: date) -> Run:
    """`draft` has all the candidates."""
    names = set(choice.names)
    pairs = {isin: kept for isin, own in draft.pairs.items() if (kept := [m for m in own if m in names])}
    ending = "failed" if choice.fault else "out-of-time" if choice.is_out_of_time else "finished"
    facts = {"value": choice.value, "bound": choice.bound, "ending": ending, "fault": choice.fault}
    return draft.model_copy(update={"pairs": pairs, **facts, "rest": repeats.rest_of(choice, today)})


def _as_it_fits(run: Run, engine: Intake) -> Run:
    """The ledger may have moved during the search."""
    lots = gridlock.candidates(engine, run.pairs)
    problem = gridlock.problem_of(lots, engine)
    lots = {match: lots[match] for match in what_fits(problem)}
    value = sum((candidate.value for candidate in problem.candidates if candidate.name in lots), ZERO)
    dropped = run.dropped + run.settled - len(lots)
    facts = {"value": value, "bound": max(run.bound, value), "dropped": dropped}
    return run.model_copy(update={"pairs": _by_isin(lots), **facts})


def is_news(run: Run, engine: Intake) -> bool:
    """Whether a scheduled run is worth recording. One that finishes ends an earlier one's exception."""
    ends_trouble = run.ending == "finished" and _TOPIC in engine.desk.by_topic
    return bool(run.pairs or run.rest or run.fault or run.dropped or ends_trouble)


def carry_out(engine: Intake, run: Run, *, is_scheduled: bool) -> str:
    """Returns what there is to say of it. Nobody watches a scheduled run, so its trouble is an exception."""
    engine.run(gridlock.settle_chosen(run.pairs, engine))
    if run.ending == "finished":
        engine.run(clear(engine.desk, _TOPIC, "a later run has finished"))
    elif is_scheduled:
        detail = f"at {engine.now:%H:%M} on {engine.today}, {trouble_of(run)[0]}"
        engine.run(report(engine.desk, "optimiser", detail, topic=_TOPIC))
    value, bound = in_words("EUR", run.value), in_words("EUR", run.bound)
    return f"it settled {run.settled:,} of {run.candidates:,} pairs, worth {value}; the bound is {bound}"


def trouble_of(run: Run) -> tuple[str, ...]:
    """Why a run may have freed less than it could."""
    troubles = []
    if run.fault:
        troubles.append(f"the optimiser's solver failed ({run.fault}), so it took the best set that it had")
    if run.ending == "out-of-time":
        troubles.append(
            f"the optimiser ran out of its {plain(run.seconds)} seconds, and took the best set so far; "
            "`settle optimise --seconds N` with more may free more"
        )
    if run.dropped:
        troubles.append(
            f"the ledger moved during the optimiser's search, and {run.dropped:,} of the pairs that it chose "
            "had ended or no longer fitted; `settle optimise` may free more"
        )
    return tuple(troubles)
