"""Replays a period. Each day starts from the close before it, so days can run in processes of their own."""

from collections.abc import Callable
from contextlib import closing
from datetime import date
from functools import partial

from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.values.errors import Refused
from projections.audit.replay import Replay, replay
from projections.audit.what_if import Variation
from projections.sharing import shared
from projections.view import openings


def replay_period(
    store: Store, first: date, last: date, variation: Variation | None, jobs: int, progress: Progress | None
) -> list[Replay]:
    horizon = store.records.head().position
    starts = openings(store, first, date.max, horizon)
    ends = (*(start for _, start in starts[1:]), horizon + 1)
    sizes = {day: end - start for (day, start), end in zip(starts, ends, strict=False) if day <= last}
    if not sizes:
        raise Refused(f"the ledger has no day from {first} to {last}")
    # The largest go first, so that the processes end together.
    days, done = sorted(sizes, key=sizes.__getitem__, reverse=True), dict[date, Replay]()
    here = _replayer(variation, horizon, len(days) >= jobs, store)
    there = partial(_replayer, variation, horizon, True)
    with closing(shared(store, days, here, there, jobs=min(jobs, len(days)))) as replays:
        for result in replays:
            done[result.date] = result
            if progress:
                progress(sum(sizes[day] for day in done), sum(sizes.values()))
    return [done[day] for day in sizes]


def _replayer(
    variation: Variation | None, horizon: int, alone: bool, store: Store
) -> Callable[[date], Replay]:
    return lambda day: replay(store, day, variation, horizon=horizon, alone=alone)
