"""Routes an instruction, and a request to cancel, hold or release one, to its book."""

from collections.abc import Sequence

from ledger.book.cancellation import cancel
from ledger.book.holds import change_hold
from ledger.book.matching import instruct
from ledger.book.refusals import refuse
from ledger.book.state import Book
from ledger.intake import agents
from ledger.intake.context import Intake
from ledger.intake.routing import Routed, locate
from ledger.schema.instructions import Cancellation, HoldRequest, Instruction
from ledger.schema.requests import Request
from ledger.values.reasons import Reason
from ledger.values.verdicts import Verdict, distinct


def route(engine: Intake, request: Request, faults: Sequence[Reason]) -> Routed:
    if isinstance(request, Instruction):
        book = engine.book(request.isin)
        return engine.decide(instruct(book, request, faults, engine), book), book
    if isinstance(request, Cancellation):
        book, number = locate(engine, request.sender, request.previous)
        if faults:
            return engine.decide(refuse("cancellation", request, faults, request.previous), book), None
        return engine.decide(cancel(book, number, request, engine), book), book
    if isinstance(request, HoldRequest):
        return _change_holds(engine, request, faults)
    return agents.take(engine, request, faults)


def _change_holds(engine: Intake, request: HoldRequest, faults: Sequence[Reason]) -> Routed:
    """Each change is answered by itself. The request is accepted if any of them is made."""
    if faults or not request.changes:
        previous = request.changes[0].previous if request.changes else None
        return engine.decide(
            refuse("hold", request, faults or [Reason("NRGN", "no instruction is named")], previous)
        ), None
    verdicts = []
    book: Book | None = None
    for change in request.changes:
        book, number = locate(engine, request.sender, change.previous)
        verdicts.append(engine.decide(change_hold(book, number, request, change, engine), book))
    reasons = distinct(reason for verdict in verdicts for reason in verdict.reasons)
    return Verdict("accepted" if any(not v.reasons for v in verdicts) else "rejected", reasons), book
