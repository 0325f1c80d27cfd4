"""Settlement efficiency: how many due pairs settled and failed, and their value."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Literal, NamedTuple, TypeVar, get_args

from ledger.values.errors import Forbidden, Refused
from ledger.values.money import ZERO, half_up, in_minor_units
from projections.folds.batch import SEPARATOR, read_totals
from projections.folds.fails import SETTLED, Cell
from projections.view import View, check_period

Grouping = Literal["participant", "isin", "day", "type"]
Group = TypeVar("Group", bound=Hashable)


class EfficiencyRow(NamedTuple):
    """A pair counts once on each day that it is due. Values are in euros where a rate was loaded."""

    group: str
    """A BIC, an ISIN, a day or a transaction type; or `all`."""
    settled: int
    failed: int
    settled_value: Decimal
    failed_value: Decimal
    rate_by_count: Decimal | None
    """The fraction that failed. None if nothing was due."""
    rate_by_value: Decimal | None


class PartyCell(NamedTuple):
    day: str
    participant: str
    outcome: str


Counted = TypeVar("Counted", Cell, PartyCell)


@dataclass(slots=True)
class Volumes:
    settled: int = 0
    failed: int = 0
    settled_value: Decimal = ZERO
    failed_value: Decimal = ZERO

    def add(self, outcome: str, count: int, value: Decimal) -> None:
        if outcome == SETTLED:
            self.settled, self.settled_value = self.settled + count, self.settled_value + value
        else:
            self.failed, self.failed_value = self.failed + count, self.failed_value + value

    def row(self, group: str) -> EfficiencyRow:
        values = self.settled_value, self.failed_value
        return EfficiencyRow(
            group,
            self.settled,
            self.failed,
            in_minor_units(self.settled_value, "EUR"),
            in_minor_units(self.failed_value, "EUR"),
            _rate(self.settled, self.failed),
            _rate(*values),
        )


def _rate(settled: Decimal | int, failed: Decimal | int) -> Decimal | None:
    return half_up(Fraction(failed) / Fraction(settled + failed), 4) if settled or failed else None


def cells(view: View, start: date, end: date) -> Iterator[tuple[Cell, int, Decimal]]:
    for name, count, value in read_totals(view.tables, "efficiency", within=check_period(start, end)):
        day, isin, currency, csd, outcome, *kind = name  # A proprietary type may hold any character.
        yield Cell(day, isin, currency, csd, outcome, SEPARATOR.join(kind)), count, value


def party_cells(view: View, start: date, end: date) -> Iterator[tuple[PartyCell, int, Decimal]]:
    for name, count, value in read_totals(view.tables, "party-efficiency", within=check_period(start, end)):
        if view.member in (None, name[1]):
            yield PartyCell(*name), count, value


def grouped(
    found: Iterable[tuple[Counted, int, Decimal]], group_of: Callable[[Counted], Group]
) -> defaultdict[Group, Volumes]:
    groups = defaultdict[Group, Volumes](Volumes)
    for cell, count, value in found:
        groups[group_of(cell)].add(cell.outcome, count, value)
    return groups


def efficiency(view: View, start: date, end: date, by: Grouping | None) -> list[EfficiencyRow]:
    if by not in (None, *get_args(Grouping)):
        raise Refused(f"efficiency goes by {', '.join(get_args(Grouping))}, and not by {by!r}")
    if view.member and by in ("isin", "type"):
        raise Forbidden("a participant sees its own efficiency, in all or by day")
    group_of: Callable[[object], str] = attrgetter(by) if by else lambda _: "all"
    if view.member or by == "participant":
        groups = grouped(party_cells(view, start, end), group_of)
    else:
        groups = grouped(cells(view, start, end), group_of)
    return [groups[group].row(group) for group in (sorted(groups) if by else ["all"])]
