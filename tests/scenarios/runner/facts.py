"""What a message says, whatever its syntax. Each prints as a scenario would write it."""

from decimal import Decimal
from typing import NamedTuple

from tests.scenarios.runner.words import Money, lot


class Advice(NamedTuple):
    """An instruction's new statuses, or the answer to a request about it."""

    about: str
    request: str | None
    statuses: list[str]
    shown: str | None
    """The quantity and amount of the trade that it shows."""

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


class Statement(NamedTuple):
    entries: list[tuple[str, str]]
    """Each has its instruction's reference, and what is said of it."""


class Other(NamedTuple):
    """A message that no phrase looks into, such as an allegement."""

    type: str


def posting(delivers, size):
    return f"{'out' if delivers else 'in'} {size}"
