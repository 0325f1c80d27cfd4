"""Routes what an issuer's agent sends."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from ledger.book.agents.issuance import confirm, entry_key
from ledger.book.agents.mark_downs import take_answer
from ledger.book.state import BookState
from ledger.intake.context import Intake
from ledger.intake.routing import Routed, locate
from ledger.reconciliation.comparison import Posting, receive_page
from ledger.schema.actions import EntitlementPaid, SecuritiesPosted
from ledger.schema.agents import IssueEntry, IssueEvent
from ledger.schema.corrections import IssueCorrected
from ledger.schema.requests import AgentAnswer, AgentConfirmation, Request, StatementPage
from ledger.schema.streams import RECONCILIATION
from ledger.store.keys import issue_key, order_key
from ledger.values.money import ZERO
from ledger.values.reasons import Reason


def take(engine: Intake, request: Request, faults: Sequence[Reason]) -> Routed:
    if isinstance(request, AgentConfirmation):
        book = engine.book(request.isin or engine.reference.common_codes.get(request.common_code or ""))
        original, ordered_in = _original(engine, request, book), _book_of_order(engine, request.related)
        return engine.decide(confirm(book, request, original, ordered_in, faults, engine), book), book
    if isinstance(request, AgentAnswer):
        # A chaser's reference is its order's, with a suffix.
        orders = (reference.partition("-")[0] for reference in request.related)
        found = ((order, book) for order in orders if (book := _book_of_order(engine, order)))
        order, book = next(found, (None, None))
        return engine.decide(take_answer(book, order, request, faults, engine), book), book
    if isinstance(request, StatementPage):
        inbox = engine.streams[RECONCILIATION].state
        return engine.decide(receive_page(inbox, request, faults, _OurBooks(engine), engine)), None
    raise TypeError(f"nothing takes a {type(request).__name__}")


def _book_of_order(engine: Intake, order: str | None) -> BookState | None:
    keys = engine.keys[order_key(order)].values() if order else ()
    return next((engine.book(key.stream) for key in keys), None)


def _original(engine: Intake, contra: AgentConfirmation, book: BookState | None) -> IssueEntry | None:
    its_book, number = locate(engine, contra.sender, contra.previous)
    key = engine.keys[entry_key(number)].get("received") if number and its_book is book else None
    event = engine.keys.event_of(key) if key else None
    return event.entry if isinstance(event, IssueEvent) else None


class _OurBooks:
    def __init__(self, engine: Intake) -> None:
        self._engine = engine

    def issued(self, isin: str, day: date) -> Decimal:
        """Today's issue, less what took effect later, plus what took effect and is not booked yet."""
        book = self._engine.streams.book(isin)
        later = (p for p, _ in self._booked(isin, day, date.max) if p.effective_date > day)
        waiting = (p for p in map(_posting, book.deferred.values()) if p.effective_date <= day)
        return (
            book.positions.issued
            - sum((p.quantity for p in later), ZERO)
            + sum((p.quantity for p in waiting), ZERO)
        )

    def postings(self, isin: str, start: date, end: date) -> list[Posting]:
        waiting = map(_posting, self._engine.streams.book(isin).deferred.values())
        booked = (posting for posting, by_agent in self._booked(isin, start, end) if by_agent)
        return [*booked, *(posting for posting in waiting if start <= posting.effective_date <= end)]

    def own_postings(self, isin: str, start: date, end: date) -> list[Posting]:
        return [posting for posting, by_agent in self._booked(isin, start, end) if not by_agent]

    def _booked(self, isin: str, start: date, end: date) -> Iterator[tuple[Posting, bool]]:
        """Each change of the issue, and whether the agent made it."""
        for key in self._engine.keys.between(issue_key(isin, start), issue_key(isin, end)):
            event = self._engine.keys.event_of(key)
            if isinstance(event, IssueEvent):
                yield _posting(event.entry), True
            elif isinstance(event, EntitlementPaid):
                yield Posting(event.on, -event.face), False
            elif isinstance(event, SecuritiesPosted):
                yield Posting(event.on, event.change), False
            elif isinstance(event, IssueCorrected):
                yield Posting(event.on, event.quantity if event.direction == "up" else -event.quantity), False


def _posting(entry: IssueEntry) -> Posting:
    return Posting(entry.effective_date, entry.quantity if entry.direction == "up" else -entry.quantity)
