"""The events of four eyes, and of access tokens."""

from typing import Literal

from ledger.schema.streams import PROPOSALS, TOKENS
from ledger.values.records import Event

Role = Literal["participant", "operator", "auditor"]


class ProposalEvent(Event):
    """An event of a command that needs a second operator."""

    proposal: int
    """The number of the input that made the proposal, which holds the command."""

    def stream(self) -> str:
        return PROPOSALS


class CommandProposed(ProposalEvent):
    """An operator gave a command that is under four eyes. It waits for a second operator's approval."""

    by: str
    """The name on the proposer's token."""
    reference: str | None = None
    """The operator's own reference, if any, which the command takes when it is approved."""


class ProposalEnded(ProposalEvent):
    """A proposed command was approved or declined, or lapsed at the close."""

    how: Literal["approved", "declined", "lapsed"]
    """Which of those. An approved command was carried out in the same input."""


class TokenEvent(Event):
    """An event of one access token."""

    id: str
    """The token's id, which tells nothing of its secret."""

    def stream(self) -> str:
        return TOKENS


class TokenIssued(TokenEvent):
    """An access token was issued."""

    role: Role
    """What its holder may do."""
    bic: str | None = None
    """For a participant's token, the participant's BIC."""
    name: str | None = None
    """The name of its holder, if it was given one."""


class TokenRevoked(TokenEvent):
    """An access token was revoked."""
