"""The events of cash penalties: those of one penalty, and those of the register that keeps the months."""

from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import ConfigDict
from pydantic.dataclasses import dataclass

from ledger.schema.instructions import Side
from ledger.schema.streams import PENALTIES, SHEET
from ledger.values.money import ZERO, Exact
from ledger.values.records import Event, Prose, Record

PenaltyType = Literal["SEFP", "LMFP"]
"""For a settlement fail, and for a late match."""
Method = Literal["SECU", "MIXE", "CASH"]
"""The security's rate on its price, the cash rate on that price, or the cash rate on an amount."""
RateClass = Literal["LISH", "ILSH", "GOMB", "CBON", "NBON", "GBON", "OTHR"]
RemovalCode = Literal["INSO", "SESU", "SUSP", "SEMP", "TECH", "OTHR"]
Net = tuple[str, str, Exact]
"""A currency, a participant, and what it receives. What it pays is negative."""

# A close makes these by the hundred thousand, so they have slots.
_COMPACT = ConfigDict(extra="forbid", defer_build=True)


@dataclass(frozen=True, slots=True, kw_only=True, config=_COMPACT)
class Fail:
    """What a penalty is for: a pair as it stood, and the side that pays the other."""

    type: PenaltyType = "SEFP"
    isin: str
    match: str
    seller: str
    delivery: str
    """The seller's reference."""
    buyer: str
    receipt: str
    paying: Side = "deliver"
    reason: str
    quantity: Exact
    quantity_type: str = "UNIT"
    amount: Exact | None = None
    """Of the cash leg, if it has one."""
    currency: str = "EUR"
    """The penalty's."""
    price_currency: str = "EUR"
    rate_class: RateClass
    switches: tuple[date, ...] = ()
    """When an operator switched the sides. After an odd number, `reason` is the payee's."""

    @property
    def payer(self) -> str:
        return self.seller if self.paying == "deliver" else self.buyer

    @property
    def payee(self) -> str:
        return self.buyer if self.paying == "deliver" else self.seller


@dataclass(frozen=True, slots=True, kw_only=True, config=_COMPACT)
class Figures:
    """All that one day of a penalty is worked out from, beside its fail. What is missing has no value."""

    day: date
    security_rate: Exact | None = None
    """In basis points a day."""
    cash_rate: Exact | None = None
    """A percentage a year, as it was loaded. Below zero it counts as zero."""
    price: Exact | None = None
    eur_rates: tuple[Exact, Exact] | None = None
    """Euros for one unit of the price's currency and of the penalty's, where those differ."""
    missing: tuple[str, ...] = ()
    """Such as `price`, `cash/EUR` or `exchange/USD`; or `size`, if the figures give too large an amount."""


DayCharge = tuple[Figures, Exact]
"""A day's figures, and the amount that they give."""


def sheet_name(found: date, isin: str, kind: PenaltyType) -> str:
    return f"{SHEET}{found}/{isin}/{kind}"


class PenaltyEvent(Event):
    """Each holds the whole penalty as it then stands, so none needs an earlier one to be understood."""

    id: str
    found: date
    """The day whose close found it."""
    fail: Fail
    method: Method = "SECU"
    days: tuple[DayCharge, ...]

    def stream(self) -> str:
        return sheet_name(self.found, self.fail.isin, self.fail.type)

    @property
    def is_active(self) -> bool:
        return not isinstance(self, PenaltyRemoved)

    @property
    def charged(self) -> tuple[DayCharge, ...]:
        """The days that count: none, once it is removed."""
        return self.days if self.is_active else ()

    @property
    def amount(self) -> Decimal:
        return sum([amount for _, amount in self.charged], ZERO)


class PenaltyCharged(PenaltyEvent):
    pass


class PenaltyRevised(PenaltyEvent):
    on: date


class PenaltyRecomputed(PenaltyRevised):
    """A price or a rate that it uses was loaded or corrected."""


class PenaltyRemoved(PenaltyRevised):
    code: RemovalCode
    note: Prose[str | None] = None


class PenaltyIncluded(PenaltyRevised):
    """It was removed, and counts again."""


class PenaltySwitched(PenaltyRevised):
    """Its payer and its payee have changed places."""


class RegisterEvent(Event):
    def stream(self) -> str:
        return PENALTIES


class FailNoted(RegisterEvent):
    """Today's close is to charge this, although the pair may have left its book by then."""

    fail: Fail
    days: tuple[date, ...]


class SheetEntry(Record):
    """Where some penalties are kept, and what would change them."""

    found: date
    isin: str
    type: PenaltyType
    ids: tuple[str, str]
    """The first and the last."""
    days: tuple[date, date]
    """Likewise, of those that they charge for."""
    uses: tuple[str, ...]
    """The series that they read, named as in `Figures.missing`."""

    @property
    def name(self) -> str:
        return sheet_name(self.found, self.isin, self.type)


class MonthEvent(RegisterEvent):
    month: str
    """As 2024-03."""


class SheetsEntered(MonthEvent):
    """These sheets are new or have changed, and the month's nets change by so much."""

    sheets: tuple[SheetEntry, ...]
    changes: tuple[Net, ...]


class PenaltiesReported(RegisterEvent):
    """The parties are told of the penalties that were found or changed on a day."""

    day: date


class MonthFinalised(MonthEvent):
    nets: tuple[Net, ...]


class MonthReported(MonthEvent):
    payment_date: date


class MonthFellDue(MonthEvent):
    pass


class NetsPaid(MonthEvent):
    """Follows the cash entries that paid a month's nets in one currency."""

    currency: str
    accounts: tuple[tuple[str, str], ...]
    """Each participant that paid or was paid, with its dedicated cash account."""
