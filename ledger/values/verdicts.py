"""The ledger's verdict on a request."""

from collections.abc import Generator, Iterable
from typing import NamedTuple

from ledger.values.reasons import BrokenStructure, Outcome, Reason
from ledger.values.records import Event

_MOST_NARRATIVES = 5


class Verdict(NamedTuple):
    outcome: Outcome
    reasons: tuple[Reason, ...] = ()
    detail: str | None = None


ACCEPTED = Verdict("accepted")

Ruling = Generator[Event, None, Verdict]
"""A decision on a request: its events, then its verdict."""


def distinct(reasons: Iterable[Reason]) -> tuple[Reason, ...]:
    """The first reason under each code. NARR says nothing by itself, so its causes are joined."""
    reasons = list(reasons)
    if any(isinstance(reason, BrokenStructure) for reason in reasons):
        reasons = [r for r in reasons if isinstance(r, BrokenStructure) or r.code == "REFE"]
    texts: dict[str, list[str]] = {}
    for code, text in reasons:
        known = texts.setdefault(code, [])
        if text not in known and len(known) < (_MOST_NARRATIVES if code == "NARR" else 1):
            known.append(text)
    return tuple(Reason(code, "; ".join(causes)) for code, causes in texts.items())
