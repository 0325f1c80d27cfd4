"""An instruction that names its own preadvice is that instruction again, and releases it."""

from dataclasses import fields

from ledger.book.context import Context
from ledger.book.state import Book
from ledger.book.work import Leg
from ledger.schema.instructions import Instruction, Terms
from ledger.schema.trades import HoldChanged
from ledger.values.verdicts import Ruling, Verdict


def restated(book: Book, number: int | None, instruction: Instruction, terms: Terms) -> Leg | str:
    """The preadvice with that number, or why the instruction cannot stand for it."""
    named = f"the preadvice {instruction.preadvice}"
    if number is None or (leg := book.leg(number)) is None:
        return f"{named} is no open instruction of {instruction.sender} in {book.isin}"
    names = (field.name for field in fields(Terms) if field.name != "reference")
    if differing := [name for name in names if getattr(terms, name) != getattr(leg.terms, name)]:
        return f"it differs from {named} in its {', '.join(differing).replace('_', ' ')}"
    pair = book.pair_of.get(number)
    if instruction.hold and pair and (pair.transfer or pair.payment_reference):
        return f"{named} cannot be held: the cash is already on its way"
    return leg


def restate(book: Book, first: Leg, instruction: Instruction, context: Context) -> Ruling:
    held = instruction.hold
    yield HoldChanged(number=first.number, request=instruction.reference, held=held, restates=True)
    if pair := book.pair_of.get(first.number):
        context.retry(pair.task)
    return Verdict("accepted", detail=f"it {'holds' if held else 'releases'} {first.terms.reference}")
