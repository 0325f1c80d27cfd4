"""A sender's changes to an open instruction: its hold or release, its indicator, priority and links."""

from collections.abc import Generator, Iterator
from dataclasses import replace

from ledger.book.refusals import refuse, refuse_ended, shown
from ledger.book.state import BookState
from ledger.book.validation import priority_faults
from ledger.book.work import LiveInstruction
from ledger.schema.instructions import Modification, ModificationRequest, Terms
from ledger.schema.trades import HoldChanged, InstructionModified
from ledger.settlement import link_checks, links
from ledger.settlement.booking import InBook
from ledger.settlement.context import Settling
from ledger.settlement.parts import release_objection
from ledger.settlement.priorities import rank
from ledger.values.applying import applies
from ledger.values.money import plain
from ledger.values.reasons import Reason
from ledger.values.records import Event
from ledger.values.verdicts import ACCEPTED, Verdict


@applies(HoldChanged)
def _hold_changed(event: HoldChanged | InstructionModified, book: BookState) -> None:
    if event.held is not None and (instruction := book.instruction(event.number)):
        instruction.held = event.held
        if (pair := book.pair_of.get(event.number)) and pair.released and instruction is pair.delivery:
            book.set_release(pair, None)


@applies(InstructionModified)
def _instruction_modified(event: InstructionModified, book: BookState) -> None:
    _hold_changed(event, book)
    if event.released:
        book.set_release(book.pair_of[event.number], event.released)
    if instruction := book.instruction(event.number):
        instruction.terms = modified(instruction.terms, event)


def modified(terms: Terms, event: InstructionModified) -> Terms:
    replaced = {*event.unlink, *(link.reference for link in event.link)}
    return replace(
        terms,
        partial=event.partial or terms.partial,
        priority=event.priority or terms.priority,
        links=(*(link for link in terms.links if link.reference not in replaced), *event.link),
    )


def modify(
    book: BookState | None,
    number: int | None,
    request: ModificationRequest,
    change: Modification,
    context: Settling,
) -> Generator[Event | InBook, None, Verdict]:
    """What is wrong in itself is rejected, and what the instruction's state does not allow is denied."""
    if book is None or number is None or (instruction := book.instruction(number)) is None:
        return (yield from refuse_ended("hold", request, change.previous, number, context))
    pair, terms = book.pair_of.get(number), shown(book.rest_of(instruction), context)
    is_counted_alike = change.quantity_type in (None, instruction.terms.quantity_type)
    if (
        is_counted_alike
        and change.quantity is not None
        and change.quantity >= (pair.remaining if pair else instruction.terms.quantity)
    ):
        change = change.model_copy(update={"quantity": None})
    if faults := list(_faults(book, instruction, change, context)):
        return (yield from refuse("hold", request, faults, change.previous, None, terms))
    if denial := _denial(book, number, change, context):
        return (yield from refuse("hold", request, [denial], change.previous, number, terms))

    if change.hold is not None and not (
        change.quantity or change.partial or change.priority or change.link or change.unlink
    ):
        yield HoldChanged(number=number, request=request.reference, held=change.hold)
    else:
        yield InstructionModified(
            number=number,
            request=request.reference,
            held=None if change.quantity else change.hold,
            released=change.quantity,
            partial=change.partial,
            priority=change.priority,
            link=change.link,
            unlink=change.unlink,
        )
        yield from links.unlink(instruction, change.unlink, context)
        yield from links.link(book, instruction, change.link, context)
    if pair:
        yield from rank([(book, pair)], context, may_fall=True) if change.priority else ()
        context.retry(pair.task)
    return ACCEPTED


def _faults(
    book: BookState, instruction: LiveInstruction, change: Modification, context: Settling
) -> Iterator[Reason]:
    offered = context.rules.settlement
    asked = {
        "holds": (change.hold is not None, context.rules.instructions.holds),
        "partial settlement": (change.partial, offered.partial),
        "priorities": (change.priority, offered.priorities),
        "links": (change.link or change.unlink, offered.links),
    }
    if not any(is_asked for is_asked, _ in asked.values()):
        yield Reason("NARR", "it asks for no change")
    for name, (is_asked, is_offered) in asked.items():
        if is_asked and not is_offered:
            yield Reason("NARR", f"this market has no {name}")
    yield from priority_faults(change.priority, context.rules)
    if offered.links and (change.link or change.unlink):
        yield from link_checks.of_modification(book, instruction.terms, instruction.number, change, context)
    if change.quantity is None:
        return
    part = f"{plain(change.quantity)} of {plain(instruction.terms.quantity)}"
    if not offered.partial:
        yield Reason("NARR", f"an instruction is held or released whole, and this asks for {part}")
    elif change.hold is not False or change.partial or change.link or change.unlink:
        yield Reason("NARR", f"only a release by itself can be for a part, and this asks for {part}")
    elif change.quantity_type not in (None, counted := instruction.terms.quantity_type):
        yield Reason("DQUA", f"the quantity is in {change.quantity_type}, and the instruction's in {counted}")
    elif change.quantity <= 0:
        yield Reason("DQUA", "the quantity to release is not positive")


def _denial(book: BookState, number: int, change: Modification, context: Settling) -> Reason | None:
    pair = book.pair_of.get(number)
    if pair and pair.cash_is_on_its_way:
        return Reason("DPRG", "the cash is already on its way")
    if pair and pair.parts and change.partial:
        return Reason("DPRG", "a part has settled, so the partial indicator can no longer change")
    return release_objection(book, number, change.quantity, context) if change.quantity else None
