"""Parses a file of scenarios. Every line must be understood before any is played."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import time
from typing import NamedTuple

from tests.scenarios.runner.phrases import action, check, given
from tests.scenarios.runner.senders import SENDERS

_EVENT = re.compile(
    r"(?:(?P<at>\d\d:\d\d) )?(?P<text>.+?)"
    r"(?:, which is (?P<outcome>denied|refused|rejected with [A-Z]{4}(?: and [A-Z]{4})*|rejected))?"
)


class ScriptError(Exception):
    """A line that is not in the language."""


class Step(NamedTuple):
    place: str
    text: str
    kind: str
    function: Callable
    values: list
    at: time | None = None
    outcome: str = "accepted"


@dataclass
class Scenario:
    title: str
    place: str
    steps: list[Step] = field(default_factory=list)
    ways: tuple[str, ...] = tuple(SENDERS)


def read(path):
    common = current = None
    scenarios = []
    for number, raw in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        line, place = " ".join(raw.partition("#")[0].split()), f"{path}:{number}"
        try:
            if line == "In every scenario:" and current is None:
                common = current = Scenario(line, place)
            elif line.startswith("Scenario: "):
                current = Scenario(line.partition(" ")[2], place, list(common.steps if common else ()))
                if any(other.title == current.title for other in scenarios):
                    raise ValueError("another scenario has this title")
                scenarios.append(current)
            elif line and current is None:
                raise ValueError("this stands before any scenario")
            elif line:
                _add(current, line, place)
        except ValueError as error:
            raise ScriptError(f"{place}: {error}: {line}") from None
    for scenario in scenarios:
        if all(step.kind != "check" and step.outcome == "accepted" for step in scenario.steps):
            raise ScriptError(f"{scenario.place}: the scenario expects nothing")
    if not scenarios:
        raise ScriptError(f"{path}:1: the file has no scenario")
    return scenarios


def _add(scenario, line, place):
    first, _, rest = line.partition(" ")
    if line.startswith("only by "):
        scenario.ways = tuple(line.removeprefix("only by ").split(" or "))
        if not set(scenario.ways) <= set(SENDERS):
            raise ValueError(f"the ways to send are {', '.join(SENDERS)}")
    elif first in ("then", "and"):
        scenario.steps += (Step(place, text, "check", *_known(check, text)) for text in rest.split("; "))
    elif given.find(line.split("; ")[0]):
        if any(step.kind != "given" for step in scenario.steps):
            raise ValueError("the scenario has begun, so this needs 'then' or an earlier place")
        scenario.steps += (Step(place, text, "given", *_known(given, text)) for text in line.split("; "))
    else:
        at, text, outcome = _EVENT.fullmatch(line).groups()
        when = at and time.fromisoformat(at)
        scenario.steps.append(Step(place, line, "action", *_known(action, text), when, outcome or "accepted"))


def _known(phrases, text):
    if found := phrases.find(text):
        return found
    raise ValueError("this is not in the language")
