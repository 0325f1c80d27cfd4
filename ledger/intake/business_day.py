"""Closing a day and opening the next. Both visit only the books that the agenda names."""

from datetime import date

from ledger.book import closing, queue
from ledger.book.agents.issuance import book_deferred
from ledger.intake.amendments import adopt
from ledger.intake.context import Intake
from ledger.markets.editions import Correction
from ledger.reconciliation.comparison import abandon_incomplete
from ledger.schema.market import DayClosed, DayOpened
from ledger.schema.streams import RECONCILIATION


def close_day(engine: Intake) -> None:
    """The queue is not drained: what the close frees, the next opening takes up."""
    agenda: dict[str, date | None] = {}
    for isin in engine.market.books_due(engine.today):
        book = engine.streams.book(isin)
        engine.run(closing.close(book, engine), book)
        agenda[isin] = closing.next_due(book, engine.market)
    engine.run(abandon_incomplete(engine.streams[RECONCILIATION].state, engine))
    outbox = engine.outbox_digest() if engine.rules.corrects(Correction.SEALED_OUTBOX) else None
    engine.run([DayClosed(day=engine.today, agenda=agenda, outbox=outbox)])


def open_day(engine: Intake, edition: int | None) -> None:
    engine.run([DayOpened(day=engine.today)])
    adopt(engine, edition)
    for isin in engine.market.books_due(engine.today):
        book = engine.streams.book(isin)
        engine.run(book_deferred(book, engine), book)
    retry_everything(engine)


def retry_everything(engine: Intake) -> None:
    for isin in engine.market.books_due(engine.today):
        for task in queue.tasks(engine.streams.book(isin), engine):
            engine.retry(task)
