"""The open day at a glance."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.outbound.forecast import Exposure
from ledger.values.money import ZERO, in_minor_units
from projections.folds.batch import read_totals
from projections.reports.needs import Need, needs
from projections.view import View


class Tally(NamedTuple):
    """A number of pairs or instructions, and the cash that they move in each currency."""

    number: int
    values: Mapping[str, Decimal]


class Overview(NamedTuple):
    """Counted in pairs, but for the unmatched. For a participant, all are counted in its own instructions."""

    date: date
    settled: Tally
    pending: Tally
    """Matched, and not yet failed at a close."""
    failing: Tally
    unmatched: Tally
    settled_by_hour: Mapping[int, int]
    inputs: Mapping[str, int]
    """Messages and requests, by outcome."""
    needs: tuple[Need, ...] = ()
    """What needs a person. It is empty if nothing does."""


def tally(parts: Iterable[tuple[str, int, Decimal]]) -> Tally:
    """From currencies, counts and amounts. What moves no cash has an empty currency."""
    number, values = 0, dict[str, Decimal]()
    for currency, count, amount in parts:
        number += count
        if currency:
            values[currency] = values.get(currency, ZERO) + amount
    return Tally(
        number, {currency: in_minor_units(values[currency], currency) for currency in sorted(values)}
    )


def overview(view: View) -> Overview:
    today, member = view.market.today, view.member
    own = (member,) if member else ()
    settled = [
        (int(name[-2]), name[-1], count, amount)
        for name, count, amount in read_totals(view.tables, "settled", today.isoformat(), *own)
        if member or name[-3] == "deliver"
    ]
    exposures = [
        (Exposure(*own, *name), count, amount)
        for name, count, amount in read_totals(view.tables, "open", *own)
    ]

    def open_(state: str) -> Tally:
        both_sides = member or state == "unmatched"
        return tally(
            (e.currency, n, a)
            for e, n, a in exposures
            if e.state == state and (both_sides or e.side == "deliver")
        )

    hours, inputs = Counter[int](), Counter[str]()
    for hour, _, count, _ in settled:
        hours[hour] += count
    for name, count, _ in read_totals(view.tables, "inputs", today.isoformat(), *own):
        inputs[name[-1]] += count
    done, failing = tally(part[1:] for part in settled), open_("failing")
    return Overview(
        today,
        done,
        open_("matched"),
        failing,
        open_("unmatched"),
        dict(sorted(hours.items())),
        dict(inputs),
        needs(view, failing.number),
    )
