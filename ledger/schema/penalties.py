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
    """SEFP for a settlement fail, and LMFP for a late match."""
    isin: str
    """The security."""
    match: str
    """The pair's match reference."""
    seller: str
    """The BIC of the delivery's sender."""
    delivery: str
    """The seller's reference for its instruction."""
    buyer: str
    """The BIC of the receipt's sender."""
    receipt: str
    """The buyer's reference for its instruction."""
    paying: Side = "deliver"
    """The side that pays: `deliver` is the seller, and `receive` the buyer."""
    reason: str
    """The ISO code of the fail, such as LACK, or MLAT for a late match."""
    quantity: Exact
    """The quantity that was unsettled. It is 0 for a pair that only pays cash."""
    quantity_type: str = "UNIT"
    """UNIT for units, or FAMT for a face amount."""
    amount: Exact | None = None
    """The pair's unsettled cash, which is not the penalty. None if it has no cash leg."""
    currency: str = "EUR"
    """The penalty's currency: that of the cash leg, or else euros."""
    price_currency: str = "EUR"
    """The security's currency, in which its price is."""
    rate_class: RateClass
    """The security's class, as an MT537 names it, which selects the security rate."""
    switches: tuple[date, ...] = ()
    """The days on which an operator switched the sides. After an odd number, `reason` is the payee's."""

    @property
    def payer(self) -> str:
        return self.seller if self.paying == "deliver" else self.buyer

    @property
    def payee(self) -> str:
        return self.buyer if self.paying == "deliver" else self.seller


@dataclass(frozen=True, slots=True, kw_only=True, config=_COMPACT)
class Figures:
    """The rates and the price for one day of a penalty. One that is missing or not used is None."""

    day: date
    """The business day that is charged."""
    security_rate: Exact | None = None
    """The security's penalty rate, in basis points a day."""
    cash_rate: Exact | None = None
    """The overnight rate, as a percentage a year, as it was loaded. Below zero it counts as zero."""
    price: Exact | None = None
    """The price of a unit, or for a face amount a percentage. Debt that has none is at 100."""
    eur_rates: tuple[Exact, Exact] | None = None
    """Euros for one unit of the price's currency and of the penalty's, where those differ."""
    missing: tuple[str, ...] = ()
    """What is lacking, so that the day costs 0: such as `price`, `cash/EUR` or `exchange/USD`.

    It is `size` if the figures give too large an amount.
    """


DayCharge = tuple[Figures, Exact]
"""A day's figures, and the amount that they give."""


def sheet_name(found: date, isin: str, kind: PenaltyType) -> str:
    return f"{SHEET}{found}/{isin}/{kind}"


class PenaltyEvent(Event):
    """An event of one penalty. Each holds all of it as it then stands, and needs no earlier one."""

    id: str
    """The penalty's id, such as `P24030400000001`. The latest event with an id replaces the earlier."""
    found: date
    """The business day whose close found the penalty."""
    fail: Fail
    """What it is for, and who pays whom."""
    method: Method = "SECU"
    """SECU: the security rate on the securities' value. MIXE: the cash rate on it. CASH: on the amount."""
    days: tuple[DayCharge, ...]
    """Each day's figures and its amount, in the fail's `currency`. The penalty is their sum."""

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
    """A close charged a penalty for a settlement fail or a late match.

    This and each later event of a penalty hold all of it as it then stands, so count only the latest.
    """


class PenaltyRevised(PenaltyEvent):
    """A change to a penalty that is not yet final."""

    on: date
    """The business day of the change."""


class PenaltyRecomputed(PenaltyRevised):
    """A penalty was worked out again, since a price or a rate that it uses was loaded or corrected."""


class PenaltyRemoved(PenaltyRevised):
    """An operator removed a penalty. It now counts as 0, although `days` keeps its amounts."""

    code: RemovalCode
    """The ISO reason for the removal."""
    note: Prose[str | None] = None
    """The operator's reason in words, which OTHR requires."""


class PenaltyIncluded(PenaltyRevised):
    """An operator included a removed penalty again, at the prices and rates that are now loaded."""


class PenaltySwitched(PenaltyRevised):
    """An operator made a penalty's payer and payee change places, and it was worked out again."""


class RegisterEvent(Event):
    """An event of the register, which keeps each month's penalties until they are paid."""

    def stream(self) -> str:
        return PENALTIES


class FailNoted(RegisterEvent):
    """A late match, or a pair cancelled after its cut-off, was noted for today's close to charge.

    The pair may have left its book by then. The close's `PenaltyCharged` is the penalty itself.
    """

    fail: Fail
    """What is to be charged."""
    days: tuple[date, ...]
    """The business days to charge for."""


class SheetEntry(Record):
    """The register's line for a sheet, which is the stream of the penalties of one close, ISIN and type."""

    found: date
    """The business day whose close found them."""
    isin: str
    """The security."""
    type: PenaltyType
    """SEFP for settlement fails, and LMFP for late matches."""
    ids: tuple[str, str]
    """The ids of the sheet's first penalty and of its last."""
    days: tuple[date, date]
    """The first and the last day that they charge for."""
    uses: tuple[str, ...]
    """The prices and rates that they read, named as in `Figures.missing`."""

    @property
    def name(self) -> str:
        return sheet_name(self.found, self.isin, self.type)


class MonthEvent(RegisterEvent):
    """An event of one month's penalties."""

    month: str
    """The month of the closes that found the penalties, as `2024-03`."""


class SheetsEntered(MonthEvent):
    """New or changed penalties were entered in their month's nets.

    It sums up the penalties' own events before it, so count either those or this.
    """

    sheets: tuple[SheetEntry, ...]
    """The streams of penalties that are new or have changed."""
    changes: tuple[Net, ...]
    """Each a currency, a participant's BIC and the change of its net, positive in its favour."""


class PenaltiesReported(RegisterEvent):
    """At an opening, the parties were told of the penalties that the day before had found or changed."""

    day: date
    """The business day that is reported."""


class MonthFinalised(MonthEvent):
    """A month's penalties became final, and its nets can no longer change."""

    nets: tuple[Net, ...]
    """Each a currency, a participant's BIC and its net, negative if it pays. Nets of 0 are left out."""


class MonthReported(MonthEvent):
    """The parties were told of a month's final penalties and nets."""

    payment_date: date
    """The day on which the nets are to be paid."""


class MonthFellDue(MonthEvent):
    """A month's nets of penalties became due for payment."""


class NetsPaid(MonthEvent):
    """A month's nets of penalties in one currency were paid.

    The `CashDebited` and `CashCredited` events before it moved the cash.
    """

    currency: str
    """The currency."""
    accounts: tuple[tuple[str, str], ...]
    """The BIC of each participant that paid or was paid, with its dedicated cash account."""
