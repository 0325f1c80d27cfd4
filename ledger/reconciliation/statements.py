"""An agent's statements, held page by page until each is whole."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from ledger.values.money import Exact
from ledger.values.records import Event, Record
from ledger.values.verdicts import Request

RECONCILIATION = "reconciliation"


class StatementLine(Record):
    """A balance in an MT535, or a posting in an MT536: positive for a mark-up."""

    isin: str | None = None
    common_code: str | None = None
    quantity: Exact
    effective_date: date | None = None


class StatementPage(Request):
    kind: Literal["holdings", "transactions"]
    account: str
    start: date
    end: date
    number: str | None = None
    page: int = 1
    last: bool = True
    complete: bool = True
    """False for a delta, which lists only what has changed."""
    lines: tuple[StatementLine, ...] = ()

    @property
    def statement(self) -> str:
        """What the pages of one statement share."""
        period = str(self.end) if self.start == self.end else f"{self.start} to {self.end}"
        number = f" no. {self.number}" if self.number else ""
        return f"{self.sender}'s {self.kind} statement{number} of {period} for account {self.account}"


@dataclass
class Inbox:
    pages: dict[str, dict[int, StatementPage]] = field(default_factory=dict)


class InboxEvent(Event[Inbox]):
    def stream(self) -> str:
        return RECONCILIATION


class StatementPageReceived(InboxEvent):
    page: StatementPage

    def apply(self, inbox: Inbox) -> None:
        inbox.pages.setdefault(self.page.statement, {})[self.page.page] = self.page


class StatementReconciled(InboxEvent):
    statement: str
    differences: int

    def apply(self, inbox: Inbox) -> None:
        del inbox.pages[self.statement]


class StatementAbandoned(InboxEvent):
    """A page was still missing when the day closed."""

    statement: str

    def apply(self, inbox: Inbox) -> None:
        del inbox.pages[self.statement]
