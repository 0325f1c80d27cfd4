"""Which quantities of a security can be held and moved."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.schema.reference import Security
from ledger.values.money import MAX_DIGITS, MAX_FACE_DECIMALS, ONE, decimals, digits, plain
from ledger.values.reasons import Reason

_SHORT = 10**MAX_DIGITS


def step_of(security: Security) -> Decimal:
    """The least that can be held. A multiple above 1 only shapes the parts of a pair."""
    return min(security.unit_multiple, ONE)


def fits_messages(issue: Decimal, security: Security) -> bool:
    """Whether a message can carry an issue of that size, and every balance within it."""
    return digits(issue) <= MAX_DIGITS and issue < 10 ** (MAX_DIGITS - decimals(security.unit_multiple))


def quantity_faults(quantity: Decimal | None, kind: str, security: Security | None) -> Iterator[Reason]:
    if quantity is None or quantity <= 0:
        yield Reason("DQUA", "the quantity is missing or not positive")
    elif kind not in ("UNIT", "FAMT"):
        yield Reason("DQUA", f"the quantity type {kind} is not UNIT or FAMT")
    elif security and security.cfi[0] in "ED" and kind != security.quantity_type:
        yield Reason("DQUA", f"{security.isin} is counted in {security.quantity_type}")
    elif quantity < _SHORT and quantity == int(quantity):
        return
    elif security and security.unit_multiple < 1 and quantity % security.unit_multiple:
        yield Reason("DQUA", f"the quantity is no multiple of {plain(security.unit_multiple)}")
    elif kind == "UNIT" and decimals(quantity) and not (security and security.unit_multiple < 1):
        yield Reason("DQUA", "a number of units is whole")
    elif digits(quantity) > MAX_DIGITS:
        yield Reason("DQUA", f"a quantity has at most {MAX_DIGITS} digits")
    elif kind == "FAMT" and decimals(quantity) > MAX_FACE_DECIMALS:
        yield Reason("DQUA", f"a face amount has at most {MAX_FACE_DECIMALS} decimals")
