"""The amounts that are too large to pay. A load is checked for them, but an issue may grow afterwards."""

from decimal import Decimal

from ledger.markets.editions import Correction, Rules
from ledger.values.money import MAX_DIGITS

_MOST_STORED_DIGITS = 31


def limits_amounts(rules: Rules) -> bool:
    """Whether an amount is held to what its field in a message can carry."""
    return rules.corrects(Correction.OVERSIZE_AMOUNTS)


def is_oversize(amount: Decimal, rules: Rules) -> bool:
    """Edition 1 went on for as long as an event could hold the amount."""
    return amount.adjusted() >= (MAX_DIGITS if limits_amounts(rules) else _MOST_STORED_DIGITS)
