"""Runs a day's recorded inputs through the rules again, and compares the result with what is stored."""

from bisect import insort
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, time, timedelta
from decimal import Decimal, localcontext
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, NamedTuple

from ledger.controls.actors import Actor
from ledger.intake import operations, requests
from ledger.messages.framing import Frame
from ledger.messages.inbound import Message, typed
from ledger.messages.read_ahead import Unread, read_batches
from ledger.outbound.digests import chained
from ledger.outbound.mailroom import Letter, Mailroom
from ledger.schema.commands import NAMES, CloseDay, Command, CreateLedger, OpenDay, Step, restored
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.schema.notes import Note
from ledger.schema.requests import Request
from ledger.schema.rules import OPENING_TIME
from ledger.schema.topics import TOPICS
from ledger.schema.trades import PairFailed, PairSettled, Settled
from ledger.service.engine import Engine
from ledger.store.application import Store
from ledger.store.archive import Progress
from ledger.store.entries import Entry, Logged, record_of
from ledger.store.streams import Keys, Streams
from ledger.values.errors import MISFITS, DamagedLedger, Refused, misfit
from ledger.values.money import ARITHMETIC, ZERO
from projections.audit.divergence import Divergence, EventComparison, MessageComparison, shown
from projections.audit.impact import Impact
from projections.audit.seals import Seal
from projections.audit.what_if import Variation, WhatIf
from projections.reports.overview import tally
from projections.view import Day, find_day, openings

_INPUTS_AT_ONCE = 2000
_MOST_DIVERGENCES = 20
_NOTES = {topic for topic, kind in TOPICS.items() if issubclass(kind, Note)}


class Difference(NamedTuple):
    """One thing that a replay gives otherwise than it is stored."""

    kind: str
    """`instruction` for a changed outcome; `event` or `message` for an input's first divergence."""
    input: int
    subject: str
    stored: str | None
    replayed: str | None


class Replay(NamedTuple):
    """A day that was decided again. Its figures are the replay's own."""

    date: date
    inputs: int
    events: int
    messages: int
    identical: bool
    differences: tuple[Difference, ...]
    """Every instruction whose outcome a what-if changes, then the first inputs that diverged."""
    diverged: int
    """How many inputs did."""
    outcomes: Mapping[str, int]
    settled: int
    settled_value: Mapping[str, Decimal]
    fails: int
    seal: Seal | None
    """None while the day is open."""
    edition: int = 1
    unchecked: int = 0
    """The messages that no delivery and no close vouches for, so that the log holds nothing to compare."""
    impact: Impact | None = None
    """For a what-if, the change in what settled."""


def replay(
    store: Store,
    day: date,
    variation: Variation | None,
    progress: Progress | None = None,
    *,
    horizon: int | None = None,
    alone: bool = False,
) -> Replay:
    """The replay sees the log up to `horizon`. With `alone`, it starts no second process."""
    with store.database.reading(), localcontext(ARITHMETIC):
        head = horizon or store.records.head().position
        found = find_day(store, day, head, Streams(store, head).market)
        # Up to the next opening, and not only the close, so that no event belongs to no day.
        following = openings(store, day + timedelta(1), date.max, head)
        return _Rerun(store, found, following[0][1] - 1 if following else head, variation).run(
            progress, alone
        )


class _Input(NamedTuple):
    rows: list[Logged]
    received: InputReceived


