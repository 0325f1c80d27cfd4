"""What a decision on penalties reads beyond settlement."""

from datetime import date
from typing import Protocol

from ledger.penalties.register import Register, Sheet
from ledger.settlement.context import Settling


class Penalising(Settling, Protocol):
    @property
    def register(self) -> Register: ...

    def sheet(self, name: str) -> Sheet: ...

    def day_that_found(self, id_: str) -> date | None:
        """Of any penalty, although the register may have forgotten it."""
