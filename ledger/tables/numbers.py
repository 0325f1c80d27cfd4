"""The ways in which a written number can be read."""

import re
from decimal import Decimal

from ledger.tables.sheets import SPACES

POINT, COMMA = "decimal point", "decimal comma"

_GAPS = SPACES + "'\u2019"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    # A first group never starts with 0, so 0.125 is not thousands.
    grouped = f"[1-9][0-9]{{0,2}}(?P<gap>[{other}{_GAPS}])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(
        f"(?P<sign>[+-]?)(?=[{mark}]?[0-9])(?P<whole>{grouped}|[0-9]*)"
        f"(?:[{mark}](?P<fraction>[0-9]*))?(?P<exponent>[eE][+-]?[0-9]{{1,3}})?"
    )


_CONVENTIONS = {POINT: _pattern(".", ","), COMMA: _pattern(",", ".")}


def number_readings(text: str) -> dict[str, Decimal]:
    """What the text means under each convention that allows it."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_CONVENTIONS, Decimal(text))
    digits = text.removesuffix("%").rstrip(SPACES).replace("\u2212", "-")
    readings = {}
    for convention, pattern in _CONVENTIONS.items():
        if not (found := pattern.fullmatch(digits)):
            continue
        whole, exponent = found["whole"], found["exponent"] or ""
        if found["gap"] and (exponent or text.endswith("%")):
            continue
        # A spreadsheet saves 123456789012 as 1.23457E+11. Programs that write a small e lose nothing.
        if exponent.startswith("E+") and int(exponent[1:]) > len(found["fraction"] or ""):
            raise ValueError("is a number that a spreadsheet may have rounded; write all its digits")
        whole = whole.replace(found["gap"] or " ", "")
        readings[convention] = Decimal(f"{found['sign']}{whole}.{found['fraction'] or ''}{exponent}")
    if not readings:
        raise ValueError("is not a number")
    return readings
