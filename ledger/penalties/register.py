"""The aggregates of penalties. The register stays in memory, and a sheet is read only when it is needed."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from ledger.schema.penalties import (
    FailNoted,
    MonthFellDue,
    MonthFinalised,
    MonthReported,
    NetsPaid,
    PenaltiesReported,
    PenaltyCharged,
    PenaltyEvent,
    PenaltyIncluded,
    PenaltyRecomputed,
    PenaltyRemoved,
    PenaltySwitched,
    SheetEntry,
    SheetsEntered,
)
from ledger.values.applying import applies
from ledger.values.money import ZERO, Exact

PENALTY_EVENTS = (PenaltyCharged, PenaltyRecomputed, PenaltyRemoved, PenaltyIncluded, PenaltySwitched)


@dataclass
class Sheet:
    """The penalties of one type that one close found in one security."""

    penalties: dict[str, PenaltyEvent] = field(default_factory=dict)
    """The last event of each, in the order of their ids."""


@dataclass
class Month:
    stage: Literal["open", "final", "reported", "due"] = "open"
    sheets: dict[str, dict[str, SheetEntry]] = field(default_factory=dict)
    """By ISIN and name, until the month is reported."""
    nets: dict[str, dict[str, Exact]] = field(default_factory=dict)
    """By currency and participant, until they are paid."""

    def entries(self) -> Iterator[SheetEntry]:
        return (entry for entries in self.sheets.values() for entry in entries.values())


@dataclass
class Register:
    months: dict[str, Month] = field(default_factory=dict)
    """A month leaves once nothing of it is left to pay."""
    noted: list[FailNoted] = field(default_factory=list)
    """What today's close charges beside the open pairs. The opening's report clears it."""
    unreported: dict[str, None] = field(default_factory=dict)
    """The sheets that have changed since the last opening."""

    def open_months(self) -> list[Month]:
        return [month for month in self.months.values() if month.stage == "open"]


def month_of(day: date) -> str:
    return day.isoformat()[:7]


def days_of(month: str) -> tuple[date, date]:
    """Its first and its last."""
    first = date.fromisoformat(f"{month}-01")
    return first, first.replace(day=monthrange(first.year, first.month)[1])


def penalty_id(found: date, ordinal: int) -> str:
    return f"P{found.isoformat().replace('-', '')[2:]}{ordinal:08}"


@applies(*PENALTY_EVENTS)
def _penalty_changed(event: PenaltyEvent, sheet: Sheet) -> None:
    sheet.penalties[event.id] = event


@applies(FailNoted)
def _fail_noted(event: FailNoted, register: Register) -> None:
    register.noted.append(event)


@applies(SheetsEntered)
def _sheets_entered(event: SheetsEntered, register: Register) -> None:
    month = register.months.setdefault(event.month, Month())
    for entry in event.sheets:
        month.sheets.setdefault(entry.isin, {})[entry.name] = entry
        register.unreported[entry.name] = None
    for currency, party, change in event.changes:
        nets = month.nets.setdefault(currency, {})
        nets[party] = nets.get(party, ZERO) + change


@applies(PenaltiesReported)
def _penalties_reported(event: PenaltiesReported, register: Register) -> None:
    register.noted, register.unreported = [], {}


@applies(MonthFinalised)
def _month_finalised(event: MonthFinalised, register: Register) -> None:
    month = register.months[event.month]
    month.stage, month.nets = "final", {}
    for currency, party, net in event.nets:
        month.nets.setdefault(currency, {})[party] = net


@applies(MonthReported)
def _month_reported(event: MonthReported, register: Register) -> None:
    month = register.months[event.month]
    month.stage, month.sheets = "reported", {}


@applies(MonthFellDue)
def _month_fell_due(event: MonthFellDue, register: Register) -> None:
    register.months[event.month].stage = "due"
    _drop_if_paid(event.month, register)


@applies(NetsPaid)
def _nets_paid(event: NetsPaid, register: Register) -> None:
    del register.months[event.month].nets[event.currency]
    _drop_if_paid(event.month, register)


def _drop_if_paid(name: str, register: Register) -> None:
    if not register.months[name].nets:
        del register.months[name]
