"""What a decision may read beyond its book."""

from datetime import date, time
from typing import Protocol

from ledger.book.state import BookState
from ledger.cash.accounts import CashPosition
from ledger.desk.exceptions import Desk
from ledger.markets.editions import Rules
from ledger.markets.market import Market
from ledger.reference.data import ReferenceData
from ledger.schema.instructions import Terms
from ledger.values.waitlist import Task


class Numbering(Protocol):
    def match_reference(self, delivery: int, receipt: int) -> str: ...

    def payment_reference(self, match: str, today: date) -> str: ...


class Context(Protocol):
    number: int
    """That of the input being decided."""
    today: date
    now: time
    market: Market
    reference: ReferenceData

    @property
    def rules(self) -> Rules: ...

    @property
    def numbering(self) -> Numbering: ...

    @property
    def desk(self) -> Desk: ...

    def book_of(self, isin: str) -> BookState: ...

    def cash(self, account: str) -> CashPosition: ...

    def retry(self, task: Task) -> None:
        """Puts a task on the ledger-wide queue, which is drained before the next input."""

    def terms_of(self, number: int) -> Terms | None:
        """Those on which an instruction was accepted, although it may have left its book."""

    def outcomes(self, key: str) -> frozenset[str]:
        """What the keys remember of something that has left its book."""


def is_past(cut_off: time | None, context: Context) -> bool:
    """A cut-off's own minute is in time."""
    return cut_off is not None and context.now > cut_off
