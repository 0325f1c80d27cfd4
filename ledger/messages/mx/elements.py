"""Looks up the elements of a document, and reads the values that many messages share."""

from __future__ import annotations

import re
from datetime import date
from decimal import Decimal

from ledger.messages.mx.syntax import Element, find_all, local_name
from ledger.messages.reading import Faults

_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})")
_DATE = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(?:T[0-9:.]+)?(?:Z|[+-][0-9:]{5})?")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class Node:
    """An element that may be absent. Whatever is wrong beneath it is reported by name."""

    def __init__(self, element: Element | None, faults: Faults, path: str = "") -> None:
        self.element, self.faults, self.path = element, faults, path

    def __bool__(self) -> bool:
        return self.element is not None

    def every(self, path: str) -> list[Node]:
        return [Node(each, self.faults, self._name(path)) for each in find_all(self.element, path)]

    def one(self, path: str, required: str | None = None) -> Node:
        """`required` is the reason code for its absence."""
        found = self.every(path)
        if len(found) > 1:
            self.faults.add("NARR", f"{self._name(path)} is given twice")
        if not found and required:
            self.faults.add(required, f"{self._name(path)} is missing")
        return found[0] if found else Node(None, self.faults, self._name(path))

    def having(self, names: str) -> Node:
        """Itself, once each child is known to be one of these. A misspelt element must not pass as absent."""
        known = names.split()
        for child in () if self.element is None else self.element:
            if local_name(child) not in known:
                self.faults.add("NARR", f"{self._name(local_name(child))} is not a known element")
        return self

    @property
    def value(self) -> str | None:
        return None if self.element is None else (self.element.text or "").strip() or None

    def text(self, *paths: str, required: str | None = None) -> str | None:
        """The text at the first of the paths that has any."""
        text = next(filter(None, (self.one(path).value for path in paths)), None)
        if text is None and required:
            self.faults.add(required, f"{self._name(paths[0])} is missing")
        return text

    def within(self, path: str, *choices: str) -> str | None:
        """The text inside an optional element, which must hold one of the choices if it is there."""
        node = self.one(path)
        return node.text(*choices, required="NARR") if node else None

    def number(self, code: str) -> Decimal | None:
        if self and not _NUMBER.fullmatch(self.value or ""):
            self.faults.add(code, f"{self.path} is no number: {self.value}")
            return None
        return Decimal(self.value) if self.value else None

    def currency(self) -> str | None:
        return None if self.element is None else self.element.get("Ccy")

    def date(self, path: str, code: str) -> date | None:
        if (text := self.text(f"{path}/Dt", f"{path}/DtTm", required=code)) is None:
            return None
        if not (found := _DATE.fullmatch(text)):
            self.faults.add(code, f"{self._name(path)} is no date: {text}")
            return None
        return self.faults.date(found[1], code, self._name(path))

    def flag(self, path: str) -> bool | None:
        text = self.text(path, required="NARR") if self else None
        if text is not None and text not in _TRUTH:
            self.faults.add("NARR", f"{self._name(path)} is not true or false: {text}")
        return _TRUTH.get(text or "")

    def choice(self, path: str, *allowed: str) -> str | None:
        if (text := self.text(path, required="NARR")) is not None and text not in allowed:
            self.faults.add("NARR", f"{self._name(path)} is not {' or '.join(allowed)}: {text}")
        return text

    def _name(self, path: str) -> str:
        return f"{self.path}/{path}" if self.path else path
