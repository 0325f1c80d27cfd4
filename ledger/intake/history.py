"""Finds what an earlier input decided, for the rare request about something that no key remembers."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain, islice, takewhile

from ledger.book.work import Pair
from ledger.intake.context import Intake
from ledger.markets.editions import Rules
from ledger.messages.framing import Frame
from ledger.messages.inbound import Message, read, typed
from ledger.schema.cash import CashCredited, CashDebited, CashEntry
from ledger.schema.commands import restored
from ledger.schema.corrections import SettlementReversed
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.schema.instructions import Terms
from ledger.schema.requests import Request
from ledger.schema.streams import INPUTS
from ledger.schema.trades import InstructionAccepted, InstructionsMatched, Settled
from ledger.store.application import Store
from ledger.store.entries import Entry, record_of
from ledger.store.keys import GENERATED, day_key, generated_key, penalties_key
from ledger.values.errors import DamagedLedger
from ledger.values.money import ZERO
from ledger.values.numbering import input_behind
from ledger.values.records import Event

_PAGE = 5000


def record_of_input(engine: Intake, number: int) -> InputReceived:
    return record_of(next(entries_of(engine, number)))


def records_of_inputs(engine: Intake, numbers: Collection[int]) -> dict[int, InputReceived]:
    """The stored ones are read in one query."""
    waiting = (engine.entries[0].input or 0) if engine.entries else engine.number + 1
    stored = engine.streams.store.inputs([number for number in numbers if number < waiting])
    records = {entry.version: record_of(entry) for entry in stored}
    return records | {number: record_of_input(engine, number) for number in numbers if number >= waiting}


def command_of_input(engine: Intake, number: int) -> CommandReceived:
    if not isinstance(record := record_of_input(engine, number), CommandReceived):
        raise DamagedLedger(f"input {number} should be a command")
    return record


def read_again(received: InputReceived, rules: Rules) -> Message:
    """A message or a program's request that was received, as these rules read it."""
    match received:
        case MessageReceived():
            frame = Frame(received.text, received.line, received.encoding, received.oversize)
            return read(frame, rules, received.file, received.sender, received.type)
        case CommandReceived() if isinstance(
            sent := restored(received.type or "", received.arguments), Request
        ):
            return typed(sent)
    raise DamagedLedger(f"{received.type} is no request")


def terms_of(engine: Intake, number: int) -> Terms | None:
    if number != input_behind(number) and (key := engine.keys.find(generated_key(number), GENERATED)):
        events: Iterable[Event] = [engine.keys.event_of(key)]
    else:
        events = (entry.event for entry in entries_of(engine, input_behind(number)))
    return next((e.terms for e in events if isinstance(e, InstructionAccepted) and e.number == number), None)


def cash_of(engine: Intake, number: int) -> dict[str, list[CashEntry]]:
    """An input's debits and credits, by their cause."""
    cash: dict[str, list[CashEntry]] = {}
    for entry in entries_of(engine, number):
        if isinstance(entry.event, CashDebited | CashCredited):
            cash.setdefault(entry.event.cause, []).append(entry.event)
    return cash


def match_of(engine: Intake, match: str) -> tuple[str | None, InstructionsMatched | None]:
    """A match's ISIN and event. Each input records the count of matches, so they can be bisected."""
    if not (match[:1] == "M" and len(match) == 12 and match.isascii() and match[1:].isdigit()):
        return None, None
    key = engine.keys.find(generated_key(match), GENERATED)
    if key and isinstance(made := engine.keys.event_of(key), InstructionsMatched):
        return key.stream, made
    earlier = range(1, engine.number)
    index = bisect_left(earlier, int(match[1:]), key=lambda n: record_of_input(engine, n).matches)
    for entry in entries_of(engine, earlier[index]) if index < len(earlier) else ():
        if isinstance(entry.event, InstructionsMatched) and entry.event.match == match:
            return entry.stream, entry.event
    return None, None


def entries_of(engine: Intake, number: int) -> Iterator[Entry]:
    """An input's record and events, whether they are stored or wait for their batch's commit."""
    waiting, store = engine.entries, engine.streams.store
    if waiting and (waiting[0].input or 0) <= number:
        start = bisect_left(waiting, number, key=lambda entry: entry.input or 0)
        yield from takewhile(lambda e: e.input == number, (waiting[i] for i in range(start, len(waiting))))
    else:
        yield (record := store.input(number))
        yield from islice(store.entries_of_input(record.position), 1, None)


def settled_since(
    engine: Intake, isin: str, day: date, unstored: Iterable[Entry], stored_before: int
) -> list[tuple[Pair, Decimal]]:
    """A book forgets a pair that has settled, so it is folded again from that day's opening.

    The store has the inputs before `stored_before`, and `unstored` has the book's later events.
    """
    store, opened = engine.streams.store, engine.keys.between(day_key(day), day_key(engine.today))
    if not (first := min((key for key in opened if key.outcome == "opened"), default=None)):
        return []
    # That opening may itself be among what is not stored yet.
    start = min(first.position, store.records.position_of(INPUTS, stored_before) or first.position)
    book = store.load(isin, store.records.version_at(isin, start))
    pairs: dict[str, tuple[Pair, Decimal]] = {}
    stored = takewhile(
        lambda entry: (entry.input or 0) < stored_before, _stream_after(store, isin, book.version)
    )
    for entry in chain(stored, unstored):
        if isinstance(event := entry.event, Settled) and entry.day >= day:
            pair, before = pairs.get(event.match) or (book.state.pairs[event.match], ZERO)
            pairs[event.match] = pair, before + event.quantity
        elif isinstance(event, SettlementReversed):
            pairs.pop(event.match, None)
        book.fold(entry)
    return list(pairs.values())


def _stream_after(store: Store, stream: str, version: int) -> Iterator[Entry]:
    while rows := store.records.select_events(stream, gt=version, limit=_PAGE):
        yield from map(store.entry_mapper.to_domain_event, rows)
        version = rows[-1].originator_version


def day_that_found(engine: Intake, penalty: str) -> date | None:
    """The day of the close that gave a penalty's id, if any did."""
    for last, day in map(str.split, engine.keys[penalties_key(penalty)]):
        if int(penalty[7:]) in range(1, int(last[7:]) + 1):
            return date.fromisoformat(day)
    return None
