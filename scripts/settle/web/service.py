"""The server's connections to one ledger: one writes, one checks tokens, and a few read."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from queue import LifoQueue
from typing import Annotated, NamedTuple, Self

from fastapi import Depends, Request

from ledger import Ledger, Token
from projections import Reports
from settle.web.posting import GroupCommit

_READERS = 3


class Reader(NamedTuple):
    ledger: Ledger
    """It knows no participant's limits, so a page checks the role before it shows a book."""
    reports: Reports


class Service:
    """`follow` is called soon after a commit, to bring the reports up to date off the posts' path."""

    def __init__(self, target: str, follow: Callable[[], None]) -> None:
        with ExitStack() as stack:
            gate, writer, *readers = (stack.enter_context(Ledger.open(target)) for _ in range(2 + _READERS))
            self.holder = gate.token
            # The reader used last has the warmest cache.
            self._readers = LifoQueue[Reader]()
            for reader in readers:
                self._readers.put(Reader(reader, Reports(reader)))
            self.posts = GroupCommit(writer, follow)
            stack.callback(self.posts.close)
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


async def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(service_of)]
