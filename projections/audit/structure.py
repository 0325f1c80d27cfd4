"""The order that any true log has, whatever the rules: days hold inputs, and inputs head their events."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, time

from ledger.controls.actors import person
from ledger.schema.commands import NAMES, CloseDay, CreateLedger, OpenDay, Reprocess
from ledger.schema.inputs import CommandReceived, InputReceived
from ledger.schema.market import DayClosed, DayOpened
from ledger.schema.notes import FileBooked, MessagesDelivered, Note, OutboxDigested, SnapshotTaken
from ledger.store.entries import Entry, Logged
from ledger.store.snapshots import SHAPES

_FIRST, _OPENING, _CLOSING = (NAMES[kind] for kind in (CreateLedger, OpenDay, CloseDay))


class Structure:
    """Is shown every event in order."""

    def __init__(self) -> None:
        self._number, self._day, self._at = 0, date.min, time.min
        self._written_day = self._day.isoformat()
        self._command: str | None = None
        self._previous: Entry | None = None
        self._is_closed = False
        self._reached = Counter[str]()
        self._proposers: dict[int, str] = {}
        """Of the day's proposals that are not yet approved."""
        self._opens_at = 0
        """Where the day's `day-opened` must stand, since a replay finds the day by it."""

    def faults(self, row: Logged, entry: Entry) -> Iterator[str]:
        event = entry.event
        if isinstance(event, InputReceived):
            yield from self._of_input(entry, event)
        elif isinstance(event, Note):
            yield from self._of_note(entry)
        else:
            yield from self._of_effect(entry)
        if (entry.position == self._opens_at) != (type(event) is DayOpened):
            yield f"is a {row.topic}, and the day's opening belongs at position {self._opens_at}"
        if row.business_date != self._written_day:
            yield f"is dated {row.business_date}, and lies in the day {self._day}"
        if event.stream() not in (None, entry.stream):
            yield f"belongs to the stream {event.stream()}"
        self._previous, self._is_closed = entry, type(event) is DayClosed

    def at_end(self) -> Iterator[str]:
        if self._previous and (self._is_closed or self._previous.position < self._opens_at):
            yield f"the log ends at {self._previous.place}, with no day open"

    def _of_input(self, entry: Entry, received: InputReceived) -> Iterator[str]:
        command = received.type if isinstance(received, CommandReceived) else None
        if not entry.input == entry.version == self._number + 1:
            yield f"is numbered as input {entry.input}, and follows input {self._number}"
        due = _FIRST if self._previous is None else _OPENING if self._is_closed else None
        if due != (command if command in (_FIRST, _OPENING) else None):
            yield f"should be the command {due}" if due else "opens a day while another is open"
        if due:
            if entry.day <= self._day:
                yield f"opens {entry.day}, which is not after {self._day}"
            self._day, self._opens_at = entry.day, entry.position + (2 if due == _FIRST else 1)
            self._written_day = entry.day.isoformat()
        elif received.at < self._at:
            yield f"is timed {received.at:%H:%M}, after an input of {self._at:%H:%M}"
        if received.reprocesses and self._command != NAMES[Reprocess]:
            yield "decides a message again, which the input before it does not ask"
        if isinstance(received, CommandReceived):
            yield from self._of_approval(entry, received)
        self._number, self._at, self._command = entry.version, received.at, command

    def _of_approval(self, entry: Entry, received: CommandReceived) -> Iterator[str]:
        name = person(received.by or "") if received.token else ""
        if received.type == _OPENING:
            self._proposers.clear()
        elif received.outcome == "proposed":
            self._proposers[entry.version] = name
        elif received.approves:
            proposer = self._proposers.pop(received.approves, "")
            if not (proposer and name and name != proposer):
                yield f"approves input {received.approves}, which is no waiting proposal of another operator"

    def _of_note(self, entry: Entry) -> Iterator[str]:
        if entry.input is not None:
            yield f"names input {entry.input}, and a delivery or a digest has none"
        if self._is_closed:
            yield "stands between a close and the next opening"
        if isinstance(note := entry.event, MessagesDelivered | OutboxDigested | FileBooked):
            if note.through > self._number:
                yield f"reaches to input {note.through}, which had not come"
            if note.through <= (reached := self._reached[entry.stream]):
                yield f"reaches to input {note.through}, and its stream had come to input {reached}"
            self._reached[entry.stream] = note.through
        if isinstance(note, MessagesDelivered) and not note.files:
            yield "is a delivery of nothing"
        if isinstance(note, SnapshotTaken) and note.shape not in SHAPES:
            yield f"has the unknown shape {note.shape!r}; if a later version wrote it, upgrade the software"

    def _of_effect(self, entry: Entry) -> Iterator[str]:
        event, previous = entry.event, self._previous
        if entry.input is None:
            yield "has no input, which only a delivery or a digest may lack"
        elif entry.input != self._number or previous is None or previous.input is None or self._is_closed:
            yield f"names input {entry.input}, and does not stand among that input's events"
        if isinstance(event, (DayOpened, DayClosed)) and event.day != self._day:
            yield f"names {event.day}, and lies in the day {self._day}"
        if isinstance(event, DayClosed) and self._command != _CLOSING:
            yield "closes the day, which its input does not ask"
