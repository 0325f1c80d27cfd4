"""What all reports share: the read side, one moment of it, and whose business they show."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from copy import copy
from typing import Self

from ledger.service.ledger import Ledger, operator_of, writer_of
from ledger.store.archive import Progress
from ledger.values.arguments import checking
from ledger.values.errors import Forbidden, Refused
from ledger.values.identifiers import bic
from projections.view import ReadSide, View


class Scoped:
    @checking
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._side = ReadSide(writer_of(ledger))
        self._operator = operator_of(ledger)
        self._member: str | None = None

    def of_member(self, member: str) -> Self:
        """These reports, with only one participant's business. An operator's report raises `Forbidden`."""
        scoped = copy(self)
        scoped._member = self._member or checked_bic(member)
        return scoped

    def _view(self) -> AbstractContextManager[View]:
        return self._side.moment(self._member)

    def _whole(self) -> ReadSide:
        if self._member:
            raise Forbidden("this is for operators and auditors")
        self._side.writer.flush_batch()
        return self._side

    @contextmanager
    def moment(self) -> Iterator[None]:
        """All reports inside show the same moment, whatever others write meanwhile."""
        with self._view():
            yield

    def catch_up(self, *, progress: Progress | None = None) -> None:
        """Does now the work that the next report would otherwise begin with."""
        self._side.catch_up(progress)


def checked_bic(text: str) -> str:
    try:
        return bic(text)
    except ValueError as error:
        raise Refused(f"{text!r} is {error}") from None
