"""What a participant asks for, free of any syntax, and the clauses that say it."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from tests.scenarios.runner.words import (
    DAY,
    DAYS,
    NUMBER,
    PRIORITIES,
    RANGE,
    REFERENCE,
    Money,
    day,
    number,
    series,
)

_KIND = "WITH|AFTE|BEFO|INFO"
_PRIORITY = r"priority (top|high|normal|\d{4})"
_INDICATOR = "(NPAR|PART|PARC|PARQ)"


@dataclass
class Order:
    """One side of a trade."""

    sender: str
    side: str
    reference: str
    counterparty: str
    isin: str
    quantity: Decimal
    cash: Money | None
    due: date
    traded: date = DAYS["last Thursday"]
    hold: bool = False
    partial: str | None = None
    priority: str | None = None
    links: list[tuple[str, str]] = field(default_factory=list)
    pool: str | None = None
    processing: str | None = None
    type: str = "TRAD"
    market: str | None = None
    condition: str | None = None
    cum_ex: str | None = None


@dataclass
class Change:
    """What a request asks for one instruction."""

    previous: str
    hold: bool | None = None
    quantity: Decimal | None = None
    partial: str | None = None
    priority: str | None = None
    links: list[tuple[str, str]] = field(default_factory=list)
    unlink: list[str] = field(default_factory=list)


_EITHER = {
    _INDICATOR: lambda code: {"partial": code},
    _PRIORITY: lambda name: {"priority": PRIORITIES.get(name, name)},
    f"({_KIND}) ({RANGE})": lambda kind, names: {"links": [(kind, name) for name in series(names)]},
    "on hold": lambda: {"hold": True},
}
_OF_AN_ORDER = _EITHER | {
    f"due ({DAY})": lambda name: {"due": day(name)},
    "type ([A-Z]{4})": lambda code: {"type": code},
    "traded on ([A-Z]{4})": lambda mic: {"market": mic},
    f"traded ({DAY})": lambda name: {"traded": day(name)},
    "(BPSS|NOMC)": lambda code: {"condition": code},
    "(CCPN|XCPN)": lambda code: {"cum_ex": code},
    f"in pool ({REFERENCE})": lambda name: {"pool": name},
    "from the pledge": lambda: {"processing": "EXEPL/2/1234"},
}
_OF_A_CHANGE = _EITHER | {
    f"unlink ({REFERENCE})": lambda name: {"unlink": [name]},
    f"release(?: ({NUMBER}))?": lambda size: {"hold": False, "quantity": size and number(size)},
}


def _values(clause, known):
    for pattern, values in known.items():
        if found := re.fullmatch(pattern, clause):
            return values(*found.groups())
    raise ValueError(f"'{clause}' is not a known clause")


def amend(target, values):
    for name, value in values.items():
        setattr(target, name, getattr(target, name) + value if isinstance(value, list) else value)


def terms(text):
    """Each clause's values, with the reference in front of it if it is for one side alone."""
    clauses = (re.fullmatch(f"(?:({REFERENCE}) )?(.*)", clause).groups() for clause in text.split(", "))
    return [(reference, _values(clause, _OF_AN_ORDER)) for reference, clause in clauses]


def changes(text):
    """As in "D1: NPAR, priority high and D2: unlink D1"."""
    found = []
    for part in text.split(" and "):
        previous, _, clauses = part.partition(": ")
        found.append(Change(previous))
        for clause in clauses.split(", "):
            amend(found[-1], _values(clause, _OF_A_CHANGE))
    return found
