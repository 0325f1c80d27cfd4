"""Finds the book that a reference leads to."""

from ledger.book.state import Book
from ledger.intake.context import Intake
from ledger.store.keys import reference_key
from ledger.values.verdicts import Verdict

Routed = tuple[Verdict, Book | None]
"""A request's verdict, and the book that it concerned."""


def locate(engine: Intake, sender: str, reference: str | None) -> tuple[Book | None, int | None]:
    """The book and the number of the input that took a sender's reference."""
    key = engine.keys.find(reference_key(sender, reference), "reference") if reference else None
    return (engine.book(key.stream), key.input) if key else (None, None)
