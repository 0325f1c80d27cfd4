"""Every stored event is handled, or is expressly passed over. A new one fails here until it is either."""

from datetime import time

import pytest

from ledger import DamagedLedger
from ledger.outbound.mailroom import HANDLERS
from ledger.schema.topics import TOPICS
from ledger.schema.trades import HoldChanged
from ledger.service.ledger import writer_of
from ledger.store.aggregates import Aggregate
from ledger.values.applying import APPLIERS
from ledger.values.errors import BrokenInvariant
from ledger.values.records import Event
from projections.folds.trail import _SUBJECTS
from projections.follower import FOLDS
from projections.reports.narration import _WORDS
from tests.depot import SHARE, Depot

# The reports read these from the aggregates, or from the log itself.
UNPROJECTED = """amendment-scheduled amendment-dropped
    book-scheduled book-purged holders-notified cash-claimed claim-dropped balance-reported
    statement-page-received statement-reconciled statement-abandoned file-delivered
    file-booked outbox-digested snapshot-taken command-proposed token-issued token-revoked
    link-tied link-broken link-untied
    fail-noted sheets-entered penalties-reported month-finalised month-reported month-fell-due"""
# The mailroom itself looks for an opening.
UNANSWERED = """message-received command-received ledger-created rules-adopted amendment-scheduled
    amendment-dropped reference-data-loaded day-opened book-scheduled day-closed position-opened
    payment-credited transfer-confirmed book-purged record-date-closed entitlement-fixed action-completed
    detection-began detection-ended
    issue-entry-deferred mark-down-released agent-answered cash-funded cash-withdrawn cash-debited
    cash-credited cash-claimed claim-dropped balance-reported cash-suspended suspense-applied
    exception-opened exception-resolved statement-page-received statement-reconciled statement-abandoned
    file-delivered messages-delivered file-booked outbox-digested snapshot-taken cancellation-ordered
    command-proposed proposal-ended token-issued token-revoked
    link-tied link-broken link-untied pair-ranked pair-grouped positions-netted
    liability-fixed fail-noted penalty-charged penalty-recomputed penalty-removed penalty-included
    penalty-switched sheets-entered month-finalised month-fell-due nets-paid"""


def outside(handled):
    return {topic.partition(".")[0] for topic, kind in TOPICS.items() if kind not in handled}


def test_every_event_applies_to_its_aggregate():
    assert outside(APPLIERS) == set()


def test_every_event_is_projected_or_passed_over():
    assert outside({kind for fold in FOLDS for kind in fold.handlers}) == set(UNPROJECTED.split())


def test_every_event_is_answered_or_passed_over():
    assert outside(HANDLERS) == set(UNANSWERED.split())


def test_every_event_of_a_story_has_words():
    assert _SUBJECTS.keys() <= _WORDS.keys()


@pytest.mark.parametrize(
    ("event", "isin"), [(Event(), SHARE), (HoldChanged(number=1, request="H", held=True), None)]
)
def test_an_event_that_belongs_nowhere_raises_and_commits_nothing(event, isin):
    with Depot() as depot:
        before = depot.ledger.status()

        with (
            pytest.raises(BrokenInvariant, match="belongs to no stream"),
            writer_of(depot.ledger).transaction() as engine,
            engine.input(time(9)),
        ):
            engine.run([event], engine.book(isin))

        assert depot.ledger.status() == before


def test_an_unknown_stream_is_not_taken_for_a_book():
    with pytest.raises(DamagedLedger, match="the stream 'weather' is unknown"):
        Aggregate.new("weather")
