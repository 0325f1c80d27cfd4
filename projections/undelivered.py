"""The messages that wait to be delivered, as the log gives them.

The outbox table is only a copy. It is read where a digest under the chain agrees with it, and everything
else is derived from the log again.
"""

from collections.abc import Iterator

from ledger.outbound.digests import AT_OPENING, Mark, chained, marks
from ledger.outbound.mailroom import Letter, derived, input_of
from ledger.store.application import Store
from ledger.store.database import Database
from ledger.values.errors import DamagedLedger
from projections.outbox import letters_in


class Undelivered:
    """The messages of the inputs between two numbers. Read it once, within one moment."""

    def __init__(self, store: Store, tables: Database, after: int, through: int) -> None:
        self._store, self._tables, self.after, self.through = store, tables, after, through
        self.digest = AT_OPENING
        """As of the last message read."""
        self.warnings: list[str] = []

    def __iter__(self) -> Iterator[Letter]:
        start, later = marks(self._store, self.after)
        self.digest = start.digest or AT_OPENING
        for end in (*(mark for mark in later if mark.through <= self.through), Mark(self.through, False)):
            if end.through > start.through:
                # The first release's deliveries hold no digest, so it may have to start before them.
                yield from (
                    each for each in self._between(start, end) if input_of(each.sequence) > self.after
                )
            if end.through > start.through or end.closes:
                start = end._replace(digest=self.digest)

    def _between(self, start: Mark, end: Mark) -> Iterator[Letter]:
        copied = chained(start.onward, letters_in(self._tables, start.through, end.through))
        if copied == end.digest:
            self.digest = copied
            yield from letters_in(self._tables, start.through, end.through)
            return
        self.digest, inputs = start.onward, f"inputs {start.through + 1} to {end.through}"
        for letter in derived(self._store, start.through, end.through):
            self.digest = chained(self.digest, [letter])
            yield letter
        if end.digest not in (None, self.digest):
            raise DamagedLedger(
                f"the messages of {inputs} are not those that {end.place} commits to, so nothing was "
                "delivered; run `settle verify`"
            )
        if copied != self.digest:
            self.warnings.append(
                f"the table outbox differs from the log for {inputs}. What the log gives was delivered; "
                "run `settle verify` to see the difference, and then `settle rebuild`"
            )
