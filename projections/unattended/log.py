"""What the daily job tells of itself."""

from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from ledger.service.clock import Clock

Level = Literal["info", "warning", "error"]


class JobLine(NamedTuple):
    """One thing that the job has done or met."""

    time: datetime
    level: Level
    event: str
    facts: Mapping[str, Any]


class Log:
    def __init__(self, write: Callable[[JobLine], object] | None, clock: Clock | None = None) -> None:
        self._write, self._clock = write, clock
        self._standing: dict[object, object] = {}

    def say(self, level: Level, event: str, **facts: Any) -> None:
        if self._write:
            self._write(JobLine(self._clock() if self._clock else datetime.now(UTC), level, event, facts))

    def say_once(self, subject: object, level: Level, event: str, **facts: Any) -> None:
        """For a state of things, which is said again only when it changes or is forgotten."""
        if self._standing.get(subject) != (level, facts):
            self._standing[subject] = level, facts
            self.say(level, event, **facts)

    def forget(self) -> None:
        self._standing.clear()

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.say("warning", "warning", detail=warning)
