"""Reads a message of a familiar shape by a plan: one match, and two texts to fill in.

A plan knows no rule of reading. It is learnt by giving the full reader a message with a marker in each
slot, and seeing where the markers come out. Whatever has no plan, or fails by one, is left to that reader.
"""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from operator import itemgetter

from pydantic import ValidationError

from ledger.messages.mt.syntax import MAX_TEXT_LENGTH
from ledger.messages.shapes import Shape, shape_of
from ledger.schema.instructions import Cancellation, Instruction
from ledger.schema.requests import Payment, Request
from ledger.values.reasons import Note, Reason

_PLANNED = Instruction, Cancellation, Payment
"""The requests whose readers the slots were drawn up for."""
_LONGEST = MAX_TEXT_LENGTH // 2
"""No text of this length is over the limit, however its lines end."""
_SAMPLE = 7
"""One in so many of the messages without a plan has its shape looked at. It is odd, as sides alternate."""
_SIGHTINGS = (4, 16, 64, 256)
"""When a plan is tried. Making one costs about as much as reading thirty messages."""
_MOST_PLANS, _MOST_SHAPES, _MOST_ALIKE = 512, 8192, 8
_NOT_OUTLINE = bytes(set(range(256)) - set(b"\n:<"))

Gist = tuple[str, str, Request, tuple[Reason, ...]]
"""A message's type, the lines that its fingerprint is taken of, its request and its notes."""


class _Plan:
    """Its two templates pick from one list: the slots' values, some of them respelt, and fixed texts."""

    def __init__(self, shape: Shape, markers: list[str], probe: Gist) -> None:
        self._shape = shape
        self._type, lines, request, self._notes = probe
        self._validate = type(request).__pydantic_validator__.validate_json
        encoded, places = request.encode().decode(), list(markers)
        self._respelt = []
        for index, slot in enumerate(shape.slots):
            if slot.respelt and (marker := slot.respelt(markers[index])) and marker in encoded:
                self._respelt.append((index, slot.respelt))
                places.append(marker)
        cut = re.compile(f"({'|'.join(map(re.escape, sorted(places, key=len, reverse=True)))})").split
        templates = cut(lines), cut(encoded)
        self._fixed = [text for template in templates for text in template[::2]]
        # The empty text makes a tuple even of a template with no marker.
        self._fixed.append("")
        places += self._fixed
        self._lines, self._json = (itemgetter(*map(places.index, template), -1) for template in templates)

    @cached_property
    def match(self) -> Callable[[str], re.Match[str] | None]:
        return self._shape.pattern().fullmatch

    def fill(self, given: Sequence[str]) -> Gist | None:
        values: list[str | None] = [*given]
        for index, respelt in self._respelt:
            values.append(respelt(given[index]))
        values += self._fixed
        try:
            request = self._validate("".join(self._json(values)))
        except ValidationError:
            return None
        return self._type, "".join(self._lines(values)), request, self._notes


class Plans:
    """The plans under one set of rules. Threads may share it: a race can lose a count or a plan, no more."""

    def __init__(self, read_in_full: Callable[[str], Gist | None]) -> None:
        self._read_in_full = read_in_full
        self._by_shape: dict[Shape, _Plan] = {}
        # A shape is slow to work out, so the first plans of each outline are found by their patterns.
        self._by_outline: dict[bytes, tuple[_Plan, ...]] = {}
        self._sightings: dict[int, int] = {}
        self._misses = 0

    def read(self, text: str) -> Gist | None:
        if len(text) > _LONGEST:
            return None
        outline = text.encode("utf-8", "replace").translate(None, _NOT_OUTLINE)
        alike = self._by_outline.get(outline, ())
        for plan in alike:
            if found := plan.match(text):
                return plan.fill(found.groups())
        self._misses += 1
        is_sample, is_crowded = self._misses % _SAMPLE == 0, len(alike) == _MOST_ALIKE
        if not (is_sample or is_crowded):
            return None
        shape, values = shape_of(text)
        known = self._by_shape.get(shape)
        if (
            known is None
            and is_sample
            and self._is_due(shape)
            and (known := self._learn(shape, values, text))
        ):
            self._by_shape[shape] = known
        if known and not is_crowded:
            self._by_outline[outline] = (*alike, known)
        if max(len(self._by_shape), len(self._by_outline)) > _MOST_PLANS:
            self._by_shape, self._by_outline, self._sightings = {}, {}, {}
        return known.fill(values) if known else None

    def _is_due(self, shape: Shape) -> bool:
        if len(self._sightings) >= _MOST_SHAPES:
            self._sightings = {}
        key = hash(shape)
        seen = self._sightings[key] = self._sightings.get(key, 0) + 1
        return seen in _SIGHTINGS

    def _learn(self, shape: Shape, values: list[str], text: str) -> _Plan | None:
        markers = [slot.marker.format(number) for number, slot in enumerate(shape.slots, 500)]
        if not 0 < len(markers) < 500 or any(marker in text for marker in markers):
            return None
        probe = self._read_in_full(shape.filled(markers))
        if probe is None or type(probe[2]) not in _PLANNED or not all(map(_is_constant, probe[3])):
            return None
        plan = _Plan(shape, markers, probe)
        # Equal decimals may differ in their zeros, which prose would show.
        gist = plan.fill(values)
        return plan if gist and repr(gist) == repr(self._read_in_full(text)) else None


def _is_constant(reason: Reason) -> bool:
    """The note on the sender's own depository depends on who the sender is."""
    return type(reason) is Note and "Dpstry" not in reason.text
