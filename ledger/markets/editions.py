"""Editions: the ledger's behaviour changes, and its history does not.

A day is decided and answered under the edition that the log gives it, for ever. So whatever would change
a stored day's events, messages or statements is a correction. It is listed here, and the code asks for it
by name in one place.
"""

from enum import Enum
from typing import Self

from ledger.schema.rules import RuleBook


class Correction(Enum):
    """Each has the edition that brought it, and says what was wrong before."""

    SEALED_OUTBOX = 2, "A close did not commit to the messages of its day."

    def __init__(self, edition: int, fault: str) -> None:
        self.edition = edition
        self.fault = fault


NEWEST = max(correction.edition for correction in Correction)


class Rules(RuleBook):
    """The rules in force on a day: a rule book, under an edition."""

    edition: int = 1

    @classmethod
    def of(cls, book: RuleBook, edition: int = 1) -> Self:
        return cls.restore({**book.__dict__, "edition": edition})

    @property
    def book(self) -> RuleBook:
        return RuleBook.restore({name: getattr(self, name) for name in RuleBook.model_fields})

    def corrects(self, correction: Correction) -> bool:
        return self.edition >= correction.edition
