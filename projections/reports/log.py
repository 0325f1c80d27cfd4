"""The log, the outbox, the exceptions and the days."""

from datetime import date
from typing import NamedTuple

from ledger.outbound.mailroom import sequence_of
from ledger.schema.streams import DELIVERIES
from ledger.service.books import logged_event
from ledger.service.results import LoggedEvent
from ledger.store.database import Values
from projections.view import Conditions, View, limited


class OutboundRow(NamedTuple):
    type: str
    receiver: str
    reference: str
    business_date: date
    text: str
    sequence: int
    """Pass the last one as `after` for the next page."""


class ExceptionRow(NamedTuple):
    id: int
    kind: str
    isin: str | None
    detail: str
    opened_on: date


def events(
    view: View, isin: str | None, day: date | None, after: int | None, limit: int | None
) -> list[LoggedEvent]:
    view.check_sees_all()
    records, first, last = view.store.records, max(after or 0, 0), view.streams.horizon
    if day:
        found = view.day(day)
        first, last = max(first, found.start - 1), found.close or last
    if isin is None:
        rows = records.select_notifications(min(first, last) + 1, 2**62 if limit is None else limit, last)
    else:
        stream = view.check_isin(isin)
        lowest, highest = (records.version_at(stream, min(position, last)) for position in (first, last))
        rows = records.select_events(stream, gt=lowest, lte=highest, limit=limit)
    return [logged_event(row) for row in rows]


def outbox(
    view: View, to: str | None, day: date | None, pending: bool, after: int | None, limit: int | None
) -> list[OutboundRow]:
    where = Conditions().add("receiver = ?", to).add("receiver = ?", view.member)
    first = after or 0
    if day:
        found = view.day(day)
        first = max(first, sequence_of(found.first_input))
        where.add("sequence < ?", found.last_input and sequence_of(found.last_input + 1))
    if pending:
        first = max(first, sequence_of(view.streams[DELIVERIES].state.through + 1))
    sql = f"SELECT * FROM outbox WHERE {where.add('sequence > ?', first)} ORDER BY sequence {limited(limit)}"
    return [outbound_row(row) for row in view.tables.query(sql, *where.parameters)]


def outbound_row(row: Values) -> OutboundRow:
    sequence, kind, receiver, reference, day, _, text = row
    return OutboundRow(kind, receiver, reference, date.fromisoformat(day), text, sequence)


def exceptions(view: View, limit: int | None) -> list[ExceptionRow]:
    view.check_sees_all()
    rows = view.tables.query(f"SELECT * FROM exceptions ORDER BY id {limited(limit)}")
    return [
        ExceptionRow(id_, kind, isin, detail, date.fromisoformat(day))
        for id_, kind, isin, detail, day in rows
    ]
