"""Finds what an earlier input decided, for the rare request about something that no key remembers."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice, takewhile

from ledger.intake.context import Intake
from ledger.schema.instructions import Terms
from ledger.schema.trades import InstructionAccepted, InstructionsMatched
from ledger.store.entries import Entry, record_of


def terms_of(engine: Intake, number: int) -> Terms | None:
    events = (entry.event for entry in _entries(engine, number))
    return next((event.terms for event in events if isinstance(event, InstructionAccepted)), None)


def matched_as(engine: Intake, match: str) -> tuple[str | None, tuple[int, ...]]:
    """A match's ISIN and instructions. Each input records the count of matches, so they can be bisected."""
    if not (match[:1] == "M" and len(match) == 12 and match.isascii() and match[1:].isdigit()):
        return None, ()
    earlier = range(1, engine.number)
    index = bisect_left(earlier, int(match[1:]), key=lambda n: record_of(next(_entries(engine, n))).matches)
    for entry in _entries(engine, earlier[index]) if index < len(earlier) else ():
        if isinstance(entry.event, InstructionsMatched) and entry.event.match == match:
            return entry.stream, (entry.event.delivery, entry.event.receipt)
    return None, ()


def _entries(engine: Intake, number: int) -> Iterator[Entry]:
    """An input's record and events, whether they are stored or wait for their batch's commit."""
    waiting, store = engine.entries, engine.streams.store
    if waiting and (waiting[0].input or 0) <= number:
        start = bisect_left(waiting, number, key=lambda entry: entry.input or 0)
        yield from takewhile(lambda e: e.input == number, (waiting[i] for i in range(start, len(waiting))))
    else:
        yield (record := store.input(number))
        yield from islice(store.entries_of_input(record.position), 1, None)
