"""The market aggregate: its rule book, its reference data, its day, and which books have work due."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from ledger.markets.editions import NEWEST, Correction, Rules
from ledger.reference.calendar import MILLENNIUM_CLOSINGS
from ledger.reference.data import ReferenceData
from ledger.schema.market import (
    AmendmentDropped,
    AmendmentScheduled,
    BookScheduled,
    DayClosed,
    DayOpened,
    LedgerCreated,
    ReferenceDataLoaded,
    RulesAdopted,
)
from ledger.schema.rules import RuleBook
from ledger.values.applying import applies
from ledger.values.errors import DamagedLedger


@dataclass
class Market:
    ledger_id: str = ""
    rule_book: Rules | None = None
    today: date = date.min
    reference: ReferenceData = field(default_factory=ReferenceData)
    agenda: dict[str, date] = field(default_factory=dict)
    """The first day on which each book has something to do at an opening or a close."""
    amendment: RuleBook | None = None
    """What is to apply from the next opening."""
    former_rules: dict[date, Rules] = field(default_factory=dict)
    """By the day at whose opening they were replaced."""
    kept_open: list[date] = field(default_factory=list)
    """Closing days of TARGET that edition 1 opened. They stay business days."""
    opened_with_subscribers: bool = False
    """Whether any participant had a subscription to statements when the day opened."""

    def __post_init__(self) -> None:
        self.check_edition()  # A snapshot spares its reader the event that adopted it.
        self.align_calendar()

    def align_calendar(self) -> None:
        """The calendar is not stored: it follows from the closing days and the rules in force."""
        if self.rule_book and self.rule_book.corrects(Correction.MILLENNIUM_CLOSINGS):
            self.reference.calendar.close(MILLENNIUM_CLOSINGS.difference(self.kept_open))

    def check_edition(self) -> None:
        if self.rule_book and self.rule_book.edition > NEWEST:
            raise DamagedLedger(
                f"the ledger is at edition {self.rule_book.edition} on {self.today}, and this version knows "
                f"editions up to {NEWEST}; upgrade the software"
            )

    @property
    def rules(self) -> Rules:
        if self.rule_book is None:
            raise DamagedLedger("position 2 should hold the ledger's rule book, and does not")
        return self.rule_book

    def rules_on(self, day: date) -> Rules:
        for replaced, rules in self.former_rules.items():
            if day < replaced:
                return rules
        return self.rules

    def books_due(self, day: date) -> list[str]:
        return sorted(isin for isin, due in self.agenda.items() if due <= day)

    def within_tolerance(self, one: Decimal, other: Decimal, currency: str | None) -> bool:
        """A loaded tolerance beats the rule book's, and a currency with neither must match exactly."""
        tolerances = (*self.reference.tolerances.values(), *self.rules.matching.tolerances)
        return next((t.covers(one, other) for t in tolerances if t.currency == currency), one == other)


@applies(LedgerCreated)
def _ledger_created(event: LedgerCreated, market: Market) -> None:
    market.ledger_id, market.rule_book = event.ledger_id, Rules.of(event.rules)


@applies(RulesAdopted)
def _rules_adopted(event: RulesAdopted, market: Market) -> None:
    market.former_rules[market.today] = market.rules
    market.rule_book, market.amendment = Rules.of(event.rules, event.edition), None
    market.check_edition()
    market.align_calendar()


@applies(AmendmentScheduled)
def _amendment_scheduled(event: AmendmentScheduled, market: Market) -> None:
    market.amendment = event.rules


@applies(AmendmentDropped)
def _amendment_dropped(event: AmendmentDropped, market: Market) -> None:
    market.amendment = None


@applies(ReferenceDataLoaded)
def _reference_data_loaded(event: ReferenceDataLoaded, market: Market) -> None:
    market.reference.load(event.tables)
    market.reference.withdraw(event.withdrawn)
    market.align_calendar()


@applies(DayOpened)
def _day_opened(event: DayOpened, market: Market) -> None:
    market.today = event.day
    market.opened_with_subscribers = any(row.statements for row in market.reference.participants.values())
    if event.day in MILLENNIUM_CLOSINGS:
        market.kept_open.append(event.day)


@applies(BookScheduled)
def _book_scheduled(event: BookScheduled, market: Market) -> None:
    market.agenda[event.isin] = market.today


@applies(DayClosed)
def _day_closed(event: DayClosed, market: Market) -> None:
    for isin, due in event.agenda.items():
        if due is None:
            market.agenda.pop(isin, None)
        else:
            market.agenda[isin] = due
