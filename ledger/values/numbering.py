"""An instruction's number. It is not its input's, since one input, such as a close, can make many."""

INPUTS = 10**10
"""More than there can be. Every instruction that the ledger made has a higher number."""


def instruction_number(input_number: int, ordinal: int = 0) -> int:
    """An instruction that was sent has ordinal 0. Those that the ledger makes in an input count from 1."""
    return ordinal * INPUTS + input_number


def input_behind(number: int) -> int:
    """The input that brought or made an instruction."""
    return number % INPUTS
