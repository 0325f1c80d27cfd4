"""The events of the market's stream: its rules, its reference data and its days."""

from datetime import date

from ledger.schema.reference import CashAccount, Tables
from ledger.schema.rules import RuleBook
from ledger.schema.streams import MARKET
from ledger.values.records import Event, Prose


class MarketEvent(Event):
    """An event of the market as a whole."""

    def stream(self) -> str:
        return MARKET


class LedgerCreated(MarketEvent):
    """The ledger was created. Its first day opens in the same input."""

    ledger_id: str
    """The ledger's id."""
    rules: RuleBook
    """Its rule book, with whatever the file extends merged in."""


class RulesAdopted(MarketEvent):
    """A rule book and an edition came into force at an opening. Until the first, the edition is 1."""

    rules: RuleBook
    """The whole rule book from this opening on."""
    edition: int
    """The edition of the software's behaviour from this opening on."""


class AmendmentScheduled(MarketEvent):
    """An amended rule book was scheduled for the next opening, in place of any scheduled before."""

    rules: RuleBook
    """The whole rule book that is to apply."""


class AmendmentDropped(MarketEvent):
    """The scheduled rule book was withdrawn, or lapsed at its opening since it would strand open work."""

    reason: Prose[str]
    """Why, in words."""


class ReferenceDataLoaded(MarketEvent):
    """A load added or changed reference data."""

    tables: Tables
    """The rows that were new or changed."""
    withdrawn: tuple[CashAccount, ...] = ()
    """The rows of cash accounts that no longer apply."""


class DayOpened(MarketEvent):
    """A business day opened."""

    day: date
    """The business day."""


class BookScheduled(MarketEvent):
    """A security's book was put on today's agenda, as when it changes, so the close will look at it."""

    isin: str
    """The security."""


class DayClosed(MarketEvent):
    """A business day closed. This is the close's last event, and its position and hash are the day's seal."""

    day: date
    """The business day."""
    agenda: dict[str, date | None]
    """For each ISIN that the close looked at, the day on which its book next has work. None if never."""
    outbox: str | None = None
    """The digest of all the day's outbound messages. None in edition 1."""
