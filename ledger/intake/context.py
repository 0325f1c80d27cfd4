"""What the intake asks of the engine."""

from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import AbstractContextManager
from datetime import date, time
from typing import Any, Protocol, TypeVar

from ledger.book.context import Context
from ledger.book.state import Book
from ledger.cash.suspense import Suspense
from ledger.controls.proposals import Proposals
from ledger.schema.inputs import InputReceived
from ledger.store.entries import Entry
from ledger.store.streams import Keys, Streams
from ledger.values.records import Event

T = TypeVar("T")


class Intake(Context, Protocol):
    """A decision's context, with every aggregate and key, and the means to run decisions against them."""

    streams: Streams
    keys: Keys
    entries: list[Entry]
    outbox_digest: Callable[[], str]

    @property
    def suspense(self) -> Suspense: ...

    @property
    def proposals(self) -> Proposals: ...

    def confirmations(self, number: int) -> Mapping[str, str]:
        """The references of the confirmations that a stored input sent, by their instructions' numbers."""

    def book(self, isin: str | None) -> Book | None: ...

    def input(self, at: time, day: date | None = None) -> AbstractContextManager[None]: ...

    def record(self, kind: type[InputReceived], **fields: Any) -> Entry: ...

    def run(self, events: Iterable[Event], book: Book | None = None) -> None: ...

    def decide(self, decision: Generator[Event, None, T], book: Book | None = None) -> T: ...

    def drain(self) -> None: ...
