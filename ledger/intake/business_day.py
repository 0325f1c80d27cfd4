"""Closing a day and opening the next. Both visit only the books that the agenda names."""

from datetime import timedelta
from itertools import chain

from ledger.actions import detection, turns
from ledger.actions.record_date import close_record_dates
from ledger.book import closing
from ledger.book.agents.issuance import book_deferred
from ledger.controls.proposals import lapse
from ledger.intake.amendments import adopt
from ledger.intake.context import Intake
from ledger.markets.editions import Correction
from ledger.penalties import charging, months, payment
from ledger.reconciliation.comparison import abandon_incomplete
from ledger.schema.market import DayClosed, DayOpened
from ledger.schema.streams import RECONCILIATION
from ledger.settlement import fails, queue
from ledger.settlement.priorities import rank
from ledger.values.waitlist import NORMAL


def close_day(engine: Intake) -> None:
    """The queue is not drained: what the close frees, the next opening takes up."""
    engine.is_closing = True
    if engine.rules.penalties.enabled:
        engine.run(charging.charge_day(engine))
    awaits = engine.rules.corrects(Correction.IDLE_AGENDA)
    # A record date that is no business day, or has stopped being one, closes with the business day before.
    last = engine.reference.calendar.after(engine.today) - timedelta(1) if awaits else engine.today
    books = [*map(engine.book_of, engine.market.books_due(last))]
    for book in books:
        engine.run(fails.record_fails(book, engine), book)
        engine.run(detection.end_periods(book, engine), book)  # First, so that CORP goes before an expiry.
        engine.run(closing.expire(book, engine), book)
        engine.run(close_record_dates(book, engine), book)
    # Only now, since a split may have put replacements into a book that came before its own.
    agenda = {book.isin: closing.next_due(book, engine.market, awaits_record_dates=awaits) for book in books}
    engine.run(abandon_incomplete(engine.streams[RECONCILIATION].state, engine))
    engine.run(lapse(engine.proposals))
    outbox = engine.outbox_digest() if engine.rules.corrects(Correction.SEALED_OUTBOX) else None
    engine.run([DayClosed(day=engine.today, agenda=agenda, outbox=outbox)])


def open_day(engine: Intake, edition: int | None) -> None:
    closed = engine.market.today
    engine.run([DayOpened(day=engine.today)])
    adopt(engine, edition)
    # Whatever the rules now say, since what was charged must still be paid.
    engine.run(months.open_day(closed, engine))
    for isin in engine.market.books_due(engine.today):
        book = engine.streams.book(isin)
        engine.run(book_deferred(book, engine), book)
    retry_everything(engine)


def retry_everything(engine: Intake) -> None:
    books, has_priorities = (
        [*map(engine.book_of, engine.market.books_due(engine.today))],
        engine.rules.settlement.priorities,
    )
    pairs = ((book, pair) for book in books for pair in book.pairs.values())
    engine.run(
        rank((each for each in pairs if has_priorities or each[1].priority != NORMAL), engine, may_fall=True)
    )
    for book in books:
        for task in chain(queue.due_tasks(book, engine), turns.due_tasks(book)):
            engine.retry(task)
    for task in payment.due_tasks(engine.register):
        engine.retry(task)
