"""Derives an input's outbound messages from its events. Nothing else writes to the outbox."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from functools import lru_cache
from itertools import groupby, takewhile
from operator import attrgetter
from typing import Any, NamedTuple

from ledger.markets.editions import Correction
from ledger.outbound import actions, corrections, forecast, issues, payments, penalties, pending, trades
from ledger.outbound.drafts import Drafts
from ledger.outbound.mt.writers import WRITERS as MT_WRITERS
from ledger.outbound.mx.writers import WRITERS as MX_WRITERS
from ledger.outbound.notices import CashReport, ConditionAdvice, Envelope, Notice, ReservationAdvice
from ledger.outbound.statements import subscriptions
from ledger.outbound.statements.history import History
from ledger.schema.commands import NAMES, CloseDay
from ledger.schema.inputs import CommandReceived, InputReceived
from ledger.schema.market import DayOpened
from ledger.schema.streams import INPUTS
from ledger.store.application import Store
from ledger.store.entries import Entry, record_of
from ledger.store.streams import Streams
from ledger.values.errors import MISFITS, misfit

HANDLERS = (
    trades.HANDLERS
    | pending.HANDLERS
    | payments.HANDLERS
    | actions.HANDLERS
    | issues.HANDLERS
    | corrections.HANDLERS
    | penalties.HANDLERS
)
CONFIRMATIONS = ("MT544", "MT545", "MT546", "MT547", "sese.025")
_ORDINAL_BITS = 24
_written = lru_cache(maxsize=16)(date.isoformat)


class Letter(NamedTuple):
    """A row of the outbox."""

    sequence: int
    type: str
    receiver: str
    reference: str
    business_date: str
    subject: str | None
    text: str


def sequence_of(input_number: int, ordinal: int = 0) -> int:
    """Orders all outbound messages: by input, and then as its events gave them."""
    return input_number << _ORDINAL_BITS | ordinal


def input_of(sequence: int) -> int:
    return sequence >> _ORDINAL_BITS


class Mailroom:
    def __init__(self, streams: Streams, unstored: Sequence[Entry] = ()) -> None:
        """`unstored` holds, as they come, the events that a close's statements cannot find in the store."""
        self._drafts, self._unstored = Drafts(streams), unstored
        self._opens_day = False

    def see(self, entry: Entry, state: Any) -> None:
        """Takes an event just before it applies to its aggregate's state."""
        kind = type(entry.event)
        if handler := HANDLERS.get(kind):
            self._drafts.stream = entry.stream
            handler(entry.event, state, self._drafts)
        elif kind is DayOpened:
            self._opens_day = True

    def answer(self, head: Entry) -> list[Letter]:
        """Writes the messages of an input whose events have all applied, given its record."""
        received = record_of(head)
        is_close = type(received) is CommandReceived and received.type == NAMES[CloseDay]
        if is_close and received.outcome == "accepted":  # A replay may refuse it.
            return self.close(head.version, head.day, received.at)
        if self._opens_day or self._drafts.notices:
            return self._dispatch(head.version, head.day, received.at, received)
        return []

    def close(self, number: int, day: date, at: time) -> list[Letter]:
        """As `answer`, for a close. Its last event holds the digest of these, so it has no record yet."""
        letters, streams = self._dispatch(number, day, at), self._drafts.streams
        history = History(streams.store, streams.store.records.head().position, self._unstored)
        _enclose(subscriptions.at_close(streams, history), letters, number, day)
        return letters

    def _dispatch(
        self, number: int, day: date, at: time, received: InputReceived | None = None
    ) -> list[Letter]:
        subscribed = self._open_day() if self._opens_day else None
        rules, created, today = self._drafts.market.rules, datetime.combine(day, at), _written(day)
        letters: list[Letter] = []
        for notice in self._drafts.take():
            if writer := self._writer(notice, received):
                ordinal, receiver = len(letters) + 1, notice.receiver
                reference = notice.own_reference or _reference(number, ordinal)
                kind, text = writer(notice, Envelope(rules, receiver, reference, created))
                sequence = sequence_of(number, ordinal)
                letters.append(Letter(sequence, kind, receiver, reference, today, notice.subject, text))
        if subscribed:
            _enclose(subscribed, letters, number, day)
        return letters

    def _open_day(self) -> subscriptions.Statements:
        """Returns the statements that are subscribed to, and drafts a forecast for the owners without one."""
        drafts, market, self._opens_day = self._drafts, self._drafts.market, False
        subscribed = list(subscriptions.at_opening(drafts.streams)) if market.opened_with_subscribers else []
        if market.rules.advices.forecast_at_opening:
            served = {heading.receiver for heading, _ in subscribed}
            for owner, accounts in forecast.for_owners(drafts.streams).items():
                if owner not in served:
                    drafts.add(CashReport(receiver=owner, accounts=accounts))
        return subscribed

    def _writer(self, notice: Notice, received: InputReceived | None) -> Any:
        """A participant is written to in its format, and a stranger in the one that it sent."""
        kind, market = type(notice), self._drafts.market
        participant = market.reference.participants.get(notice.receiver)
        if kind is payments.CustomerTransfer:
            # A payout answers nobody, so its syntax must not depend on who happened to pay.
            is_mx = participant is not None and participant.format == "mx"
            wants_xml = is_mx and market.rules.corrects(Correction.XML_PAYOUTS)
        elif participant:
            wants_xml = participant.format == "mx"
        else:
            wants_xml = (
                received is not None and notice.receiver == received.sender and "." in (received.type or "")
            )
        if wants_xml or kind is CashReport:
            return MX_WRITERS.get(kind) or MT_WRITERS[kind]
        return None if kind in (ConditionAdvice, ReservationAdvice) else MT_WRITERS[kind]


def derived(store: Store, after: int, through: int) -> Iterator[Letter]:
    """The messages of the inputs between two numbers, from the log alone."""
    if through <= after or (start := store.records.position_of(INPUTS, after + 1)) is None:
        return
    streams = Streams(store, start - 1)
    mailroom = Mailroom(streams)
    caused = (row for row in store.records.chained(start - 1) if row.input)
    for _, rows in groupby(takewhile(lambda row: (row.input or 0) <= through, caused), attrgetter("input")):
        head, *entries = map(store.entry_mapper.to_domain_event, rows)
        try:
            for entry in entries:
                mailroom.see(entry, streams[entry.stream].state)
                streams.follow(entry)
            yield from mailroom.answer(head)
        except MISFITS as error:
            raise misfit(f"input {head.version} at {head.place}", error) from error


def _enclose(statements: subscriptions.Statements, letters: list[Letter], number: int, day: date) -> None:
    """A statement keeps the reference that it has when it is asked for."""
    for heading, pages in statements:
        for page, (kind, text) in enumerate(pages, 1):
            sequence, reference = sequence_of(number, len(letters) + 1), heading.envelope(page).reference
            letters.append(Letter(sequence, kind, heading.receiver, reference, day.isoformat(), None, text))


def _reference(number: int, ordinal: int) -> str:
    decimal = f"{str(number).zfill(8)}-{str(ordinal).zfill(2)}"
    return decimal if len(decimal) <= 16 else f"{number:X}X{ordinal:X}"
