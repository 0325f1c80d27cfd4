"""The order in which a message's parts stand, and how a message departs from it.

A layout is written like a content model: `GENL(20C 23G 98[ACE]? LINK*(20[CU]))`. A part stands once,
unless `?` (at most once), `*` (any number) or `+` (at least once) follows it. `98[AC]` is short for
`98A|98C`. Brackets hold a part's own parts, and `...` among them admits any that are not named.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ledger.messages.mt.syntax import Problem

_TOKEN = re.compile(r"\)|\.\.\.|(?P<names>[\w|\[\]]+)(?P<count>[?*+]?)(?P<opens>\(?)")
_OPTIONS = re.compile(r"(\d\d)\[([A-Z]+)\]")


class Slot(NamedTuple):
    names: tuple[str, ...]
    required: bool
    repeats: bool
    inner: "Layout | None"


class Layout(NamedTuple):
    slots: tuple[Slot, ...]
    admits_others: bool

    def inside(self, name: str) -> "Layout | None":
        return next((slot.inner for slot in self.slots if name in slot.names), None)


class Part(NamedTuple):
    """A field, a sequence or an element, as the message has it."""

    name: str
    line: int


class _Placement(NamedTuple):
    """A part in a slot, and the placements before it."""

    score: tuple[int, int]
    """How many mandatory slots are filled, and how many parts placed."""
    part: int
    slot: int
    previous: "_Placement | None"


@cache
def layout(notation: str) -> Layout:
    return _read(_TOKEN.finditer(notation))


def _read(tokens: Iterator[re.Match[str]]) -> Layout:
    slots, admits_others = [], False
    for token in tokens:
        if token[0] == ")":
            break
        if token[0] == "...":
            admits_others = True
            continue
        names = _OPTIONS.sub(lambda tag: "|".join(tag[1] + letter for letter in tag[2]), token["names"])
        count, inner = token["count"], _read(tokens) if token["opens"] else None
        slots.append(Slot(tuple(names.split("|")), count in ("", "+"), count in ("*", "+"), inner))
    return Layout(tuple(slots), admits_others)


def departures(parts: Sequence[Part], expected: Layout, place: str, line: int) -> Iterator[Problem]:
    """What is unknown, repeated, out of order or missing in a place that starts on a line."""
    slots = expected.slots
    placed = _best_placement(parts, slots)
    filled = set(placed.values())
    for number, (name, at) in enumerate(parts):
        if number in placed:
            continue
        if own := [index for index, slot in enumerate(slots) if name in slot.names]:
            room = [index for index in own if slots[index].repeats or index not in filled]
            cause = "is out of order" if room else "may stand only once"
            yield Problem(at, f"{_called(name)} {cause} in {place}")
            filled.update(room[:1])
        elif kin := [index for index, slot in enumerate(slots) if _same_field(name, slot.names[0])]:
            options = _either(sorted({option for index in kin for option in slots[index].names}))
            yield Problem(at, f"{_called(name)} is not allowed in {place}, which takes {options}")
            filled.update(kin)
        elif not expected.admits_others:
            yield Problem(at, f"{_called(name)} does not belong in {place}")
    for index, slot in enumerate(slots):
        if slot.required and index not in filled:
            yield Problem(line, f"{place} lacks {_called(_either(slot.names))}")


def _best_placement(parts: Sequence[Part], slots: Sequence[Slot]) -> dict[int, int]:
    """The slot of each part that is in order. Taking the first fit would let one stray displace the rest."""
    nothing = _Placement((0, 0), -1, -1, None)
    best = [nothing] * len(slots)
    for number, part in enumerate(parts):
        # From the last slot back, so that a part never follows itself.
        for index in reversed(range(len(slots))):
            if part.name not in (slot := slots[index]).names:
                continue
            before = max(best[:index], key=_score, default=nothing)
            score = before.score[0] + slot.required, before.score[1] + 1
            if slot.repeats and (again := (best[index].score[0], best[index].score[1] + 1)) >= score:
                before, score = best[index], again
            if score > best[index].score:
                best[index] = _Placement(score, number, index, before)
    placed, last = {}, max(best, key=_score, default=nothing)
    while last.previous:
        placed[last.part] = last.slot
        last = last.previous
    return placed


def _score(placement: _Placement) -> tuple[int, int]:
    return placement.score


def _same_field(name: str, other: str) -> bool:
    return name[:2].isdigit() and name[:2] == other[:2]


def _called(name: str) -> str:
    return f"field {name}" if name[:2].isdigit() else name


def _either(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} or {names[-1]}" if len(names) > 1 else names[0]
