"""The answer to a request that changes nothing."""

from collections.abc import Iterable

from ledger.book.context import Context
from ledger.markets.editions import Correction, Rules
from ledger.schema.instructions import Terms
from ledger.schema.requests import Request
from ledger.schema.trades import RequestKind, RequestRefused
from ledger.values.applying import only_record
from ledger.values.reasons import Reason
from ledger.values.verdicts import Ruling, Verdict, distinct

only_record(RequestRefused)


def instruction_key(number: int) -> str:
    """The key under which an instruction's end is remembered."""
    return f"instruction/{number:012}"


def shows_trades(rules: Rules) -> bool:
    """Whether an advice repeats the details of the instruction that it is about."""
    return rules.advices.statuses == "every-change" and rules.corrects(Correction.TRADE_IN_ADVICES)


def shown(terms: Terms, context: Context) -> Terms | None:
    return terms if shows_trades(context.rules) else None


def refuse(
    kind: RequestKind,
    request: Request,
    reasons: Iterable[Reason],
    previous: str | None = None,
    number: int | None = None,
    terms: Terms | None = None,
) -> Ruling:
    reasons = distinct(reasons)
    yield RequestRefused(
        kind=kind,
        sender=request.sender,
        reference=request.reference,
        reasons=reasons,
        previous=previous,
        number=number,
        terms=terms,
    )
    return Verdict("rejected", reasons)


def refuse_ended(
    kind: RequestKind, request: Request, previous: str | None, number: int | None, context: Context
) -> Ruling:
    """Refuses a request about an instruction that is not open."""
    outcomes = context.outcomes(instruction_key(number)) if number else frozenset()
    for outcome, code, text in (("settled", "DSET", "has settled"), ("cancelled", "DCAN", "is cancelled")):
        if number and outcome in outcomes:
            terms = context.terms_of(number) if shows_trades(context.rules) else None
            return refuse(kind, request, [Reason(code, f"{previous} {text}")], previous, number, terms)
    unknown = f"{request.sender} has no instruction {previous}" if previous else "no instruction is named"
    return refuse(kind, request, [Reason("NRGN", unknown)], previous)
