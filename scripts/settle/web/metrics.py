"""The overview and the lags, for Prometheus."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time
from decimal import Decimal
from typing import get_args

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse, Response
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from ledger import Forbidden
from ledger.values.reasons import Outcome
from projections import Lags, Overview
from projections.reports.needs import Kind
from projections.unattended.inbox import Backlog
from settle.web.api import Caller
from settle.web.service import Served

router = APIRouter()


@router.get("/metrics", operation_id="metrics", response_class=PlainTextResponse)
def metrics(token: Caller, service: Served) -> Response:
    """The open day's figures and the ledger's lags, in Prometheus's text format. Not for participants."""
    if token.bic:
        raise Forbidden("the metrics are for operators and auditors")
    with service.reading(token) as reader:
        lags, overview = reader.reports.lags(), reader.reports.overview()
    registry = CollectorRegistry()
    registry.register(_Scrape(overview, lags, service.inbox.backlog() if service.inbox else None))
    return Response(generate_latest(registry), media_type="text/plain; version=0.0.4; charset=utf-8")


@dataclass(frozen=True, eq=False)
class _Scrape(Collector):
    overview: Overview
    lags: Lags
    backlog: Backlog | None

    def collect(self) -> Iterator[GaugeMetricFamily]:
        day, lags = self.overview, self.lags
        pairs = {"settled": day.settled, "pending": day.pending, "failing": day.failing}
        values: dict[tuple[str, ...], Decimal] = {
            (state, currency): value
            for state, tally in (pairs | {"unmatched": day.unmatched}).items()
            for currency, value in tally.values.items()
        }
        # Every kind has a series even at 0, since an alert cannot fire or clear on one that is absent.
        needs = dict.fromkeys(get_args(Kind), 0) | {need.kind: need.number for need in day.needs}
        received = dict.fromkeys(get_args(Outcome), 0) | dict(day.inputs)
        midnight = datetime.combine(day.date, time.min, UTC).timestamp()

        yield _one("business_date_seconds", "The open day, as its midnight in UTC.", midnight)
        yield _by("pairs", "Settled today, or open.", "state", {(k,): v.number for k, v in pairs.items()})
        yield _one("unmatched_instructions", "Those that wait for a counterpart.", day.unmatched.number)
        yield _by("value", "Their cash amounts.", "state currency", values)
        yield _by("received", "Today's messages.", "outcome", {(k,): v for k, v in received.items()})
        yield _by("needs_person", "What needs a person.", "kind", {(k,): v for k, v in needs.items()})
        yield _one("unfollowed_events", "Those that the reports had yet to follow.", lags.unfollowed_events)
        yield _one("undelivered_messages", "Those that wait in the outbox.", lags.undelivered_messages)
        yield _one("undelivered_seconds", "The age of the oldest of them.", lags.undelivered_seconds)
        yield _one(
            "past_close_seconds", "For how long the day has been due to close.", lags.seconds_past_close
        )
        yield _one("since_input_seconds", "The age of the last input.", lags.seconds_since_input)
        if lags.job_is_running is not None:
            yield _one("job_running", "Whether a job holds the lease, on any host.", lags.job_is_running)
        if self.backlog:
            yield _one("inbox_files", "Those that wait or are being booked.", self.backlog.waiting)
            yield _one("inbox_seconds", "For how long the first has been there.", self.backlog.oldest_seconds)
            yield _one("failed_files", "Those in the inbox's failed/.", self.backlog.failed)


def _one(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"settle_{name}", meaning, value)


def _by(
    name: str, meaning: str, labels: str, values: Mapping[tuple[str, ...], int | Decimal]
) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"settle_{name}", meaning, labels=labels.split())
    for key, value in values.items():
        family.add_metric(key, float(value))
    return family
