"""The market aggregate: its rule book, its reference data, its day, and which books have work due."""

from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal

from ledger.reference.data import ReferenceData
from ledger.schema.reference import Tables
from ledger.schema.rules import RuleBook
from ledger.values.errors import DamagedLedger
from ledger.values.records import Event

MARKET = "market"
OPENING_TIME = time(7)


@dataclass
class Market:
    ledger_id: str = ""
    rule_book: RuleBook | None = None
    today: date = date.min
    reference: ReferenceData = field(default_factory=ReferenceData)
    agenda: dict[str, date] = field(default_factory=dict)
    """The first day on which each book has something to do at an opening or a close."""

    @property
    def rules(self) -> RuleBook:
        if self.rule_book is None:
            raise DamagedLedger("the log does not begin with the ledger's rule book")
        return self.rule_book

    def books_due(self, day: date) -> list[str]:
        return sorted(isin for isin, due in self.agenda.items() if due <= day)

    def within_tolerance(self, one: Decimal, other: Decimal, currency: str | None) -> bool:
        """A loaded tolerance beats the rule book's, and a currency with neither must match exactly."""
        tolerances = (*self.reference.tolerances.values(), *self.rules.matching.tolerances)
        return next((t.covers(one, other) for t in tolerances if t.currency == currency), one == other)


class MarketEvent(Event[Market]):
    def stream(self) -> str:
        return MARKET


class LedgerCreated(MarketEvent):
    ledger_id: str
    rules: RuleBook

    def apply(self, market: Market) -> None:
        market.ledger_id, market.rule_book = self.ledger_id, self.rules


class ReferenceDataLoaded(MarketEvent):
    """The rows of a load that were new or changed."""

    tables: Tables

    def apply(self, market: Market) -> None:
        market.reference.load(self.tables, market.today)


class DayOpened(MarketEvent):
    day: date

    def apply(self, market: Market) -> None:
        market.today = self.day


class BookScheduled(MarketEvent):
    """A book changed today, so today's close must look at it."""

    isin: str

    def apply(self, market: Market) -> None:
        market.agenda[self.isin] = market.today


class DayClosed(MarketEvent):
    """The day's last event. Its position and hash are the day's seal."""

    day: date
    agenda: dict[str, date | None]
    """When each book that the close looked at next has work, if ever."""

    def apply(self, market: Market) -> None:
        for isin, due in self.agenda.items():
            if due is None:
                market.agenda.pop(isin, None)
            else:
                market.agenda[isin] = due
