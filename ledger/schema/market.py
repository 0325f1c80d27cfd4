"""The events of the market's stream: its rules, its reference data and its days."""

from datetime import date

from ledger.schema.reference import CashAccount, Tables
from ledger.schema.rules import RuleBook
from ledger.schema.streams import MARKET
from ledger.values.records import Event, Prose


class MarketEvent(Event):
    def stream(self) -> str:
        return MARKET


class LedgerCreated(MarketEvent):
    ledger_id: str
    rules: RuleBook


class RulesAdopted(MarketEvent):
    """From this opening on, these rules apply under this edition. Until one comes, the edition is 1."""

    rules: RuleBook
    edition: int


class AmendmentScheduled(MarketEvent):
    """These rules are to apply from the next opening, in place of any that were scheduled before."""

    rules: RuleBook


class AmendmentDropped(MarketEvent):
    """The scheduled rules were withdrawn, or would have stranded open work when their day came."""

    reason: Prose[str]


class ReferenceDataLoaded(MarketEvent):
    """The rows of a load that were new or changed."""

    tables: Tables
    withdrawn: tuple[CashAccount, ...] = ()
    """Rows that no longer apply."""


class DayOpened(MarketEvent):
    day: date


class BookScheduled(MarketEvent):
    """A book changed today, so today's close must look at it."""

    isin: str


class DayClosed(MarketEvent):
    """The day's last event. Its position and hash are the day's seal."""

    day: date
    agenda: dict[str, date | None]
    """When each book that the close looked at next has work, if ever."""
    outbox: str | None = None
    """The digest of all the day's outbound messages. Edition 1 has none."""
