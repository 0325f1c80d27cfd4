"""How far a running ledger is behind."""

from datetime import UTC, datetime
from typing import NamedTuple

from ledger.outbound.mailroom import input_of, sequence_of
from ledger.schema.streams import DELIVERIES, INPUTS
from ledger.store.entries import Head, record_of
from projections.unattended.timekeeping import seconds_past_close
from projections.view import ReadSide


class Lags(NamedTuple):
    """Each is 0 when nothing is behind."""

    unfollowed_events: int
    """Those that the reports had yet to follow when this was asked."""
    undelivered_messages: int
    undelivered_seconds: float
    """The age of the oldest of them."""
    seconds_past_close: float
    """For how long the open day should have been closed, by `[schedule] close`."""
    seconds_since_input: float
    job_is_running: bool | None
    """Whether a job holds the ledger's lease, on any host. A standby cannot tell."""


def lags(side: ReadSide) -> Lags:
    store = side.store
    with store.database.reading():
        behind = store.records.head().position - (side.follower.tracker.head() or Head()).position

    def age_of(number: int) -> float:
        return max((datetime.now(UTC) - record_of(store.input(number)).recorded).total_seconds(), 0)

    with side.moment(None) as view:
        delivered = sequence_of(view.streams[DELIVERIES].state.through + 1)
        sql = "SELECT count(*), min(sequence) FROM outbox WHERE sequence > ?"
        ((pending, first),) = view.tables.query(sql, delivered)
        return Lags(
            behind,
            pending,
            age_of(input_of(first)) if pending else 0,
            seconds_past_close(view.market),
            age_of(view.streams[INPUTS].version),
            store.database.is_leased(),
        )
