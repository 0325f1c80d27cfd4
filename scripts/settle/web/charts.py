"""The geometry of a bar chart. A template draws it as SVG, so the browser needs no script."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

_WIDTH, _LEFT, _TOP, _BOTTOM = 760, 48, 10, 24
_WIDEST_BAR = 64
_HALF_WIDTH = 560
_TRACE = Decimal("1e-6")
_UNITS = ((10**12, "tn"), (10**9, "bn"), (10**6, "m"), (10**3, "k"), (1, ""))


class Part(NamedTuple):
    """One piece of a column. It hangs below the axis if it is negative."""

    value: Decimal
    style: str
    title: str


class Bar(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    style: str
    title: str


class Mark(NamedTuple):
    at: float
    label: str


class Chart(NamedTuple):
    width: int
    height: int
    left: int
    bars: list[Bar]
    levels: list[Mark]
    columns: list[Mark]


def stacked(columns: Sequence[tuple[str, Sequence[Part]]], height: int = 220, width: int = _WIDTH) -> Chart:
    up, down = (
        max(sum((max(sign * part.value, Decimal()) for part in parts), Decimal()) for _, parts in columns)
        for sign in (1, -1)
    )
    step = _round_step((up + down) / 5)
    above, below = (int((reach / step).to_integral_value(ROUND_CEILING)) for reach in (up, down))
    above = max(above, 1 - below)

    def y(value: Decimal) -> float:
        return round(_TOP + (height - _TOP - _BOTTOM) * (above - float(value / step)) / (above + below), 1)

    pitch = (width - _LEFT) / len(columns)
    thickness, bars, labels = round(min(pitch * 0.62, _WIDEST_BAR), 1), [], []
    for index, (label, parts) in enumerate(columns):
        middle, ends = _LEFT + pitch * (index + 0.5), {True: Decimal(), False: Decimal()}
        labels.append(Mark(round(middle, 1), label))
        for part in (part for part in parts if part.value):
            start = ends[part.value > 0]
            ends[part.value > 0] += part.value
            top, bottom = sorted((y(start), y(start + part.value)))
            size = max(round(bottom - top, 1), 1)  # The smallest amount still shows.
            bars.append(Bar(round(middle - thickness / 2, 1), top, thickness, size, part.style, part.title))
    levels = [Mark(y(step * level), _short(step * level)) for level in range(-below, above + 1)]
    return Chart(width, height, _LEFT, bars, levels, labels)


def rates(columns: Sequence[tuple[str, Decimal | None, str]]) -> Chart:
    """From labels, fractions that failed, and titles. Zero is a mark on the axis, and None is a gap."""

    def parts(rate: Decimal | None, title: str) -> list[Part]:
        if rate is None:
            return []
        return [Part(100 * rate, "failing", title) if rate else Part(_TRACE, "settled", title)]

    chart = stacked([(label, parts(rate, title)) for label, rate, title in columns], 190, _HALF_WIDTH)
    return chart._replace(
        bars=[bar._replace(y=bar.y - 2, height=4) if bar.style == "settled" else bar for bar in chart.bars],
        levels=[Mark(at, label if label == "0" else f"{label}%") for at, label in chart.levels],
    )


def _round_step(least: Decimal) -> Decimal:
    """1, 2 or 5 times a power of ten, and whole."""
    power = Decimal(10) ** max(least.adjusted(), 0)
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _short(value: Decimal) -> str:
    size, unit = next(((size, unit) for size, unit in _UNITS if abs(value) >= size), (1, ""))
    return f"{(value / size).normalize():f}{unit}".replace("-", "\N{MINUS SIGN}")
