"""What can go wrong, sorted by what the caller may assume afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass


class LedgerError(Exception):
    """An error whose text is meant for the user."""


class Refused(LedgerError):
    """The request was not carried out, and nothing changed."""


class StoreError(LedgerError):
    """The database failed. Earlier commits stand, and the same work can be run again."""


class Unavailable(StoreError, Refused):
    """The database could not be reached, so nothing was tried."""


class Forbidden(Refused):
    """A message is in the name of another sender than the one that may write."""


class DamagedLedger(LedgerError):
    """What is stored is not what a ledger writes."""


class BrokenInvariant(RuntimeError):
    """A decision tried the impossible. It is a bug, and its batch is not committed."""


MISFITS = (
    ArithmeticError,
    AttributeError,
    BrokenInvariant,
    DamagedLedger,
    LookupError,
    TypeError,
    ValueError,
)
"""What a reader of the log raises on events that no ledger would write."""


def misfit(place: str, error: Exception) -> DamagedLedger:
    """Says where in the log an error was met, unless it says so itself."""
    if isinstance(error, DamagedLedger):
        return DamagedLedger(str(error) if "position " in str(error) else f"at {place}, {error}")
    cause = " ".join(repr(error).split())[:200]
    return DamagedLedger(f"the log makes no sense at {place} ({cause}); run `settle verify`")


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with a file, and where."""

    problem: str
    file: str | None = None
    line: int | None = None
    column: str | None = None
    value: str | None = None

    def __str__(self) -> str:
        line = self.line and f"line {self.line}"
        column = self.column and f"column {self.column}"
        place = ", ".join(part for part in (self.file, line, column) if part)
        value = "" if self.value is None else f"{self.value[:80]!r}: "
        return f"{place}: {value}{self.problem}" if place else f"{value}{self.problem}"


class BadTables(Refused):
    """Reference tables with faults. None of their rows was loaded."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self.faults = tuple(faults)
        count = f"{len(faults)} fault{'' if len(faults) == 1 else 's'}"
        super().__init__("\n  ".join([f"nothing was loaded: {count}", *map(str, faults)]))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.faults,), vars(self)
