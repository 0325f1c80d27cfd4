"""Finds the book that a reference leads to."""

from collections.abc import Iterator

from ledger.book.state import BookState
from ledger.intake.context import Intake
from ledger.schema.trades import InstructionAccepted
from ledger.store.keys import GENERATED, reference_key, restatement_key
from ledger.values.errors import Refused
from ledger.values.numbering import instruction_number
from ledger.values.verdicts import Verdict

Routed = tuple[Verdict, BookState | None]
"""A request's verdict, and the book that it concerned."""


def locate(engine: Intake, sender: str, reference: str | None) -> tuple[BookState | None, int | None]:
    """The book and the number of the input that took a sender's reference."""
    key = engine.keys.find(reference_key(sender, reference), "reference") if reference else None
    return (engine.book(key.stream), key.input) if key else (None, None)


def locate_instruction(
    engine: Intake, sender: str, reference: str | None
) -> tuple[BookState | None, int | None]:
    """The reference of an instruction that restated its preadvice leads to that one."""
    book, taken_by = locate(engine, sender, reference)
    key = engine.keys.find(reference_key(sender, reference), GENERATED) if book else None
    if key and isinstance(made := engine.keys.event_of(key), InstructionAccepted):
        return book, made.number
    number = taken_by and instruction_number(taken_by)
    if book and taken_by and number and book.instruction(number) is None:
        number = next(map(int, engine.outcomes(restatement_key(taken_by))), number)
    return book, number


def known_book(engine: Intake, isin: str) -> BookState:
    if (book := engine.book(isin)) is None:
        raise Refused(f"there is no security {isin}; list them with `settle securities`")
    return book


def books_with_actions(engine: Intake) -> Iterator[BookState]:
    """Those in which a corporate action may be open."""
    return map(engine.book_of, sorted(engine.market.agenda.keys() & engine.reference.corporate_actions))
