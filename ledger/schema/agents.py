"""The events of an issuer's agent: entries, mark-down orders and statements."""

from datetime import date
from typing import Literal

from ledger.schema.requests import AgentAnswer, StatementPage
from ledger.schema.streams import RECONCILIATION
from ledger.schema.trades import BookEvent, Cause
from ledger.values.money import Exact
from ledger.values.records import Event, Prose, Record


class IssueEntry(Record):
    """A change of the issued quantity that the issuer's agent has confirmed."""

    number: int
    """The number of the input that brought the confirmation."""
    sender: str
    """The agent's BIC."""
    reference: str
    """The agent's reference for the confirmation."""
    direction: Literal["up", "down"]
    """Which way the issue changes. A contra entry has the opposite of the entry that it undoes."""
    account: str
    """The customer's securities account."""
    quantity: Exact
    """The units or face amount, which is positive either way."""
    transaction_type: str
    """The agent's code: MKUP, SYND, NSYN or MKDW."""
    effective_date: date
    """The date that the agent gives it, by which statements are reconciled."""
    function: Literal["NEWM", "CANC", "RVSL"] = "NEWM"
    """NEWM for a new entry. CANC and RVSL are contra entries, which undo an earlier one."""
    reverses: int | None = None
    """For a contra entry, the `number` of the entry that it undoes."""
    order: str | None = None
    """The reference of the mark-down order that it completes, or whose completion it undoes."""


class IssueEvent(BookEvent):
    """An event of one entry by the issuer's agent."""

    entry: IssueEntry
    """The agent's entry."""


class IssueEntryDeferred(IssueEvent):
    """An agent's entry came after the deadline, or behind one that did, and waits for the next opening.

    Nothing moves until its `IssueMarkedUp` or `IssueMarkedDown`.
    """


class IssueEntryDropped(IssueEvent):
    """An agent's deferred entry could no longer be booked at the opening, and was dropped."""

    reason: Cause
    """An ISO code, and the cause in words."""


class IssueMarkedUp(IssueEvent):
    """An agent's entry or contra entry increased the issue, and the account's `available` pocket."""

    on: date
    """The business day of the booking."""


class IssueMarkedDown(IssueEvent):
    """An agent's entry or contra entry reduced the issue, and the account's position.

    The securities leave the `reserved` pocket if the entry has an `order`, and otherwise `available`.
    """

    on: date
    """The business day of the booking."""


class MarkDownInstructed(BookEvent):
    """The depository ordered a mark-down from the issuer's agent, or the agent's reversal reopened one.

    The securities move from the account's `available` pocket to its `reserved` one.
    """

    order: str
    """The order's reference: `MD` and its input's number."""
    agent: str
    """The agent's BIC."""
    account: str
    """The securities account."""
    quantity: Exact
    """The units or face amount to mark down."""
    on: date
    """The business day of the order."""


class MarkDownReleased(BookEvent):
    """A mark-down order ended without a mark-down, and its reserved securities are available again."""

    order: str
    """The order's reference."""
    account: str
    """The securities account."""
    quantity: Exact
    """The units or face amount that is freed."""
    reason: Prose[str]
    """Why, in words: the agent's refusal, for one."""


class AgentAnswered(BookEvent):
    """The issuer's agent sent a status or a narrative about a mark-down order."""

    order: str
    """The order's reference."""
    answer: AgentAnswer
    """What the agent said."""


class AgentChased(BookEvent):
    """The depository reminded the issuer's agent of a mark-down order that it has not confirmed."""

    order: str
    """The order's reference."""
    chaser: str
    """The reminder's own reference."""
    on: date
    """The business day of the reminder."""


class InboxEvent(Event):
    """An event in the reconciliation of agents' statements."""

    def stream(self) -> str:
        return RECONCILIATION


class StatementPageReceived(InboxEvent):
    """A page of a statement came from an issuer's agent, and is kept until the statement is whole."""

    page: StatementPage
    """The page."""


class StatementReconciled(InboxEvent):
    """An agent's whole statement was compared with the books."""

    statement: str
    """The statement's name, made of its sender, kind, number, period and account."""
    differences: int
    """How many differences were found. Each opens an exception."""


class StatementAbandoned(InboxEvent):
    """An agent's statement still lacked a page when the day closed, and was not compared."""

    statement: str
    """The statement's name, made of its sender, kind, number, period and account."""
