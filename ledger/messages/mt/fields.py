"""Looks up the fields of a sequence, and reads the values that many messages share."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import lru_cache

from ledger.messages.mt.syntax import Field, Sequence
from ledger.messages.reading import Faults

NUMBER = r"([0-9]{1,20}),([0-9]{0,20})"
_QUANTITY = re.compile(rf"([A-Z]{{4}})/(N?){NUMBER}")
_AMOUNT = re.compile(rf"(N?)([A-Z]{{3}}) ?{NUMBER}")  # The KDD practice prints a space.
_DATE = {"A": re.compile(r"[0-9]{8}"), "C": re.compile(r"[0-9]{14}"), "E": re.compile(r"[0-9]{14}[0-9,/N]*")}
_ISIN = re.compile(r":?ISIN +(\S+)")  # The KDD practice prints a second colon.
_COMMON_CODE = re.compile(r"^/LU/ ?([0-9]{9})\b", re.M)


def number(whole: str, fraction: str, negative: object = False) -> Decimal:
    return Decimal(f"{'-' if negative else ''}{whole}.{fraction}")


@lru_cache(maxsize=1024)
def _date(option: str, text: str) -> date | None:
    with suppress(ValueError):
        if option in _DATE and _DATE[option].fullmatch(text):
            return date.fromisoformat(text[:8])
    return None


class Fields:
    """The fields of some sequences, by tag number and qualifier, such as "98:SETT" or "35"."""

    __slots__ = ("_faults", "_index", "_repeated")

    def __init__(self, sequences: list[Sequence], faults: Faults) -> None:
        self._faults = faults
        fields = (
            sequences[0].fields if len(sequences) == 1 else [f for each in sequences for f in each.fields]
        )
        self._index = {field.key: field for field in fields}
        self._repeated: dict[str, list[Field]] = {}
        for field in fields if len(self._index) < len(fields) else ():
            self._repeated.setdefault(field.key, []).append(field)

    def qualifiers(self, tag: str) -> list[str]:
        return [key[3:] for key in self._index if key.startswith(tag)]

    def every(self, key: str) -> list[Field]:
        return (self._repeated.get(key) or [self._index[key]]) if key in self._index else []

    def one(self, key: str) -> Field | None:
        field = self._index.get(key)
        if field and self._repeated and len(fields := self._repeated[key]) > 1:
            self._faults.add("NARR", f"field {field.tag}{key[2:].replace(':', '::')} is given twice")
            return fields[0]
        return field

    def text(self, key: str) -> str | None:
        field = self.one(key)
        return field.data or None if field else None

    def date(self, key: str, code: str) -> date | None:
        """The date of option A, C or E."""
        if (field := self.one(key)) is None:
            return None
        if (day := _date(field.tag[2:], field.data[:40])) is None:
            self._faults.add(code, f"{field.tag}::{key[3:]} is no date: {field.data}")
        return day

    def quantity(self, key: str) -> tuple[str, Decimal] | tuple[None, None]:
        if (text := self.text(key)) is None:
            return None, None
        if not (found := _QUANTITY.fullmatch(text)):
            self._faults.add("DQUA", f"the quantity is not a type and a number with a comma: {text}")
            return None, None
        return found[1], number(found[3], found[4], found[2])

    def amount(self, key: str, code: str = "DMON") -> tuple[str, Decimal] | tuple[None, None]:
        if (text := self.text(key)) is None:
            return None, None
        if not (found := _AMOUNT.fullmatch(text)):
            self._faults.add(code, f"the amount is not a currency and a number with a comma: {text}")
            return None, None
        return found[2], number(found[3], found[4], found[1])

    def security(self) -> tuple[str | None, str | None]:
        """The ISIN and the common code in field 35B."""
        if (field := self.one("35")) is None:
            return None, None
        if isin := _ISIN.match(field.value):
            return isin[1], None
        code = _COMMON_CODE.search(field.value)
        return None, code[1] if code else None


def mandatory(body: Sequence, name: str, faults: Faults) -> list[Sequence]:
    """A top-level sequence that a message has once."""
    found = [sequence for sequence in body.sequences if sequence.name == name]
    if len(found) != 1:
        faults.add("NARR", f"sequence {name} is {'given twice' if found else 'missing'}")
    return found


def inner(sequences: Iterable[Sequence], name: str) -> list[Sequence]:
    return [each for sequence in sequences for each in sequence.sequences if each.name == name]


def flat(body: Sequence, faults: Faults) -> Fields:
    """The fields of a message that has no sequences."""
    fields = Fields([body], faults)
    fields.one("20")  # Given twice, it is a fault like any other field.
    return fields


def function_of(general: Fields, faults: Faults) -> str:
    """Field 23G. A copy for information keeps its subfunction, so that nothing acts on it."""
    general.one("20:SEME")  # Given twice, it is a fault like any other field.
    if (text := general.text("23")) is None:
        faults.add("NARR", "field 23G is missing")
        return "NEWM"
    return text.removesuffix("/DUPL")


def reference_of(body: Sequence) -> str | None:
    """The sender's reference: SEME, or field 20."""
    for sequence in (*body.sequences, body, *(body.within("GENL", nested=True) if body.broken else ())):
        for field in sequence.fields:
            if field.key == "20:SEME" or (field.tag == "20" and sequence is body):
                return field.data or None
    return None
