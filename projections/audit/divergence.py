"""Compares an input's events and messages, as a replay gives them, with the stored ones."""

import json
from dataclasses import replace
from itertools import groupby, zip_longest

from ledger.outbound.digests import AT_OPENING, chained
from ledger.outbound.mailroom import Letter, input_of
from ledger.schema.inputs import InputReceived
from ledger.schema.market import DayClosed
from ledger.schema.streams import INPUTS
from ledger.store.application import Store
from ledger.store.entries import Entry, EntryMapper, Logged
from projections.audit.sent import Sent
from projections.follower import Tracker
from projections.outbox import letters_in
from projections.view import Day

Divergence = tuple[str | None, str | None]
"""What is stored, and what the replay gives."""

_UNCOMPARED = {"recorded", "software"}
_COUNTERS = {"matches", "payment_references"}


class EventComparison:
    """With `as_if`, other rules are being tried, so versions and counters are bound to drift."""

    def __init__(self, mapper: EntryMapper, rows: list[Logged], *, as_if: bool) -> None:
        self._mapper, self._head, self._rows, self._as_if = mapper, rows[0], iter(rows[1:]), as_if
        self._first: Divergence | None = None

    def as_stored(self, entry: Entry) -> Entry:
        """The same event in its stored words, from which an old message is written."""
        if self._first:
            return entry
        row, again = next(self._rows, None), self._mapper.to_stored_event(entry)
        if row and self._place(row) == self._place(again):
            if (row.topic, row.state) == (again.topic, again.state):
                return entry
            stored = self._mapper.to_domain_event(row).event
            if type(stored) is type(entry.event) and stored.facts() == entry.event.facts():
                return replace(entry, event=stored)
        self._first = shown(row) if row else None, shown(again)
        return entry

    def divergence(self, received: InputReceived, head: Entry) -> Divergence | None:
        """The first, once the input has ended. `head` is its record as the replay gives it."""
        if self._first:
            return self._first
        if surplus := next(self._rows, None):
            return shown(surplus), None
        row = self._head
        if (row.originator_id, row.originator_version, row.input, row.business_date) != (
            head.stream,
            head.version,
            head.input,
            head.day.isoformat(),
        ):
            return shown(row), shown(self._mapper.to_stored_event(head))
        left_out, again = _UNCOMPARED | _COUNTERS if self._as_if else _UNCOMPARED, head.event
        if again.__dict__ | {name: received.__dict__[name] for name in left_out} == received.__dict__:
            return None
        facts = received.facts(), again.facts()
        changed = [name for name in facts[0] if facts[0][name] != facts[1][name] and name not in left_out]
        one, other = (json.dumps({name: each[name] for name in changed}) for each in facts)
        return (f"{row.place} {one}", other) if changed else None

    def _place(self, row: Logged) -> tuple[object, ...]:
        return row.originator_id, self._as_if or row.originator_version, row.input, row.business_date


def shown(row: Logged) -> str:
    place = (
        f"{row.originator_id} {row.originator_version} {row.topic}, input {row.input} of {row.business_date}"
    )
    return f"{place}: {row.state.decode(errors='replace')}"


class MessageComparison:
    """Holds a day's messages against every record of them: the deliveries, the close and the outbox table."""

    def __init__(self, store: Store, day: Day) -> None:
        self._sent = Sent(store, day.first_input)
        closes = (entry.event for entry in store.entries_at([day.close or 0]))
        self.sealed = next((event.outbox for event in closes if isinstance(event, DayClosed)), None)
        tracked = Tracker(store.database, store).head()
        self._copied_through = store.records.version_at(INPUTS, tracked.position) if tracked else 0
        copies = (
            letters_in(store.database, day.first_input - 1, day.last_input or self._copied_through)
            if tracked
            else ()
        )
        self._copies = groupby(copies, lambda letter: input_of(letter.sequence))
        self._next_copies = next(self._copies, None)
        self.digest = AT_OPENING
        self.count = self.unchecked = 0

    def divergence(self, number: int, letters: list[Letter]) -> Divergence | None:
        """Of one input's messages. It is shown every input, in order."""
        copies = self._copies_of(number)
        self.digest = chained(self.digest, letters)
        self.count += len(letters)
        wrong = []
        for letter in letters:
            self.unchecked += not (self._sent.covers(letter) or self.sealed)
            if found := self._sent.check(letter):
                wrong.append((found.sent, letter.text))
        if wrong:
            return wrong[0]
        if number > self._copied_through or copies == letters:
            return None
        one, other = next(pair for pair in zip_longest(copies, letters) if pair[0] != pair[1])
        return one and one.text, other and other.text

    def _copies_of(self, number: int) -> list[Letter]:
        found: list[Letter] = []
        while self._next_copies and self._next_copies[0] <= number:
            found += self._next_copies[1]
            self._next_copies = next(self._copies, None)
        return found

    def broken_seal(self) -> Divergence | None:
        if self.sealed in (None, self.digest):
            return None
        return f"outbound messages with the digest {self.sealed}", f"others, with the digest {self.digest}"
