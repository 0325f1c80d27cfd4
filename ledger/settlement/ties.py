"""The aggregate of the links that bind. It is the ledger's, since a link may reach into any book."""

from collections.abc import Collection, Container, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ledger.book.work import LINK_MISSING, LINK_STUCK, Obstacle, Pair
from ledger.schema.instructions import Side
from ledger.schema.links import LinkBroken, LinkEvent, LinkTied, LinkUntied
from ledger.values.applying import applies
from ledger.values.indexes import discard

Role = Literal["partner", "earlier", "later", "missing", "lost", "optional"]
"""What the other end is to an instruction: to settle with it, before it or after it; needed but not come, or
cancelled; or not come and not needed."""

_ROLES: dict[str, tuple[Role, Role]] = {
    "WITH": ("partner", "partner"),
    "AFTE": ("earlier", "later"),
    "BEFO": ("later", "earlier"),
}
_BEHIND: dict[Obstacle, tuple[Role, ...]] = {
    LINK_MISSING: ("missing",),
    LINK_STUCK: ("lost", "earlier", "partner"),
}


class End(NamedTuple):
    """An instruction at one end of a link."""

    isin: str
    number: int


class Tie(NamedTuple):
    """A link, with the instruction that has it and the one that it names."""

    sender: str
    kind: Literal["WITH", "AFTE", "BEFO"]
    owner: End
    reference: str
    other: End | None
    cancelled: int | None = None

    @property
    def ends(self) -> tuple[End, ...]:
        return (self.owner, self.other) if self.other else (self.owner,)

    def opposite(self, number: int) -> End | None:
        return self.other if number == self.owner.number else self.owner

    def roles(self) -> Iterator[tuple[int, Role]]:
        """Each end that is open, and what the other is to it."""
        if self.other is None:
            yield self.owner.number, "optional" if self.kind == "BEFO" else "missing"
            return
        for end, role in zip(self.ends, _ROLES[self.kind], strict=True):
            if end.number != self.cancelled:
                yield end.number, "lost" if self.cancelled else role


@dataclass
class Ties:
    every: dict[str, Tie] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._roles: dict[int, dict[Role, dict[Tie, None]]] = {}
        self._awaited: dict[tuple[str, str], dict[Tie, None]] = {}
        for tie in self.every.values():
            self._file(tie)

    def __contains__(self, number: int) -> bool:
        return number in self._roles

    def find(self, number: int, reference: str) -> Tie | None:
        return self.every.get(_key(number, reference))

    def of(self, number: int, role: Role) -> Collection[Tie]:
        return self._roles.get(number, {}).get(role, ())

    def all_of(self, number: int) -> list[tuple[Role, Tie]]:
        roles = self._roles.get(number, {})
        return [(role, tie) for role in sorted(roles) for tie in roles[role]]

    def count(self, number: int) -> int:
        return sum(map(len, self._roles.get(number, {}).values()))

    def awaiting(self, sender: str, reference: str) -> Collection[Tie]:
        """The links to an instruction that has not come."""
        return self._awaited.get((sender, reference), ())

    def has(self, pair: Pair, role: Role) -> bool:
        return bool(
            self.every and (self.of(pair.delivery.number, role) or self.of(pair.receipt.number, role))
        )

    def others(self, pair: Pair, role: Role) -> Iterator[End]:
        """The instructions outside a pair that have that role for one of its two."""
        own = pair.delivery.number, pair.receipt.number
        for number in own:
            for tie in self.of(number, role):
                if (end := tie.opposite(number)) and end.number not in own:
                    yield end

    def is_in_set(self, pair: Pair) -> bool:
        return bool(self.every) and any(self.others(pair, "partner"))

    def holds_back(self, pair: Pair, together: Container[int] = ()) -> bool:
        """Whether a pair needs an instruction that is cancelled, or must follow one outside `together`."""
        if not self.every:
            return False
        return self.has(pair, "lost") or any(
            end.number not in together for end in self.others(pair, "earlier")
        )

    def side_behind(self, pair: Pair, obstacle: Obstacle) -> Side | None:
        """The side whose link gives a pair that reason. Its own link counts before one to it."""
        for role in _BEHIND.get(obstacle, ()):
            tied = [each for each in pair.instructions if self.of(each.number, role)]
            for each in tied:
                if any(tie.owner.number == each.number for tie in self.of(each.number, role)):
                    return each.terms.side
            if tied:
                return tied[0].terms.side
        return None

    def put(self, tie: Tie) -> None:
        self.every[_key(tie.owner.number, tie.reference)] = tie
        self._file(tie)

    def pop(self, event: LinkEvent) -> Tie:
        tie = self.every.pop(_key(event.number, event.reference))
        for number, role in tie.roles():
            discard(self._roles, number, role, tie)
        discard(self._awaited, (tie.sender, tie.reference), tie)
        return tie

    def _file(self, tie: Tie) -> None:
        for number, role in tie.roles():
            self._roles.setdefault(number, {}).setdefault(role, {})[tie] = None
        if tie.other is None:
            self._awaited.setdefault((tie.sender, tie.reference), {})[tie] = None


def _key(number: int, reference: str) -> str:
    return f"{number}/{reference}"


@applies(LinkTied)
def _link_tied(event: LinkTied, ties: Ties) -> None:
    if ties.find(event.number, event.reference):
        ties.pop(event)
    other = End(*event.other) if event.other else None
    ties.put(Tie(event.sender, event.kind, End(event.isin, event.number), event.reference, other))


@applies(LinkBroken)
def _link_broken(event: LinkBroken, ties: Ties) -> None:
    ties.put(ties.pop(event)._replace(cancelled=event.cancelled))


@applies(LinkUntied)
def _link_untied(event: LinkUntied, ties: Ties) -> None:
    ties.pop(event)
