"""The depository's orders on an open instruction: its own hold, and a cancellation."""

from ledger.book.cancellation import end_pair
from ledger.book.context import Context
from ledger.book.guards import correction_reference
from ledger.book.state import BookState
from ledger.book.work import LiveInstruction
from ledger.schema.corrections import CancellationOrdered, DepositoryHoldChanged
from ledger.schema.trades import InstructionCancelled
from ledger.values.applying import applies, only_record
from ledger.values.errors import Refused
from ledger.values.records import Events

BY_DEPOSITORY = "CANS"

only_record(CancellationOrdered)


@applies(DepositoryHoldChanged)
def _depository_hold_changed(event: DepositoryHoldChanged, book: BookState) -> None:
    if instruction := book.instruction(event.number):
        instruction.held_by_depository = event.held


def set_hold(book: BookState, instruction: LiveInstruction, context: Context, *, held: bool) -> Events:
    """It is apart from the party's own hold, and neither lifts the other."""
    name = instruction.terms.reference
    if held and instruction.held_by_depository:
        raise Refused(f"the depository already holds {name}")
    if not held and not instruction.held_by_depository:
        own = f"; only {instruction.terms.sender} can lift its own hold" * instruction.held
        raise Refused(f"the depository does not hold {name}{own}")
    _check_in_time(book, instruction)
    yield DepositoryHoldChanged(
        correction=correction_reference(context.number), number=instruction.number, held=held
    )
    if pair := book.pair_of.get(instruction.number):
        context.retry(pair.task)


def order_cancellation(book: BookState, instruction: LiveInstruction, context: Context) -> Events:
    _check_in_time(book, instruction)
    pair, correction = book.pair_of.get(instruction.number), correction_reference(context.number)
    yield CancellationOrdered(
        correction=correction, number=instruction.number, match=pair.match if pair else None
    )
    if pair is None:
        yield InstructionCancelled(number=instruction.number, code=BY_DEPOSITORY)
    else:
        yield from end_pair(pair, BY_DEPOSITORY, context)


def _check_in_time(book: BookState, instruction: LiveInstruction) -> None:
    if (pair := book.pair_of.get(instruction.number)) and pair.transfer:
        raise Refused(f"it is too late: the foreign cash of {pair.match} is already instructed")
