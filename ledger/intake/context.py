"""What the intake asks of the engine."""

from collections.abc import Callable, Generator, Hashable, Iterable, Mapping
from contextlib import AbstractContextManager
from datetime import date, time
from typing import Any, NamedTuple, Protocol, TypeVar

from ledger.actions.context import Acting
from ledger.book.state import BookState
from ledger.cash.suspense import Suspense
from ledger.controls.proposals import Proposals
from ledger.inputs.journal import Journal
from ledger.penalties.context import Penalising
from ledger.schema.cash import CashEntry
from ledger.schema.commands import Run
from ledger.schema.inputs import InputReceived
from ledger.settlement.booking import InBook
from ledger.store.entries import Entry
from ledger.store.streams import Keys, Streams
from ledger.values.records import Event

T = TypeVar("T")


class Aftermath(NamedTuple):
    """What a stored input's settlements did beyond their books."""

    cash: Mapping[str, list[CashEntry]]
    """The debits and the credits, by match reference."""
    confirmations: Mapping[str | None, list[str]]
    """Their references, by the instruction's number."""


class Intake(Acting, Penalising, Protocol):
    """A decision's context, with every aggregate and key, and the means to run decisions against them."""

    streams: Streams
    keys: Keys
    entries: list[Entry]
    position: int
    outbox_digest: Callable[[], str]
    found: dict[Hashable, Run]
    is_night: bool
    """Whether the input is the step that follows an opening."""

    @property
    def journal(self) -> Journal: ...

    @property
    def suspense(self) -> Suspense: ...

    @property
    def proposals(self) -> Proposals: ...

    def aftermath(self, number: int) -> Aftermath: ...

    def book(self, isin: str | None) -> BookState | None: ...

    def input(self, at: time, day: date | None = None) -> AbstractContextManager[None]: ...

    def record(self, kind: type[InputReceived], fields: dict[str, Any]) -> Entry: ...

    def run(self, events: Iterable[Event | InBook], book: BookState | None = None) -> None: ...

    def decide(self, decision: Generator[Event | InBook, None, T], book: BookState | None = None) -> T: ...

    def drain(self) -> None: ...
