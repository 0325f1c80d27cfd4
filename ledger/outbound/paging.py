"""Cuts a statement or a report into pages, each of which is one message."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

T = TypeVar("T")

MT_ROOM = 9400
"""What is left of 10,000 characters by the envelope and the general sequence."""


class Page(NamedTuple):
    number: int
    is_last: bool

    @property
    def in_mt(self) -> str:
        """As field 28E has it."""
        return f"{self.number}/{'MORE' if not self.is_last else 'ONLY' if self.number == 1 else 'LAST'}"


def paged(
    items: Iterable[T], size: Callable[[T, T | None], int], room: int
) -> Iterator[tuple[Page, list[T]]]:
    """There is always a page, even with nothing on it. `size` is also given the item before on the page."""
    number, used = 1, 0
    page: list[T] = []
    for item in items:
        needed = size(item, page[-1] if page else None)
        if page and used + needed > room:
            yield Page(number, False), page
            number, page, used, needed = number + 1, [], 0, size(item, None)
        page.append(item)
        used += needed
    yield Page(number, True), page
