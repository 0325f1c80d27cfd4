"""An instruction that names its own preadvice is that instruction again, and releases it."""

from dataclasses import fields
from typing import get_args

from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.book.work import LiveInstruction
from ledger.markets.editions import Rules
from ledger.schema.instructions import CashRole, Details, Instruction, Terms
from ledger.schema.trades import HoldChanged
from ledger.values.verdicts import Ruling, Verdict


def restated(
    book: BookState, number: int | None, instruction: Instruction, terms: Terms, rules: Rules
) -> LiveInstruction | str:
    """The preadvice with that number, or why the instruction cannot stand for it."""
    named = f"the preadvice {instruction.preadvice}"
    if number is None or (preadvice := book.instruction(number)) is None:
        return f"{named} is no open instruction of {instruction.sender} in {book.isin}"
    first = _binding(preadvice.terms, rules)
    if differing := [name for name, value in _binding(terms, rules).items() if value != first[name]]:
        return f"it differs from {named} in its {', '.join(differing).replace('_', ' ')}"
    pair = book.pair_of.get(number)
    if instruction.hold and pair and pair.cash_is_on_its_way:
        return f"{named} cannot be held: the cash is already on its way"
    return preadvice


def _binding(terms: Terms, rules: Rules) -> dict[str, object]:
    """All that bears on matching and settlement. What is only echoed stays as the preadvice gave it."""
    details = terms.details or Details()
    given = {f.name: getattr(terms, f.name) for f in fields(Terms) if f.name not in ("reference", "details")}
    return given | {
        "transaction_type": terms.transaction_type[-4:],  # Edition 1 kept no scheme.
        "partial": terms.partial_indicator or "PART" if rules.settlement.partial else terms.partial,
        "priority": terms.priority or "0004",
        "common reference": details.common_reference,
        "conditions": (details.cum_ex, set(details.conditions)),
        "cash parties": {party for party in details.parties if party.role in get_args(CashRole)},
    }


def restate(book: BookState, first: LiveInstruction, instruction: Instruction, context: Context) -> Ruling:
    held = instruction.hold
    yield HoldChanged(number=first.number, request=instruction.reference, held=held, restates=True)
    if pair := book.pair_of.get(first.number):
        context.retry(pair.task)
    return Verdict("accepted", detail=f"it {'holds' if held else 'releases'} {first.terms.reference}")
