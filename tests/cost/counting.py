"""Counts what some work costs, in operations. No clock is involved."""

import cProfile
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple


class Cost(NamedTuple):
    calls: int
    events: int
    messages: int


def cost_of(depot, work):
    """That of deciding, storing, projecting and answering."""
    depot.sent()
    before = depot.ledger.status().events
    with cProfile.Profile() as profile:
        work()
        messages = len(depot.sent())
    calls = sum(entry.callcount for entry in profile.getstats())
    return Cost(calls, depot.ledger.status().events - before, messages)


@contextmanager
def steps_of(depot):
    """A list that grows with each step of SQLite's, where a scan of a table would cost no call."""
    steps, connection = [], depot.reports._side.store.database._connection
    connection.set_progress_handler(partial(steps.append, None), 1)
    try:
        yield steps
    finally:
        connection.set_progress_handler(None, 1)


def measured(crowd, size):
    """`crowd` is a generator: it sets a depot up, yields it with the work, and then checks the result."""
    steps = crowd(size)
    depot, work = next(steps)
    with depot.ledger:
        cost = cost_of(depot, work)
        next(steps, None)
    return cost