class _Rerun:
    def __init__(self, store: Store, day: Day, end: int, variation: Variation | None) -> None:
        self._store, self._day, self._end = store, day, end
        self._what_if = WhatIf(store, day.start - 1, end, variation) if variation else None
        self._engine = self._what_if.engine if self._what_if else Engine(store, day.start - 1)
        self._engine.observer, self._engine.outbox_digest = self._observe, self._digest_at_close
        self._mailroom, self._messages = Mailroom(self._engine.streams), MessageComparison(store, day)
        self._letters: list[Letter] = []
        self._comparison: EventComparison
        self._divergences: list[Difference] = []
        self._diverged = self._events = self._fails = 0
        self._outcomes = Counter[str]()
        self._settled: dict[str, tuple[int, Decimal]] = {}

    def run(self, progress: Progress | None, alone: bool) -> Replay:
        day, engine, what_if = self._day, self._engine, self._what_if
        # The opening may change the rules, so it is decided before any message is read.
        inputs = self._inputs()
        opening = list(islice(inputs, 1))
        if not opening or not isinstance(opening[0].received, CommandReceived):
            raise DamagedLedger(f"position {day.start} should be the command that opened {day.date}")
        self._run_batch(opening, [])
        for batch, reading in read_batches(_batches(inputs), lambda: engine.rules, alone=alone):
            self._run_batch(batch, reading.messages)
            if progress:
                progress(batch[-1].rows[-1].id - day.start, self._end - day.start)
        if not self._diverged and (unsealed := self._messages.broken_seal()):
            self._diverge("message", day.last_input or 0, "the close", unsealed)
        seal = [
            Seal(engine.market.ledger_id, day.date, r.id, r.hash.hex())
            for r in self._store.records.at([day.close or 0])
        ]
        changed = [Difference("instruction", *each) for each in what_if.changed_fates()] if what_if else []
        settled = tally((currency, *total) for currency, total in self._settled.items())
        return Replay(
            date=day.date,
            inputs=self._outcomes.total(),
            events=self._events,
            messages=self._messages.count,
            identical=not self._diverged,
            differences=(*changed, *self._divergences),
            diverged=self._diverged,
            outcomes=dict(sorted(self._outcomes.items())),
            settled=settled.number,
            settled_value=settled.values,
            fails=self._fails,
            seal=next(iter(seal), None),
            edition=engine.rules.edition,
            unchecked=self._messages.unchecked,
            impact=what_if.impact() if what_if else None,
        )

    def _inputs(self) -> Iterator[_Input]:
        decode, last = self._store.entry_mapper.to_domain_event, self._day.first_input
        for number, group in groupby(
            self._store.records.between(self._day.start - 1, self._end), attrgetter("input")
        ):
            if number is None:
                for row in group:
                    if row.topic not in _NOTES:
                        self._diverge("event", last, f"{row.place}, which has no input", (shown(row), None))
                continue
            rows, last = list(group), number
            if isinstance(received := decode(rows[0]).event, InputReceived):
                yield _Input(rows, received)
            else:
                self._diverge(
                    "event", number, f"{rows[0].place}, apart from its input", (shown(rows[0]), None)
                )

    def _run_batch(self, batch: list[_Input], read: list[Message]) -> None:
        engine = self._engine
        if not self._diverged:
            # So far the stored keys are the replay's own, so it need not keep them in memory.
            engine.position = batch[0].rows[0].id - 1
            engine.keys = Keys(self._store, engine.position)
        requests.prefetch(engine, read)
        messages = iter(read)
        for rows, received in batch:
            try:
                self._run_input(rows, received, messages)
            except MISFITS as error:
                raise misfit(rows[0].place, error) from error

    def _run_input(self, rows: list[Logged], received: InputReceived, messages: Iterator[Message]) -> None:
        self._comparison = EventComparison(self._store.entry_mapper, rows, as_if=bool(self._what_if))
        self._keep_schedule(rows[0], received)
        head = self._decide(received, messages)
        letters, self._letters = self._letters or self._mailroom.answer(head), []
        self._events += len(self._engine.entries)
        self._engine.entries = []
        self._outcomes[(answer := record_of(head)).outcome] += 1
        of_events = self._comparison.divergence(received, head)
        if of_events and isinstance(received, CommandReceived) and answer.outcome == "rejected":
            of_events = of_events[0], of_events[1] or f"it is refused: {answer.detail}"
        of_messages = self._messages.divergence(head.version, letters)
        if found := of_events or of_messages:
            subject = " ".join(filter(None, (received.type, received.sender, received.reference)))
            self._diverge("event" if of_events else "message", head.version, subject, found)

    def _keep_schedule(self, row: Logged, received: InputReceived) -> None:
        """Under its own rules a day has recorded its steps. Other rules may have others."""
        engine, kind = self._engine, received.type if isinstance(received, CommandReceived) else None
        if kind in (NAMES[CreateLedger], NAMES[OpenDay]):
            return
        steps = operations.steps_due(engine, time.max if kind == NAMES[CloseDay] else received.at)
        missed = [step for step in steps if kind != NAMES[Step] or step != received.at]
        if self._what_if:
            # The night's step ran in the opening.
            self._what_if.engine.run_unrecorded(step for step in missed if step != OPENING_TIME)
        elif missed:
            self._diverge("event", row.input or 0, row.place, (None, f"the step at {missed[0]:%H:%M}"))

    def _diverge(self, kind: str, number: int, subject: str, found: Divergence) -> None:
        self._diverged += 1
        # Inputs are read ahead of their turn, so what is found there may be out of order.
        insort(self._divergences, Difference(kind, number, subject, *found), key=attrgetter("input"))
        del self._divergences[_MOST_DIVERGENCES:]

    def _decide(self, received: InputReceived, messages: Iterator[Message]) -> Entry:
        engine, what_if, at, actor = self._engine, self._what_if, received.at, Actor.of(received)
        if what_if and what_if.leaves_out(received):
            if type(received) is MessageReceived:
                next(messages)
            return what_if.engine.leave_out(received)
        if not isinstance(received, CommandReceived):
            return requests.receive(engine, next(messages), at, actor, received.reprocesses)
        command = restored(received.type or "", received.arguments)
        if isinstance(command, Request):
            return requests.receive(engine, typed(command), at, actor, received.reprocesses)
        if not isinstance(command, Command):
            raise DamagedLedger(f"{received.type} is no command")
        if what_if:
            command = what_if.as_meant(command, at, has_diverged=bool(self._diverged))
        given = {name: getattr(received, name) for name in ("reason", "reference", "approves")}
        try:
            return operations.execute(engine, command, at, actor, **given)
        except Refused as refusal:
            # It was carried out at the time. It keeps its number here, so that the later ones keep theirs.
            with engine.input(at):
                refused = {"outcome": "rejected", "detail": str(refusal), "arguments": received.arguments}
                return engine.record(
                    CommandReceived, {"type": received.type, **refused, **given, **actor._asdict()}
                )

    def _observe(self, entry: Entry, state: Any) -> None:
        self._mailroom.see(self._comparison.as_stored(entry), state)
        if self._what_if:
            self._what_if.see(entry, state)
        if isinstance(event := entry.event, Settled):
            currency = "" if state.pairs[event.match].cash_leg == "free" else event.currency or ""
            count, value = self._settled.get(currency, (0, ZERO))
            self._settled[currency] = count + (type(event) is PairSettled), value + (event.amount or ZERO)
        elif type(event) is PairFailed:
            self._fails += 1

    def _digest_at_close(self) -> str:
        """The stored one if there is one, since a difference in it is a difference of messages."""
        engine = self._engine
        self._letters = self._mailroom.close(engine.number, engine.today, engine.now)
        return self._messages.sealed or chained(self._messages.digest, self._letters)


def _batches(inputs: Iterator[_Input]) -> Iterator[tuple[list[_Input], list[Unread]]]:
    while batch := list(islice(inputs, _INPUTS_AT_ONCE)):
        messages = (received for _, received in batch if type(received) is MessageReceived)
        yield (
            batch,
            [(Frame(m.text, m.line, m.encoding, m.oversize), m.file, m.sender, m.type) for m in messages],
        )
