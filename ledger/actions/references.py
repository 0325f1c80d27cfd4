"""The references of a corporate action. The ASRF follows annex 2 of NBB-SSS's manual."""

from functools import cache
from itertools import product
from string import ascii_uppercase, digits

from ledger.actions.kinds import Redemption, kind_of
from ledger.schema.reference import CorporateAction

_TRIPLES = 36**3
# The annex ends at position Z99. Later ones take the remaining triples, then other last characters.
_MARKS = {False: digits + ascii_uppercase[:13], True: ascii_uppercase[13:]}
MAX_POSITIONS = _TRIPLES * len(_MARKS[True]) - 1


def _number(action: CorporateAction) -> int:
    return 0 if isinstance(kind_of(action), Redemption) else action.number or 0


def event_code(action: CorporateAction) -> str:
    if (number := _number(action)) < 100:
        return f"{number:02}"
    letter, digit = divmod(number - 100, 9)
    return f"{ascii_uppercase[letter]}{digit + 1}"


def action_reference(action: CorporateAction) -> str:
    """CORP and COAF, as in the manual's examples. Events that only purge are numbered apart, after a P."""
    return f"{action.isin}{'0' if action.pays else 'P'}{_number(action):03}"


def asrf(action: CorporateAction, position: int = 0, n_account: bool = False) -> str:
    """Position 0 is the paying agent's."""
    cycle, index = divmod(position, _TRIPLES)
    return f"{action.isin[:10]}{event_code(action)}{_sequences()[index]}{_MARKS[n_account][cycle]}"


def is_of_n_account(reference: str) -> bool:
    return reference[-1] in _MARKS[True]


@cache
def _sequences() -> list[str]:
    triples = map("".join, product(digits + ascii_uppercase, repeat=3))
    return sorted(triples, key=lambda triple: not triple[1:].isdigit())
