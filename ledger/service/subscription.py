"""Follows the log for a program: every committed event, once and in order."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from typing import Any

from eventsourcing.application import LocalNotificationLog, Section
from eventsourcing.persistence import Notification

from ledger.service.results import LoggedEvent, logged_event
from ledger.service.writer import Writer
from ledger.store.application import Store
from ledger.store.entries import Head, Logged, chain_break
from ledger.values.errors import DamagedLedger, Refused

POLL_SECONDS = 0.04
"""One keyed read so often works on a file, on a standby and through a pooler, which notifications do not."""
_PAGE = 1000
_LONGEST_SECTION = 10_000


class CommittedLog(LocalNotificationLog):
    """The library's notification log, which gives no event that may yet be rolled back."""

    def __init__(self, writer: Writer) -> None:
        super().__init__(writer.store.records, section_size=_LONGEST_SECTION)
        self._writer = writer

    def __getitem__(self, requested_section_id: str) -> Section:
        with self._reading():
            return super().__getitem__(requested_section_id)

    def select(self, *args: Any, **kwargs: Any) -> Sequence[Notification]:
        with self._reading():
            return super().select(*args, **kwargs)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with self._writer.committed():
            try:
                yield
            except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
                raise Refused(f"the notification log cannot give that: {error}") from error


def subscribe(writer: Writer, after: int, follow: bool) -> Generator[LoggedEvent, None, None]:
    """The position is checked at once, and not when the first event is asked for."""
    records = writer.store.records
    with writer.committed():
        end = records.head().position
        if not 0 <= after <= end:
            raise Refused(
                f"the log has positions up to {end:,}, and {after:,} is not among them. If it was restored "
                "from a backup, start again from 0"
            )
        start = records.head_at(after)
    return _followed(writer, start, None if follow else end)


def _followed(writer: Writer, head: Head, end: int | None) -> Generator[LoggedEvent, None, None]:
    shared, target = writer.store, writer.store.database.target
    # On a connection of its own, it never queues behind a thread that waits for the writers' lock.
    with closing(Store.open(target)) if target and end is None else nullcontext(shared) as store:
        while head.position != end:
            with writer.committed() if store is shared else nullcontext():
                if end is None and shared.closed.is_set():
                    return
                rows = store.records.select_notifications(head.position + 1, _PAGE, end)
            for row in rows:
                head = _next(head, row)
                yield logged_event(row)
            if not rows and end is not None:
                raise DamagedLedger(f"the log lacks position {head.position + 1}; run `settle verify`")
            if not rows:
                shared.closed.wait(POLL_SECONDS)


def _next(head: Head, row: Logged) -> Head:
    """The chain also tells a log that was restored or failed over from the one that was being followed."""
    if problem := chain_break(head, row):
        raise DamagedLedger(
            f"{problem}, or the log is no longer the one that was followed; run `settle verify`"
        )
    return Head(row.id, row.hash)
