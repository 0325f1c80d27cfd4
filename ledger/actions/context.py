"""What a corporate action reads beyond settlement."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Protocol

from ledger.book.work import Pair
from ledger.settlement.context import Settling


class Acting(Settling, Protocol):
    def next_instruction(self) -> int:
        """The number for an instruction that the ledger makes in this input."""

    def settled_since(self, isin: str, day: date) -> Iterable[tuple[Pair, Decimal]]:
        """The pairs that have settled from that day's opening on, each with how much, unless reversed."""
