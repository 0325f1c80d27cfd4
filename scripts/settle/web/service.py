"""The server's connections to one ledger: for posts, for tokens, for subscribers, and a few that read."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import date
from itertools import islice
from queue import LifoQueue
from typing import Annotated, NamedTuple, Self, TypeVar

from fastapi import Depends, Request

from ledger import Ledger, LoggedEvent, Token
from ledger.markets.editions import Rules
from ledger.service.console import ConsoleLedger
from ledger.service.ledger import writer_of
from projections import Reports
from projections.unattended.inbox import Inbox
from settle.web.posting import GroupCommit

T = TypeVar("T")

_READERS = 3
# Apart, so that no participant's forms can keep an operator's waiting.
_FORMS_AT_ONCE = {"operator": 4, "participant": 2}


class Reader(NamedTuple):
    ledger: Ledger
    """It knows no participant's limits, so a page checks the role before it shows a book."""
    reports: Reports

    @property
    def rules(self) -> Rules:
        with writer_of(self.ledger).current() as engine:
            return engine.rules


class Service:
    """`follow` is called soon after a commit, to bring the reports up to date off the posts' path."""

    def __init__(self, target: str, follow: Callable[[], None], inbox: Inbox | None = None) -> None:
        self._target, self.inbox = target, inbox
        with ExitStack() as stack:
            gate, writer, self._log, *readers = (
                stack.enter_context(Ledger.open(target)) for _ in range(3 + _READERS)
            )
            self.holder = gate.token
            with writer_of(gate).current() as engine:
                self.ledger_id = engine.market.ledger_id
            # The reader used last has the warmest cache.
            self._readers = LifoQueue[Reader]()
            for reader in readers:
                self._readers.put(Reader(reader, Reports(reader)))
            self.posts = GroupCommit(writer, follow)
            stack.callback(self.posts.close)
            self._clerks = {role: ThreadPoolExecutor(most, "forms") for role, most in _FORMS_AT_ONCE.items()}
            for clerks in self._clerks.values():
                stack.callback(clerks.shutdown, cancel_futures=True)
            self._opened = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._opened.close()

    @contextmanager
    def reading(self, token: Token | None) -> Iterator[Reader]:
        """A free connection, whose reports show what the token may see."""
        reader = self._readers.get()
        try:
            yield (
                Reader(reader.ledger, reader.reports.of_member(token.bic)) if token and token.bic else reader
            )
        finally:
            self._readers.put(reader)

    def position(self) -> int:
        """Where the log ends."""
        return writer_of(self._log).store.records.head().position

    def events(self, after: int, limit: int) -> list[LoggedEvent]:
        """From the log itself, so that a subscriber waits for no report."""
        return list(islice(self._log.subscribe(after, follow=False), limit))

    def start(self, work: Callable[[ConsoleLedger], T], token: Token, secret: str, day: date) -> Future[T]:
        """A form's work has a thread and a connection of its own, so others wait only for the lock."""

        def run() -> T:
            with ConsoleLedger.open(self._target) as ledger:
                return work(ledger.held_to(secret, day))

        return self._clerks[token.role].submit(run)


async def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(service_of)]
