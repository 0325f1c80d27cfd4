"""Feeds messages to the write path in batches. Reading happens outside the lock."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import time
from functools import partial
from typing import NamedTuple

from ledger.book.refusals import instruction_key
from ledger.controls.actors import Actor
from ledger.intake import history, operations, requests
from ledger.intake.standings import ENDS, standing_after
from ledger.messages.inbound import Message
from ledger.messages.read_ahead import Reading, Unread, read_batches
from ledger.service.clock import business_time, cut_off_warnings, run_warnings
from ledger.service.engine import Engine
from ledger.service.results import Result, result_of
from ledger.service.sources import Sources
from ledger.service.writer import Writer
from ledger.store.entries import Entry, record_of
from ledger.store.keys import attempt_key
from ledger.values.errors import Forbidden, StoreError

BATCH_MESSAGES = 5000
BATCH_BYTES = 8 * 1024 * 1024
_LONG = 4 * 1024 * 1024
"""The bytes of files that are many batches."""


class Committed(NamedTuple):
    """One batch of an ingest, after its commit."""

    results: tuple[Result, ...]
    done: int
    """About how many bytes have been processed so far."""
    total: int
    """The size of all the files; a stream counts as 0."""


def ingest(
    writer: Writer,
    sources: Sources,
    at: time | None,
    sender: str | None,
    type_: str | None,
    only_from: str | None,
    actor: Callable[[], Actor],
    with_batch: Callable[[Engine, tuple[Result, ...]], None] | None = None,
) -> Iterator[Committed]:
    """What `with_batch` writes commits with each batch."""
    with writer.current() as engine:
        rules = engine.rules
        actor()  # A bad token is refused before a large file is read.
    batches: Iterable[tuple[int, Reading]] = read_batches(_batches(sources, sender, type_), lambda: rules)
    if only_from:
        batches = list(batches)
        for _, reading in batches:
            check_senders(reading, only_from)

    done, first_day = 0, None

    def commit(reading: Reading, engine: Engine) -> tuple[Result, ...]:
        nonlocal at, first_day, rules
        if (rules := engine.rules) != reading.rules:
            return ()  # A rival has opened a day under other rules. Read again, outside the lock.
        # Once under way, a rival's later time or its close must not stop the file.
        if first_day and at and (engine.market.today != first_day or at < engine.journal.at):
            at = None
        results, first_day = decide(engine, reading.messages, at, actor()), engine.market.today
        if with_batch:
            with_batch(engine, results)
        return results

    for size, reading in batches:
        results: tuple[Result, ...] = ()
        run = writer.rush if sources.size > _LONG else writer.run
        while not results:
            results = run(partial(commit, reading := reading.under(rules)))
        done += size
        yield Committed(results, done, sources.size)
    if sources.size > _LONG:
        with suppress(StoreError):  # Every message is committed, and snapshots only save time.
            writer.rest()


def check_senders(reading: Reading, only_from: str) -> None:
    if any(message.sender not in (None, only_from) for message in reading.messages):
        raise Forbidden(f"a message is in the name of another sender than {only_from}; none was recorded")


def decide(engine: Engine, messages: Sequence[Message], at: time | None, actor: Actor) -> tuple[Result, ...]:
    """Under the lock, takes in messages that were read under the rules in force."""
    now, warnings = business_time(engine, at), cut_off_warnings(engine, at)
    list(operations.run_schedule(engine, now))
    warnings += run_warnings(engine)
    requests.prefetch(engine, messages)
    results = [_answer(engine, each, requests.receive(engine, each, now, actor)) for each in messages]
    _name_firsts(engine, messages, results)
    if warnings and results:
        results[0] = results[0]._replace(warnings=warnings)
    return tuple(results)


def _answer(engine: Engine, message: Message, entry: Entry) -> Result:
    """The result of a request, with where its instruction stands before the next input is decided."""
    record = record_of(entry)
    if record.outcome == "duplicate":
        return result_of(record, entry.version)
    return result_of(record, entry.version, *standing_after(engine, message.content, record, entry.version))


def _name_firsts(engine: Engine, messages: Sequence[Message], results: list[Result]) -> None:
    """Tells each duplicate what became of its first. A file may be nothing else, so they are read at once."""
    firsts = {
        index: first
        for index, result in enumerate(results)
        if result.outcome == "duplicate"
        and (first := requests.first_of(engine, messages[index], result.input))
    }
    if not firsts:
        return
    records = history.records_of_inputs(engine, set(firsts.values()))
    engine.keys.prefetch(attempt_key(n) for n, record in records.items() if record.outcome != "accepted")
    engine.keys.prefetch_outcomes((instruction_key(n), end) for n in records for end in ENDS)
    for index, number in firsts.items():
        result, record, last = results[index], records[number], number
        decided = record
        # Its sender must not take the first rejection for the last word, and instruct anew.
        if record.outcome != "accepted" and (attempts := engine.keys[attempt_key(number)]):
            decided = history.record_of_input(engine, last := int(max(attempts)))
            detail = f"{result.detail}. It was reprocessed as input {last}, and {decided.outcome}"
            result = result._replace(detail=detail)
        status, reason = standing_after(engine, messages[index].content, decided, last)
        results[index] = result._replace(
            first_input=number,
            first_outcome=record.outcome,
            first_reasons=record.reasons,
            status=status,
            reason=reason,
        )


def _batches(sources: Sources, sender: str | None, type_: str | None) -> Iterator[tuple[int, list[Unread]]]:
    size, batch = 0, list[Unread]()
    for file, frame in sources.frames():
        batch.append((frame, file, sender, type_))
        size += len(frame.text) + 1
        if len(batch) >= BATCH_MESSAGES or size >= BATCH_BYTES:
            yield size, batch
            size, batch = 0, []
    if batch:
        yield size, batch
