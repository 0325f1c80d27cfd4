"""A day under other rules or without a participant, held against the day as it is stored."""

from collections.abc import Iterator
from datetime import time
from typing import Any, NamedTuple

from ledger.schema.commands import Command
from ledger.schema.inputs import InputReceived
from ledger.schema.rules import RuleBook
from ledger.store.application import Store
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from ledger.values.numbering import input_behind
from projections.audit.fates import Fates
from projections.audit.impact import Impact, Settlements, impact_of
from projections.audit.trial import RecordedNumbering, SuspenseIds, TrialEngine


class Variation(NamedTuple):
    """How a what-if differs from the day as it was."""

    rules: RuleBook | None
    without: tuple[str, ...]
    """The BICs whose messages and requests of the day are left out."""


class _Run:
    def __init__(self, streams: Streams) -> None:
        self.fates, self.settlements = Fates(streams), Settlements(streams)

    def see(self, entry: Entry, state: Any) -> None:
        self.fates.see(entry, state)
        self.settlements.see(entry, state)


class WhatIf:
    """Reads the stored day at once. A replay then drives `engine`, and shows its events to `see`."""

    def __init__(self, store: Store, after: int, end: int, variation: Variation) -> None:
        self._variation, self.engine = variation, TrialEngine(store, after, variation.rules)
        self._suspense = SuspenseIds()
        streams, numbering = Streams(store, after), RecordedNumbering()
        self._stored, self._replayed = _Run(streams), _Run(self.engine.streams)
        for entry in store.entries(after, end):
            numbering.see(entry.event)
            self._suspense.see(entry, is_stored=True)
            self._stored.see(entry, streams[entry.stream].state)
            streams.follow(entry)
        self.engine.numbering = numbering

    def see(self, entry: Entry, state: Any) -> None:
        self._suspense.see(entry, is_stored=False)
        self._replayed.see(entry, state)

    def leaves_out(self, received: InputReceived) -> bool:
        """An operator may reprocess what an absentee sent on an earlier day, and that stands."""
        is_todays = not received.reprocesses or received.reprocesses >= self.engine.first_input
        return is_todays and received.sender in self._variation.without

    def as_meant(self, command: Command, at: time, *, has_diverged: bool) -> Command:
        """Until an absence has changed something, the recorded command is exactly what was meant."""
        if not (has_diverged or self._variation.rules):
            return command
        return self.engine.chosen_anew(self._suspense.renumbered(command), at)

    def changed_fates(self) -> Iterator[tuple[int, str, str, str]]:
        """Each instruction that ends otherwise: its input, its name, and its fate as stored and replayed."""
        stored, replayed = self._stored.fates, self._replayed.fates
        for number, (name, isin) in sorted((stored.names | replayed.names).items()):
            if (before := stored.of(number, isin)) != (after := replayed.of(number, isin)):
                yield input_behind(number), name, before, after

    def impact(self) -> Impact:
        rules, without = self._variation
        runs = self._stored.settlements, self._replayed.settlements
        return impact_of(*runs, without=without, has_other_rules=rules is not None)
