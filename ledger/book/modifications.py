"""A party's hold, which stops settlement but not matching."""

from ledger.book.context import Context
from ledger.book.refusals import refuse, refuse_ended, shown
from ledger.book.state import BookState
from ledger.schema.instructions import Modification, ModificationRequest
from ledger.schema.trades import HoldChanged
from ledger.values.applying import applies
from ledger.values.money import plain
from ledger.values.reasons import Reason
from ledger.values.verdicts import ACCEPTED, Ruling


@applies(HoldChanged)
def _hold_changed(event: HoldChanged, book: BookState) -> None:
    if instruction := book.instruction(event.number):
        instruction.held = event.held


def change_hold(
    book: BookState | None,
    number: int | None,
    request: ModificationRequest,
    change: Modification,
    context: Context,
) -> Ruling:
    if book is None or number is None or (instruction := book.instruction(number)) is None:
        return (yield from refuse_ended("hold", request, change.previous, number, context))
    pair, terms = book.pair_of.get(number), shown(instruction.terms, context)
    if change.quantity is not None and change.quantity < instruction.terms.quantity:
        part = f"{plain(change.quantity)} of {plain(instruction.terms.quantity)}"
        reason = Reason("NARR", f"an instruction is held or released whole, and this asks for {part}")
        return (yield from refuse("hold", request, [reason], change.previous, None, terms))
    if pair and pair.cash_is_on_its_way:
        reason = Reason("DPRG", "the cash is already on its way")
        return (yield from refuse("hold", request, [reason], change.previous, number, terms))
    yield HoldChanged(number=number, request=request.reference, held=change.hold)
    if pair:
        context.retry(pair.task)
    return ACCEPTED
