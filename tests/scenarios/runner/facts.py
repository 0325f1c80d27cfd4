"""What a message says, whatever its syntax. Each prints as a scenario would write it."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tests.scenarios.runner.words import LETTERS, MONTHS, SECURITY_NAMES, Money, day_name, figure, lot


class Generation(NamedTuple):
    """What a party is told of an instruction that the ledger made for it."""

    reason: str
    action: str
    underlying: str
    """The party's own reference for the trade that it comes from."""
    match: str
    delivers: bool
    isin: str
    quantity: Decimal
    cash: Money | None
    type: str
    traded: date
    due: date
    is_marked: bool
    """Whether it has the settlement condition TRAN."""

    def __str__(self):
        if self.quantity:
            move = (
                f"{'delivers' if self.delivers else 'receives'} {goods(self.quantity, self.isin, self.cash)}"
            )
        else:
            move = f"{'gets' if self.delivers else 'pays'} {self.cash}"
        dates = f"traded {day_name(self.traded)}, due {day_name(self.due)}"
        return f"{move}, type {self.type}, {dates}{', TRAN' * self.is_marked}"


class Advice(NamedTuple):
    """An instruction's new statuses, or the answer to a request about it."""

    about: str
    request: str | None
    statuses: list[str]
    shown: str | None
    """The quantity and amount of the trade that it shows."""
    generation: Generation | None = None

    def __str__(self):
        return ", ".join(self.statuses)


class Confirmation(NamedTuple):
    about: str
    is_correction: bool
    delivers: bool
    quantity: Decimal
    cash: Money | None
    part: str | None
    earlier: str | None
    rest: str | None

    def __str__(self):
        words = (
            lot(self.quantity, self.cash),
            self.is_correction and "reversed",
            self.part,
            self.earlier and f"after {self.earlier}",
            self.rest and f"leaving {self.rest}",
        )
        return ", ".join(filter(None, words))


class Announcement(NamedTuple):
    receiver: str
    event: str
    function: str
    ex_date: date | None

    def __str__(self):
        return f"{self.event} {self.function}" + (f", ex {day_name(self.ex_date)}" if self.ex_date else "")


class Movements(NamedTuple):
    """What a corporate action did to one position, or to its agent."""

    receiver: str
    event: str
    held: Decimal
    postings: list[str]

    def __str__(self):
        return ", ".join((f"{self.event} on {figure(self.held)}", *self.postings))


class Statement(NamedTuple):
    entries: list[tuple[str, str]]
    """Each has its instruction's reference, and what is said of it."""


class Net(NamedTuple):
    counterparty: str | None
    """None for the global net."""
    cash: Money
    """What is received. What is paid is negative."""

    def __str__(self):
        return flow(self.cash.amount < 0, self.counterparty, self.cash)


class PenaltyDay(NamedTuple):
    day: date
    rate: Decimal | None
    """A percentage a day."""
    rate_class: str | None
    """Only MT has it."""
    price: Decimal | None
    is_missing: bool
    cash: Money

    def __str__(self):
        basis = (
            "data missing" if self.is_missing else f"{figure(round(self.rate, 6))}% at {figure(self.price)}"
        )
        return f"{day_name(self.day)} {basis}, {self.cash._replace(amount=abs(self.cash.amount))}"


class Penalty(NamedTuple):
    """As one of its parties is told of it."""

    id: str
    own_id: str
    about: str
    match: str
    type: str
    method: str
    status: str
    """With the code and the text of a change."""
    counterparty: str
    cash: Money
    day_count: int
    days: list[PenaltyDay]

    def __str__(self):
        # Zero has no sign, so then the id says who would pay.
        pays = self.cash.amount < 0 if self.cash.amount else self.own_id.startswith("F")
        sides = flow(pays, self.counterparty, self.cash)
        return f"{self.about} {self.type} {sides} by {self.method}, {self.status}"


class PenaltyReport(NamedTuple):
    receiver: str
    kind: str
    period: date
    """The day, or a day of the month."""
    payment_dates: set[date]
    nets: list[Net]
    penalties: list[Penalty]

    def __str__(self):
        period = MONTHS[self.period.month - 1] if self.kind == "CURR" else day_name(self.period)
        payable = (f"payable on {day_name(each)}" for each in sorted(self.payment_dates))
        return ", ".join((f"{self.kind} of {period}", *payable))


class Other(NamedTuple):
    """A message that no phrase looks into, such as an allegement."""

    type: str


def flow(pays, counterparty, cash):
    size = cash._replace(amount=abs(cash.amount))
    if counterparty is None:
        return f"{'pays' if pays else 'gets'} {size} in all"
    return f"pays {LETTERS[counterparty]} {size}" if pays else f"gets {size} from {LETTERS[counterparty]}"


def goods(quantity, isin, cash=None):
    """As in "6 SHARE for EUR 100"."""
    return f"{figure(quantity)} {SECURITY_NAMES[isin]}" + (f" for {cash}" if cash else "")


def posting(delivers, size):
    return f"{'out' if delivers else 'in'} {size}"
