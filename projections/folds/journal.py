"""What operators did: their commands, proposals and deliveries, and what they entered in another's name."""

import json
from typing import Any, ClassVar

from ledger.schema.commands import NAMES, CreateLedger, Load, OpenDay, Optimise, ProposeLoad, Step, typed_as
from ledger.schema.controls import ProposalEnded
from ledger.schema.inputs import CommandReceived, InputReceived, MessageReceived
from ledger.schema.notes import MessagesDelivered
from ledger.store.database import Database, Values
from ledger.store.entries import Entry
from ledger.store.streams import Streams
from projections.folds.batch import Fold, Totals, text
from projections.tables import JOURNAL

_LONG = tuple(NAMES[kind] for kind in (CreateLedger, Load, ProposeLoad, Optimise))
"""Their arguments are whole tables or sets, which stay in the log."""


class JournalFold(Fold):
    def __init__(self, streams: Streams, totals: Totals) -> None:
        super().__init__(streams, totals)
        self._rows: list[Values] = []
        self._ends: list[Values] = []

    def _received(self, event: InputReceived, entry: Entry, journal: object) -> None:
        if isinstance(event, CommandReceived) and event.sender is None:
            # An opening is the second half of `close-day`, and nobody gives a step.
            if event.type not in (NAMES[OpenDay], NAMES[Step]):
                arguments = None if event.type in _LONG else json.dumps(event.arguments)
                command = "approve" if event.approves else typed_as(event.type)
                waits = {"proposal": "waiting", "detail": None} if event.outcome == "proposed" else {}
                self._add(entry, event, command=command, arguments=arguments, operator=event.by, **waits)
        elif event.by:
            self._add(entry, event, command=event.type, arguments=None, operator=event.by)

    def _proposal_ended(self, event: ProposalEnded, entry: Entry, proposals: object) -> None:
        self._ends.append((event.how, event.proposal))

    def _delivered(self, event: MessagesDelivered, entry: Entry, deliveries: object) -> None:
        done = {"command": "deliver", "outcome": "accepted", "detail": f"files: {len(event.files):,}"}
        self._add(entry, event, **done, operator=event.by, token=event.access_token, channel=event.channel)

    def _add(self, entry: Entry, event: InputReceived | MessagesDelivered, **more: Any) -> None:
        place = {"position": entry.position, "input": entry.input, "day": text(entry.day)}
        values = {**event.__dict__, **place, "time": f"{event.at:%H:%M}", **more}
        self._rows.append(tuple(map(values.get, JOURNAL.types)))

    handlers: ClassVar = {
        MessageReceived: _received,
        CommandReceived: _received,
        MessagesDelivered: _delivered,
        ProposalEnded: _proposal_ended,
    }

    def write(self, database: Database) -> None:
        database.insert(JOURNAL, self._rows)
        for end in self._ends:
            database.execute("UPDATE journal SET proposal = ? WHERE input = ?", *end)
