"""What a fork costs, and how soon and how cheaply a subscriber follows the log."""

import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

from bench.market import BUSY, MEMBERS
from bench.places import Place
from ledger import Ledger, events
from projections import InstructionRow, Reports

Trial = Callable[[Ledger, InstructionRow], object]
"""Is given a fork, and an instruction of the busy share."""

TRIALS: dict[str, Trial] = {
    "a withdrawal of cash": lambda fork, row: fork.withdraw(MEMBERS[0], 10**9),
    "a cancellation in the busy book": lambda fork, row: fork.book(BUSY).cancel(
        sender=row.sender, reference="TRIAL", previous=row.reference
    ),
    "one account's balances": lambda fork, row: Reports(fork).balances(account=row.account),
    "one instruction's story": lambda fork, row: Reports(fork).story(row.number),
}
_COMMITS = 50


def forked(place: Place, trial: Trial) -> float:
    with Ledger.open(place.target) as ledger:
        (row,) = Reports(ledger).instructions(isin=BUSY, limit=1)
        start = time.perf_counter()
        with ledger.fork() as fork:
            trial(fork, row)
            return time.perf_counter() - start


def subscribed(place: Place) -> tuple[list[float], float]:
    """The seconds from each commit to its subscriber, and the share of a core that it uses meanwhile."""
    with Ledger.open(place.target) as writer, Ledger.open(place.target) as reader:
        records = reader.subscribe(after=reader.status().events)

        def follow() -> tuple[list[float], float]:
            start, used = time.perf_counter(), time.thread_time()
            seen = (time.perf_counter() for each in records if isinstance(each.event, events.CashWithdrawn))
            arrivals = list(islice(seen, _COMMITS))
            return arrivals, (time.thread_time() - used) / (time.perf_counter() - start)

        with ThreadPoolExecutor(1) as threads:
            following, commits = threads.submit(follow), []
            for _ in range(_COMMITS):
                time.sleep(random.uniform(0.05, 0.15))
                writer.withdraw(MEMBERS[0], 10**9)
                commits.append(time.perf_counter())
            arrivals, share = following.result()
    return [arrived - committed for arrived, committed in zip(arrivals, commits, strict=True)], share
