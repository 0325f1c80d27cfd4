"""The events of four eyes, and of access tokens."""

from typing import Literal

from ledger.schema.streams import PROPOSALS, TOKENS
from ledger.values.records import Event

Role = Literal["participant", "operator", "auditor"]


class ProposalEvent(Event):
    proposal: int
    """The number of the input that made it, which holds the command."""

    def stream(self) -> str:
        return PROPOSALS


class CommandProposed(ProposalEvent):
    by: str
    reference: str | None = None
    """The operator's own, which the command takes when it is approved."""


class ProposalEnded(ProposalEvent):
    how: Literal["approved", "declined", "lapsed"]


class TokenEvent(Event):
    id: str
    """It names the token, and tells nothing of its secret."""

    def stream(self) -> str:
        return TOKENS


class TokenIssued(TokenEvent):
    role: Role
    bic: str | None = None
    name: str | None = None


class TokenRevoked(TokenEvent):
    pass
