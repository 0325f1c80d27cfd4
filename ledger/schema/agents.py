"""The events of an issuer's agent: entries, mark-down orders and statements."""

from datetime import date
from typing import Literal

from ledger.schema.requests import AgentAnswer, StatementPage
from ledger.schema.streams import RECONCILIATION
from ledger.schema.trades import BookEvent, Cause
from ledger.values.money import Exact
from ledger.values.records import Event, Prose, Record


class IssueEntry(Record):
    """A change of the issued quantity that the agent has confirmed."""

    number: int
    sender: str
    reference: str
    direction: Literal["up", "down"]
    account: str
    quantity: Exact
    transaction_type: str
    effective_date: date
    function: Literal["NEWM", "CANC", "RVSL"] = "NEWM"
    reverses: int | None = None
    order: str | None = None
    """The mark-down order that it completes, or whose completion it reverses."""


class IssueEvent(BookEvent):
    entry: IssueEntry


class IssueEntryDeferred(IssueEvent):
    """It came after the deadline, and is booked when the next day opens."""


class IssueEntryDropped(IssueEvent):
    """It was deferred, and could no longer be booked."""

    reason: Cause


class IssueMarkedUp(IssueEvent):
    on: date


class IssueMarkedDown(IssueEvent):
    on: date


class MarkDownInstructed(BookEvent):
    order: str
    agent: str
    account: str
    quantity: Exact
    on: date


class MarkDownReleased(BookEvent):
    order: str
    account: str
    quantity: Exact
    reason: Prose[str]


class AgentAnswered(BookEvent):
    order: str
    answer: AgentAnswer


class AgentChased(BookEvent):
    order: str
    chaser: str
    on: date


class InboxEvent(Event):
    def stream(self) -> str:
        return RECONCILIATION


class StatementPageReceived(InboxEvent):
    page: StatementPage


class StatementReconciled(InboxEvent):
    statement: str
    differences: int


class StatementAbandoned(InboxEvent):
    """A page was still missing when the day closed."""

    statement: str
