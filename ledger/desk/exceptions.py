"""Exceptions: opened by the ledger, and resolved by an operator or by the cause going away."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ledger.schema.exceptions import ExceptionOpened, ExceptionResolved
from ledger.values.applying import applies
from ledger.values.errors import Refused
from ledger.values.records import Events


@dataclass
class Desk:
    last_id: int = 0
    open: dict[int, str | None] = field(default_factory=dict)
    """Each open exception's topic."""

    def __post_init__(self) -> None:
        self.by_topic = {topic: id_ for id_, topic in self.open.items() if topic}


@applies(ExceptionOpened)
def _exception_opened(event: ExceptionOpened, desk: Desk) -> None:
    desk.last_id = event.id
    desk.open[event.id] = event.topic
    if event.topic:
        desk.by_topic[event.topic] = event.id


@applies(ExceptionResolved)
def _exception_resolved(event: ExceptionResolved, desk: Desk) -> None:
    if topic := desk.open.pop(event.id):
        del desk.by_topic[topic]


def report(desk: Desk, kind: str, detail: str, isin: str | None = None, topic: str | None = None) -> Events:
    if topic not in desk.by_topic:
        yield ExceptionOpened(id=desk.last_id + 1, kind=kind, detail=detail, isin=isin, topic=topic)


def clear(desk: Desk, topic: str, reason: str) -> Events:
    if topic in desk.by_topic:
        yield ExceptionResolved(id=desk.by_topic[topic], reason=reason)


def chosen(desk: Desk, asked: Iterable[int | range]) -> list[int]:
    """The ids that an operator means, each once. A range stands for those in it that are open."""
    ids: dict[int, None] = {}
    for each in asked:
        ids |= dict.fromkeys(_open_within(desk, each) if isinstance(each, range) else [each])
    return list(ids)


def _open_within(desk: Desk, span: range) -> list[int]:
    if not span:
        raise Refused("a range of exceptions is empty")
    for end in (span[0], span[-1]):
        # A slip in its end must not sweep up exceptions that nobody has seen.
        if not 0 < end <= desk.last_id:
            raise Refused(f"exception {end} is unknown")
    if not (found := [id_ for id_ in span if id_ in desk.open]):
        raise Refused(f"exceptions {span[0]} to {span[-1]} are already resolved")
    return found


def resolve(desk: Desk, ids: Sequence[int], reason: str) -> Events:
    for id_ in ids:
        if id_ not in desk.open:
            state = "is already resolved" if 0 < id_ <= desk.last_id else "is unknown"
            raise Refused(f"exception {id_} {state}")
    if not reason.strip():
        raise Refused("give the reason for which the exception is resolved")
    yield from (ExceptionResolved(id=id_, reason=reason) for id_ in ids)
