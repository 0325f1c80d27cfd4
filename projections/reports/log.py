"""The log, the outbox, the exceptions and the days."""

from datetime import date
from typing import NamedTuple

from ledger.outbound.mailroom import sequence_of
from ledger.schema.streams import DELIVERIES
from ledger.service.results import LoggedEvent, logged_event
from ledger.store.entries import record_of
from projections.folds.trail import cause_of, text_of
from projections.outbox import select
from projections.view import Conditions, View, limited


class OutboundRow(NamedTuple):
    """A message that the ledger has sent, or is to send."""

    type: str
    receiver: str
    reference: str
    business_date: date
    text: str
    sequence: int
    """Pass the last one as `after` for the next page."""


class ExceptionRow(NamedTuple):
    """Something that needs a person."""

    id: int
    kind: str
    isin: str | None
    detail: str
    opened_on: date
    input: int | None = None
    """That of the message that opened it, if one did."""
    message: str | None = None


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
    page = f"{where.add('sequence > ?', first)} ORDER BY sequence {limited(limit)}"
    return [
        OutboundRow(kind, receiver, reference, date.fromisoformat(sent_on), text, sequence)
        for sequence, kind, receiver, reference, sent_on, _, text in select(
            view.tables, page, *where.parameters
        )
    ]


def exceptions(view: View, limit: int | None, after: int | None = None) -> list[ExceptionRow]:
    view.check_sees_all()
    rows = view.listed("*", "exceptions", Conditions().add("id > ?", after), "id", limit)
    sql = "SELECT position, subject FROM trail WHERE subject IN (...)"
    causes = view.tables.query_among(sql, [cause_of(row[0]) for row in rows])
    heads = {head.position: head for head in view.store.entries_at([*{position for position, _ in causes}])}
    messages = {subject: (heads[at].version, text_of(record_of(heads[at]))) for at, subject in causes}
    return [
        ExceptionRow(
            id_, kind, isin, detail, date.fromisoformat(day), *messages.get(cause_of(id_), (None, None))
        )
        for id_, kind, isin, detail, day in rows
    ]


def book_version(view: View, isin: str, as_of: date) -> int:
    view.check_sees_all()
    return view.store.records.version_at(
        view.check_isin(isin), view.last_close(as_of).close or view.streams.horizon
    )
