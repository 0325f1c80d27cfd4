"""Runs a day's recorded inputs through the rules again, and compares the result with what is stored."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal, localcontext
from itertools import groupby, islice, zip_longest
from operator import attrgetter
from typing import Any, NamedTuple

from ledger.intake import operations, requests
from ledger.markets.editions import Rules
from ledger.messages.framing import Frame
from ledger.messages.inbound import Message
from ledger.messages.read_ahead import Unread, read_batches
from ledger.outbound.mailroom import Letter, Mailroom, input_of, sequence_of
from ledger.schema.commands import Command, CreateLedger, restored
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.schema.requests import Request
from ledger.schema.rules import RuleBook
from ledger.schema.trades import PairFailed, PairSettled
from ledger.service.engine import Engine
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.entries import Entry, Logged
from ledger.store.keys import reference_key
from ledger.store.streams import Keys, Streams
from ledger.values.errors import DamagedLedger, Refused
from ledger.values.money import ARITHMETIC, ZERO
from projections.audit.seals import Seal
from projections.audit.what_if import Fates, RecordedNumbering
from projections.follower import Tracker
from projections.reports.overview import tally
from projections.view import Day, find_day

_INPUTS_AT_ONCE = 2000
_MOST_DIVERGENCES = 20
_UNCOMPARED = {"recorded", "software"}
_COUNTERS = {"matches", "payment_references"}


class Difference(NamedTuple):
    kind: str
    """`instruction` for a changed outcome; `event` or `message` for an input's first divergence."""
    input: int
    subject: str
    stored: str | None
    replayed: str | None


class Replay(NamedTuple):
    date: date
    inputs: int
    events: int
    messages: int
    identical: bool
    differences: tuple[Difference, ...]
    """Every instruction whose outcome other rules change, then the first inputs that diverged."""
    diverged: int
    """How many inputs did."""
    outcomes: Mapping[str, int]
    settled: int
    settled_value: Mapping[str, Decimal]
    fails: int
    seal: Seal | None
    """None while the day is open."""


def replay(store: Store, day: date, rules: RuleBook | None, progress: Progress | None) -> Replay:
    with store.database.reading(), localcontext(ARITHMETIC):
        head = store.records.head().position
        market = Streams(store, head).market
        found = find_day(store, day, head, market)
        return _Rerun(store, found, found.close or head, rules).run(rules or market.rules, progress)


