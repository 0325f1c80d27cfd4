"""Exceptions: opened by the ledger, and resolved by an operator or by the cause going away."""

from dataclasses import dataclass, field

from ledger.values.errors import Refused
from ledger.values.records import Event, Events

EXCEPTIONS = "exceptions"


@dataclass
class Desk:
    last_id: int = 0
    open: dict[int, str | None] = field(default_factory=dict)
    """Each open exception's topic."""

    def __post_init__(self) -> None:
        self.by_topic = {topic: id_ for id_, topic in self.open.items() if topic}


class DeskEvent(Event[Desk]):
    id: int

    def stream(self) -> str:
        return EXCEPTIONS


class ExceptionOpened(DeskEvent):
    kind: str
    detail: str
    isin: str | None = None
    topic: str | None = None
    """Names a cause that the ledger can see end. One exception is open for it at a time."""

    def apply(self, desk: Desk) -> None:
        desk.last_id = self.id
        desk.open[self.id] = self.topic
        if self.topic:
            desk.by_topic[self.topic] = self.id


class ExceptionResolved(DeskEvent):
    reason: str

    def apply(self, desk: Desk) -> None:
        if topic := desk.open.pop(self.id):
            del desk.by_topic[topic]


def report(desk: Desk, kind: str, detail: str, isin: str | None = None, topic: str | None = None) -> Events:
    if topic not in desk.by_topic:
        yield ExceptionOpened(id=desk.last_id + 1, kind=kind, detail=detail, isin=isin, topic=topic)


def clear(desk: Desk, topic: str, reason: str) -> Events:
    if topic in desk.by_topic:
        yield ExceptionResolved(id=desk.by_topic[topic], reason=reason)


def resolve(desk: Desk, id_: int, reason: str) -> Events:
    if id_ not in desk.open:
        raise Refused(f"exception {id_} {'is already resolved' if 0 < id_ <= desk.last_id else 'is unknown'}")
    if not reason.strip():
        raise Refused("give the reason for which the exception is resolved")
    yield ExceptionResolved(id=id_, reason=reason)
