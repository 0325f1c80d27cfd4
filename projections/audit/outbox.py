"""Holds the messages that the log gives against every delivery's text, and against every digest."""

from collections.abc import Iterator
from itertools import chain

from ledger.outbound.digests import chained, marks
from ledger.store.application import Store
from ledger.store.database import Database
from ledger.values.errors import DamagedLedger
from projections.audit.sent import Misdelivery, Sent
from projections.outbox import letters_in, replace_texts


def outbox_faults(store: Store, scratch: Database) -> Iterator[str]:
    """Where another text was sent, the derived outbox is made to show that one, since that is the fact."""
    wrong, unreadable = list[Misdelivery](), []
    try:
        sent = Sent(store)
        wrong += filter(None, map(sent.check, letters_in(scratch, 0)))
        sent.finish()
        wrong += sent.strays
    except DamagedLedger as error:
        unreadable.append(str(error))
    unsealed = list(_broken_digests(store, scratch))
    with scratch.writing("projections"):
        replace_texts(scratch, {w.letter.sequence: w.sent for w in wrong if w.letter and w.sent})
    return chain(map(str, wrong), unreadable, unsealed)


def _broken_digests(store: Store, scratch: Database) -> Iterator[str]:
    start, later = marks(store, -1)
    for end in later:
        digest = chained(start.onward, letters_in(scratch, start.through, end.through))
        if end.digest not in (None, digest):
            yield f"{end.place} commits to other messages than the log gives up to input {end.through}"
        start = end._replace(digest=digest)