class _Rerun:
    def __init__(self, store: Store, day: Day, end: int, rules: RuleBook | None) -> None:
        self._store, self._day, self._end, self._rules = store, day, end, rules
        self._engine = Engine(store, day.start - 1)
        self._mailroom = Mailroom(self._engine.streams)
        self._engine.observer = self._observe
        tracked = Tracker(store.database, store).head()
        self._derived_through = tracked.position if tracked else 0
        self._fates: tuple[Fates, Fates] | None = None
        self._divergences: list[Difference] = []
        self._diverged = self._events = self._messages = self._fails = 0
        self._outcomes = Counter[str]()
        self._settled: dict[str, tuple[int, Decimal]] = {}

    def run(self, rules: RuleBook, progress: Progress | None) -> Replay:
        day, engine = self._day, self._engine
        if self._rules:
            self._fates = self._as_recorded(), Fates(engine.streams)
            self._change_rules()
        for (batch, heads), reading in read_batches(self._batches(), lambda: Rules.of(rules)):
            self._run_batch(batch, heads, iter(reading.messages))
            if progress:
                progress(batch[-1][-1].id - day.start, self._end - day.start)
        seal = [
            Seal(engine.market.ledger_id, day.date, r.id, r.hash.hex())
            for r in self._store.records.at([day.close or 0])
        ]
        settled = tally((currency, *total) for currency, total in self._settled.items())
        return Replay(
            date=day.date,
            inputs=self._outcomes.total(),
            events=self._events,
            messages=self._messages,
            identical=not self._diverged,
            differences=(*self._changed_fates(), *self._divergences),
            diverged=self._diverged,
            outcomes=dict(sorted(self._outcomes.items())),
            settled=settled.number,
            settled_value=settled.values,
            fails=self._fails,
            seal=next(iter(seal), None),
        )

    def _batches(self) -> Iterator[tuple[tuple[list[list[Logged]], list[InputReceived]], list[Unread]]]:
        """Each input's stored rows and its record, and the messages to be read again."""
        rows = self._store.records.between(self._day.start - 1, self._end)
        inputs = (list(group) for number, group in groupby(rows, key=attrgetter("input")) if number)
        while batch := list(islice(inputs, _INPUTS_AT_ONCE)):
            heads = [_received(self._store.entry_mapper.to_domain_event(rows[0])) for rows in batch]
            messages = (head for head in heads if type(head) is MessageReceived)
            unread = [
                (Frame(m.text, m.line, m.encoding, m.oversize), m.file, m.sender, m.type) for m in messages
            ]
            yield (batch, heads), unread

    def _run_batch(
        self, batch: list[list[Logged]], heads: list[InputReceived], messages: Iterator[Message]
    ) -> None:
        engine, store = self._engine, self._store
        if not self._diverged:
            # So far the stored keys are the replay's own, so it need not keep them in memory.
            engine.keys = Keys(store, batch[0][0].id - 1)
            engine.position = batch[0][0].id - 1
        engine.keys.prefetch(reference_key(head.sender, head.reference) for head in heads)
        outbox = self._stored_letters(batch)
        for rows, received in zip(batch, heads, strict=True):
            entry = self._decide(received, messages)
            entries, engine.entries = engine.entries, []
            letters = self._mailroom.dispatch(entry, _received(entry))
            self._events += len(entries)
            self._messages += len(letters)
            self._outcomes[_received(entry).outcome] += 1
            stored = outbox.get(entry.version, []) if rows[-1].id <= self._derived_through else letters
            if difference := self._event_difference(rows, received, entries) or _message_difference(
                stored, letters
            ):
                self._diverged += 1
                if len(self._divergences) < _MOST_DIVERGENCES:
                    subject = " ".join(filter(None, (received.type, received.sender, received.reference)))
                    self._divergences.append(
                        Difference(difference[0], entry.version, subject, *difference[1:])
                    )

    def _stored_letters(self, batch: list[list[Logged]]) -> dict[int, list[Letter]]:
        if batch[0][0].id > self._derived_through:
            return {}
        span = sequence_of(batch[0][0].input or 0), sequence_of((batch[-1][0].input or 0) + 1)
        rows = self._store.database.query(
            "SELECT * FROM outbox WHERE sequence BETWEEN ? AND ? ORDER BY sequence", *span
        )
        return {
            number: list(group)
            for number, group in groupby(map(Letter._make, rows), key=lambda x: input_of(x[0]))
        }

    def _decide(self, received: InputReceived, messages: Iterator[Message]) -> Entry:
        engine = self._engine
        if type(received) is MessageReceived:
            return requests.receive(engine, next(messages), received.at)
        if not isinstance(received, CommandReceived):
            raise DamagedLedger(f"an input is a {type(received).__name__}")
        command = restored(received.type or "", received.arguments)
        if isinstance(command, Request):
            return requests.submit(engine, command, received.at)
        who: dict[str, Any] = {"by": received.by, "reason": received.reason, "reference": received.reference}
        try:
            entry = (
                operations.execute(engine, command, received.at, **who)
                if isinstance(command, Command)
                else None
            )
        except Refused as refusal:
            # It was carried out at the time. It keeps its number here, so that the later ones keep theirs.
            with engine.input(received.at):
                refused = {"outcome": "rejected", "detail": str(refusal), "arguments": received.arguments}
                entry = engine.record(CommandReceived, type=received.type, **refused, **who)
        if entry is None:
            raise DamagedLedger(f"{received.type} is no command")
        if isinstance(command, CreateLedger):
            self._change_rules()
        return entry

    def _observe(self, entry: Entry, state: Any) -> None:
        self._mailroom.see(entry, state)
        if self._fates:
            self._fates[1].see(entry, state)
        if isinstance(event := entry.event, PairSettled):
            currency = "" if state.pairs[event.match].cash_leg == "free" else event.currency or ""
            count, value = self._settled.get(currency, (0, ZERO))
            self._settled[currency] = count + 1, value + (event.amount or ZERO)
        elif type(event) is PairFailed:
            self._fails += 1

    def _event_difference(
        self, rows: list[Logged], received: InputReceived, entries: list[Entry]
    ) -> tuple[str, str | None, str | None] | None:
        mapper = self._store.entry_mapper
        left_out = _UNCOMPARED | _COUNTERS if self._rules else _UNCOMPARED
        for row, entry in zip_longest(rows[1:], entries[1:]):
            if (
                row
                and entry
                and row.originator_id == entry.stream
                and (self._rules or row.originator_version == entry.version)
            ):
                if row.state == entry.event.encode() and row.topic == mapper.names[type(entry.event)]:
                    continue
                if mapper.to_domain_event(row).event == entry.event:
                    continue  # Stored under an older name, and upcast.
            return "event", _shown(row), _shown(mapper.to_stored_event(entry) if entry else None)
        stored, again = received.__dict__, entries[0].event.__dict__
        if changed := [
            name for name, value in stored.items() if again[name] != value and name not in left_out
        ]:
            one, other = (
                json.dumps({name: x[name] for name in changed}, default=str) for x in (stored, again)
            )
            return "event", one, other
        return None

    def _as_recorded(self) -> Fates:
        streams, numbering = Streams(self._store, self._day.start - 1), RecordedNumbering()
        fates = Fates(streams)
        for entry in self._store.entries(self._day.start - 1, self._end):
            numbering.see(entry.event)
            fates.see(entry, streams[entry.stream].state)
            streams.follow(entry)
        self._engine.numbering = numbering
        return fates

    def _change_rules(self) -> None:
        if self._rules:
            self._engine.market.rule_book = Rules.of(self._rules)

    def _changed_fates(self) -> Iterator[Difference]:
        if self._fates:
            recorded, replayed = self._fates
            for number, (name, isin) in sorted((recorded.names | replayed.names).items()):
                if (before := recorded.of(number, isin)) != (after := replayed.of(number, isin)):
                    yield Difference("instruction", number, name, before, after)


def _received(entry: Entry) -> InputReceived:
    if not isinstance(entry.event, InputReceived):
        raise DamagedLedger(f"{entry.place} should be the input that caused the events after it")
    return entry.event


def _shown(row: Logged | None) -> str | None:
    if row is None:
        return None
    return f"{row.originator_id} {row.originator_version} {row.topic} {row.state.decode(errors='replace')}"


def _message_difference(
    stored: list[Letter], letters: list[Letter]
) -> tuple[str, str | None, str | None] | None:
    if stored == letters:
        return None
    one, other = next(pair for pair in zip_longest(stored, letters) if pair[0] != pair[1])
    return "message", one and one.text, other and other.text
