"""One verdict for a cash message, each of whose transactions was judged alone."""

from collections.abc import Sequence
from typing import Literal

from ledger.desk.exceptions import report
from ledger.intake.context import Intake
from ledger.intake.routing import Routed
from ledger.schema.requests import Request
from ledger.values.verdicts import ACCEPTED, Verdict

_GRAVITY = ("suspended", "accepted", "duplicate", "ignored")
_MOST_CAUSES = 5


def gravest(*routed: Routed) -> Routed:
    """The gravest outcome, with a word on each transaction that was not accepted."""
    verdict, book = min(routed, key=lambda each: _GRAVITY.index(each[0].outcome), default=(ACCEPTED, None))
    return verdict._replace(detail=_listed([each.detail for each, _ in routed if each.detail]) or None), book


def passed_over(
    engine: Intake, message: Request, kind: Literal["unreadable", "ignored"], causes: Sequence[str]
) -> list[Routed]:
    """Opens one exception for all the transactions that were not judged."""
    if not causes:
        return []
    detail = _listed(causes)
    part = f"a part of input {engine.number} ({message.reference} from {message.sender})"
    engine.run(report(engine.desk, kind, f"{part}: {detail}"))
    # Its neighbours may have moved money, so the message as a whole is never unreadable.
    return [(Verdict("suspended" if kind == "unreadable" else kind, detail=detail), None)]


def _listed(causes: Sequence[str]) -> str:
    more = len(causes) - _MOST_CAUSES
    return "; ".join(causes[:_MOST_CAUSES]) + (f"; and {more:,} more" if more > 0 else "")
