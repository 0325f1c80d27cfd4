"""Four eyes: which commands wait for an approval, and the aggregate of those that do."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ledger.controls.actors import person
from ledger.schema.commands import NAMES, AmendRules, Command, TokenCommand, typed_as
from ledger.schema.controls import CommandProposed, ProposalEnded
from ledger.schema.rules import CONTROLLED, Controls
from ledger.values.applying import applies
from ledger.values.errors import Refused
from ledger.values.records import Events


class Proposal(NamedTuple):
    by: str
    reference: str | None


@dataclass
class Proposals:
    waiting: dict[int, Proposal] = field(default_factory=dict)
    """By the input that made each."""

    def __post_init__(self) -> None:
        self.by_reference = {each.reference: n for n, each in self.waiting.items() if each.reference}


@applies(CommandProposed)
def _command_proposed(event: CommandProposed, proposals: Proposals) -> None:
    proposals.waiting[event.proposal] = Proposal(event.by, event.reference)
    if event.reference:
        proposals.by_reference[event.reference] = event.proposal


@applies(ProposalEnded)
def _proposal_ended(event: ProposalEnded, proposals: Proposals) -> None:
    if reference := proposals.waiting.pop(event.proposal).reference:
        del proposals.by_reference[reference]


def proposal_key(number: int) -> str:
    """The key under which a proposal's end is remembered."""
    return f"proposal/{number:012}"


def needs_approval(command: Command, controls: Controls) -> bool:
    """Whatever could switch four eyes off, or make a second name, is under them too."""
    if not (listed := controls.four_eyes):
        return False
    if isinstance(command, TokenCommand):
        # Until two names have tokens, nobody could approve.
        return command.can_be_approved and (
            command.role == "operator" or (listed != "all" and "token" in listed)
        )
    return isinstance(command, AmendRules) or (
        typed_as(NAMES[type(command)]) in (CONTROLLED if listed == "all" else listed)
    )


def propose(number: int, command: Command, name: str | None, reference: str | None) -> Events:
    """`name` is that of the operator's token, if it has one."""
    if name is None:
        raise _unnamed(f"`{typed_as(NAMES[type(command)])}` is under four eyes, so it")
    yield CommandProposed(proposal=number, by=name, reference=reference)


def check_second_name(proposals: Proposals, number: int, name: str | None, ended: Collection[str]) -> None:
    """Refuses unless the proposal waits, and the name is another person's. `ended` is from its key."""
    if name is None:
        raise _unnamed("approving or declining")
    if (proposal := proposals.waiting.get(number)) is None:
        fate = next(iter(ended), None)
        known = "lapsed at the close" if fate == "lapsed" else f"is already {fate}"
        raise Refused(f"proposal {number} {known}" if fate else f"input {number} is no proposal")
    if person(name) == person(proposal.by):
        raise Refused(f"{proposal.by} made proposal {number}, so another operator must approve or decline it")


def end(number: int, how: Literal["approved", "declined", "lapsed"]) -> Events:
    yield ProposalEnded(proposal=number, how=how)


def lapse(proposals: Proposals) -> Events:
    """A proposal was made for its day's positions and rules, and does not outlive them."""
    for number in list(proposals.waiting):
        yield from end(number, "lapsed")


def _unnamed(what: str) -> Refused:
    return Refused(
        f"{what} needs a named token: set SETTLE_TOKEN to one from `settle token --operator --name NAME`"
    )
