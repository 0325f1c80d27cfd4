"""The kinds of conditional rule that SWIFT has, and the notation in which a rule names what it tests.

A name is a path of sequences, a field, or a path and a field: `SETDET/SETPRTY 95a::PSET`. A field is
written as the standard writes it, as far as it matters. `a` is any option, and `|` gives a choice for the
last code: `22F::FXCX//FXNO|FXYE`. A code after `//` does not match one under a data source scheme, which
is how the standard exempts proprietary codes.

A rule holds for each sequence of its `scope` alone, or for the whole message if that is empty, and its names
start from there. `when` lists conditions with commas between them; `!` in front means that there is none.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple, Protocol

from ledger.messages.mt.syntax import Field, FinMessage, Problem, Sequence

_NAME = re.compile(
    r"(?P<path>[A-Z/]*) ?(?:(?P<tag>\d\d[A-Za]?)(?::(?P<start>.*?)(?P<codes>[A-Z0-9|]*))?)?", re.ASCII
)


class _Name(NamedTuple):
    path: tuple[str, ...]
    tag: str | None
    starts: tuple[str, ...]
    shown: str


@cache
def _name(text: str) -> _Name:
    if not (match := _NAME.fullmatch(text)):
        raise ValueError(f"{text!r} names no field or sequence")
    path = tuple(filter(None, match["path"].split("/")))
    starts = tuple((match["start"] or "") + code for code in (match["codes"] or "").split("|"))
    if not match["tag"]:
        return _Name(path, None, starts, match["path"])
    field = "field " + text[match.start("tag") :].replace("|", " or ")
    if not match["codes"] and (match["start"] or "").startswith("/"):
        field = f"field {match['tag']} that starts with {match['start']}"
    return _Name(path, match["tag"], starts, f"{field} in {path[-1]}" if path else field)


def _sequences_at(sequence: Sequence, name: str) -> list[Sequence]:
    found = [sequence]
    for step in _name(name).path:
        found = [inner for each in found for inner in each.sequences if inner.name == step]
    return found


def fields_at(sequence: Sequence, name: str) -> list[Field]:
    _, tag, starts, _ = _name(name)
    return [
        field
        for each in _sequences_at(sequence, name)
        for field in each.fields
        if tag in (field.tag, f"{field.tag[:2]}a") and field.value.startswith(starts)
    ]


def _qualified(field: Field) -> str:
    return f"field {field.tag[:2]}a:{field.value[:5]}"


def _lines(sequence: Sequence, name: str) -> list[int]:
    found = fields_at(sequence, name) if _name(name).tag else _sequences_at(sequence, name)
    return [each.line for each in found]


def _holds(sequence: Sequence, conditions: str) -> bool:
    return all(
        bool(_lines(sequence, each.removeprefix("!"))) != each.startswith("!")
        for each in filter(None, conditions.split(", "))
    )


def _places(message: FinMessage, scope: str, when: str = "") -> list[Sequence]:
    return [sequence for sequence in _sequences_at(message.body, scope) if _holds(sequence, when)]


def _given(conditions: str) -> str:
    return " and".join(
        f" without {_name(each[1:]).shown}" if each.startswith("!") else f" with {_name(each).shown}"
        for each in filter(None, conditions.split(", "))
    )


class Rule(Protocol):
    @property
    def code(self) -> str:
        """The error code with which the network refuses a message."""

    def breaches(self, message: FinMessage) -> Iterator[Problem]: ...


class Needs(NamedTuple):
    """Something is mandatory. `throughout` is a condition on the whole message."""

    code: str
    scope: str
    what: str
    when: str = ""
    throughout: str = ""

    def breaches(self, message: FinMessage) -> Iterator[Problem]:
        for sequence in (
            _places(message, self.scope, self.when) if _holds(message.body, self.throughout) else ()
        ):
            if not _lines(sequence, self.what):
                place = (sequence.name or "a message") + _given(f"{self.when}, {self.throughout}")
                yield Problem(sequence.line, f"{place} needs {_name(self.what).shown}")


class Bars(NamedTuple):
    """Something is not allowed."""

    code: str
    scope: str
    what: str
    when: str = ""

    def breaches(self, message: FinMessage) -> Iterator[Problem]:
        for sequence in _places(message, self.scope, self.when):
            for line in _lines(sequence, self.what):
                yield Problem(line, f"{_name(self.what).shown} is not allowed{_given(self.when)}")


class Once(NamedTuple):
    """A sequence, or a field with each of these qualifiers, stands once at most."""

    code: str
    scope: str
    what: str
    when: str = ""

    def breaches(self, message: FinMessage) -> Iterator[Problem]:
        for sequence in _places(message, self.scope, self.when):
            found = [(f.line, _qualified(f)) for f in fields_at(sequence, self.what)]
            seen = set()
            for line, name in found or ((line, self.what) for line in _lines(sequence, self.what)):
                if name in seen:
                    place = (sequence.name or "a message") + _given(self.when)
                    yield Problem(line, f"{name} may stand only once in {place}")
                seen.add(name)


class FaceAndAmortised(NamedTuple):
    """A quantity is repeated only to give both the face amount and the amortised one."""

    code: str
    scope: str
    what: str

    def breaches(self, message: FinMessage) -> Iterator[Problem]:
        for sequence in _places(message, self.scope):
            fields = fields_at(sequence, self.what)
            if len(fields) > 1 and sorted(field.data[:4] for field in fields) != ["AMOR", "FAMT"]:
                yield Problem(fields[-1].line, f"{_qualified(fields[0])} repeats, but not as FAMT and AMOR")


class WithItsLei(NamedTuple):
    """A party or a place is repeated only to give its LEI, which is option L."""

    code: str
    scope: str
    what: str

    def breaches(self, message: FinMessage) -> Iterator[Problem]:
        for sequence in _places(message, self.scope):
            by_name: dict[str, list[Field]] = {}
            for field in fields_at(sequence, self.what):
                by_name.setdefault(_qualified(field), []).append(field)
            for name, fields in by_name.items():
                if len(fields) > 1 and sorted(field.tag[2:] == "L" for field in fields) != [False, True]:
                    yield Problem(fields[-1].line, f"{name} may stand twice at most, once with option L")


class Check(NamedTuple):
    """A rule that compares values, or reads the headers."""

    code: str
    scope: str
    find: Callable[[Sequence, FinMessage], Iterator[Problem]]

    def breaches(self, message: FinMessage) -> Iterator[Problem]:
        for sequence in _places(message, self.scope):
            yield from self.find(sequence, message)
