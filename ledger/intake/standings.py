"""Where the instruction that a request is about now stands, in the words of `settle instructions`."""

from ledger.book.refusals import instruction_key
from ledger.book.state import BookState
from ledger.intake.context import Intake
from ledger.intake.instructions import named
from ledger.intake.routing import locate_instruction
from ledger.schema.inputs import InputReceived
from ledger.schema.instructions import Cancellation, Instruction, ModificationRequest
from ledger.schema.trades import InstructionCancelled, PairCancelled
from ledger.values.numbering import instruction_number
from ledger.values.reasons import InstructionStatus

Standing = tuple[InstructionStatus | None, str | None]
"""A status and its reason."""

UNKNOWN: Standing = None, None
ENDS = ("settled", "cancelled")
"""The outcomes of an instruction's key that `standing_of` asks for."""


def standing_after(engine: Intake, request: object, record: InputReceived, number: int) -> Standing:
    """`record` and `number` are those of the input that decided the request."""
    match request:
        case Instruction() if record.outcome != "accepted":
            return ("rejected", record.reasons[0]) if record.outcome == "rejected" else UNKNOWN
        case Instruction(preadvice=None):
            return standing_of(engine, engine.book(record.isin), instruction_number(number))
        case Instruction():
            return standing_of(engine, *locate_instruction(engine, request.sender, request.reference))
        case Cancellation():
            return standing_of(engine, *named(engine, request.sender, request)[1:])
        case ModificationRequest(changes=(change, *others)) if all(
            (other.previous, other.match_reference) == (change.previous, change.match_reference)
            for other in others
        ):
            return standing_of(engine, *named(engine, request.sender, change)[1:])
    return UNKNOWN


def standing_of(engine: Intake, book: BookState | None, number: int | None) -> Standing:
    if book is None or number is None:
        return UNKNOWN
    if instruction := book.instruction(number):
        return book.standing(instruction)
    if engine.keys.find(instruction_key(number), "settled"):
        return "settled", None
    key = engine.keys.find(instruction_key(number), "cancelled")
    match key and engine.keys.event_of(key):
        case InstructionCancelled(code=code):
            return "cancelled", code
        case PairCancelled() as ended:
            return "cancelled", ended.sellers_code if number == ended.delivery else ended.buyers_code
    return UNKNOWN
