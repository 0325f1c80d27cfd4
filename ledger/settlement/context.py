"""What settlement reads beyond any other decision: the links, and what kind of moment it is."""

from collections.abc import Iterable
from datetime import time
from typing import Protocol

from ledger.book.context import Context
from ledger.book.state import BookState
from ledger.settlement.ties import Ties


class Settling(Context, Protocol):
    is_closing: bool
    """Whether the input is a close, which has its fails behind it."""

    @property
    def window(self) -> time | None:
        """When the window for parts opened, if one is open."""

    @property
    def ties(self) -> Ties: ...

    def locate(self, sender: str, reference: str) -> tuple[BookState | None, int | None]:
        """The book and the number that a sender's reference leads to, if it is taken."""

    def set_size(self, sender: str, numbers: Iterable[int]) -> int:
        """How many of the sender's instructions these are, with all that they are linked WITH."""
