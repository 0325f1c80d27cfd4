"""The running digest of a day's outbound messages, and the events that put it under the chain.

A close holds the day's whole digest. A delivery and a long ingest each hold its value so far, so that
nobody derives the same messages twice.
"""

from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple

from ledger.markets.market import Market
from ledger.outbound.mailroom import HANDLERS, Letter, derived
from ledger.schema.market import DayClosed
from ledger.schema.notes import MessagesDelivered, OutboxDigested
from ledger.schema.streams import DELIVERIES, INPUTS, MARKET, OUTBOX_DIGESTS
from ledger.schema.topics import TOPIC_OF
from ledger.store.application import Store
from ledger.store.entries import Entry

AT_OPENING = bytes(32).hex()


class Mark(NamedTuple):
    """The digest as of an input, as an event gives it."""

    through: int = 0
    closes: bool = True
    place: str = ""
    digest: str | None = None
    """None at a close under edition 1."""

    @property
    def onward(self) -> str:
        """What the next message is chained to."""
        return AT_OPENING if self.closes or self.digest is None else self.digest


def chained(digest: str, letters: Iterable[Letter]) -> str:
    for sequence, kind, receiver, reference, day, _, text in letters:
        content = sha256(f"{text}".encode()).hexdigest()
        digest = sha256(
            f"{digest} {content} {sequence} {kind} {receiver} {reference} {day}".encode()
        ).hexdigest()
    return digest


def marks(store: Store, number: int) -> tuple[Mark, list[Mark]]:
    """The last mark up to an input, and in order those after it."""
    last, later = Mark(), []
    for stream, kind in (
        (MARKET, DayClosed),
        (DELIVERIES, MessagesDelivered),
        (OUTBOX_DIGESTS, OutboxDigested),
    ):
        for row in store.records.of_type(stream, TOPIC_OF[kind], desc=True):
            mark = _mark(store.entry_mapper.to_domain_event(row))
            is_known = mark.closes or mark.digest is not None
            if mark.through <= number:
                last = max(last, mark) if is_known else last
                break
            if is_known:
                later.append(mark)
    return last, sorted(later)


def _mark(entry: Entry) -> Mark:
    match entry.event:
        case DayClosed(outbox=digest):
            return Mark(entry.input or 0, True, entry.place, digest)
        case (
            MessagesDelivered(through=through, digest=digest) | OutboxDigested(through=through, digest=digest)
        ):
            return Mark(through, False, entry.place, digest)
    raise TypeError(f"{entry.place} holds no digest")


def digest_after(store: Store, number: int, market: Market | None = None) -> str:
    """What the next input's messages are chained to. The day's `market` may show that none was sent."""
    last, _ = marks(store, number)
    if market and not (market.rules.advices.forecast_at_opening or market.opened_with_subscribers):
        # An idle day's close would otherwise load the whole market, to find nothing.
        start, topics = store.records.position_of(INPUTS, last.through + 1), [TOPIC_OF[k] for k in HANDLERS]
        if start is None or not store.records.select_notifications(start, 1, topics=topics):
            return last.onward
    return chained(last.onward, derived(store, last.through, number))
