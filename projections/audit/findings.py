"""What a pass over the log finds wrong."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from sqlite3 import IntegrityError

from ledger.store.database import Table, Values
from ledger.store.entries import Logged
from ledger.values.errors import MISFITS, StoreError, misfit
from projections.audit.comparison import first_difference

MOST_FAILURES = 100


@dataclass
class Findings:
    broken: list[str] = field(default_factory=list)
    """Why the log cannot be relied on to give anything."""
    faults: list[str] = field(default_factory=list)
    """What is wrong with the history itself, or with its keys. No rebuild mends that."""
    damage: list[str] = field(default_factory=list)
    """Where the projections and the snapshots differ from what the log gives."""
    unchecked: list[str] = field(default_factory=list)
    events: int = 0
    whole_through: int = 0
    """The position up to which the chain holds."""
    closes: int = 0
    ledger_id: str | None = None
    last: Logged | None = None
    """The event that the pass has come to."""

    @property
    def place(self) -> str:
        return self.last.place if self.last else "position 1"

    @contextmanager
    def noting_a_stop(self) -> Iterator[None]:
        try:
            yield
        except StoreError as error:
            if not isinstance(error.__cause__, IntegrityError):
                raise
            self.broken.append(f"the events up to {self.place} give a row twice ({error.__cause__})")
        except MISFITS as error:
            self.broken.append(str(misfit(f"or just after {self.place}", error)))

    def difference(
        self, table: Table, stored: Iterable[Values], derived: Iterable[Values], source: str = "the log"
    ) -> str | None:
        """Where a stored table first differs from the derived."""
        found = first_difference(table, stored, derived, source)
        return found and f"as of {self.place}, the table {table.name} {found}"
