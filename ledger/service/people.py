"""The part of `Ledger` that is about people: their tokens, and their approvals."""

from copy import copy
from datetime import time
from typing import Self

from ledger.controls.actors import operators_name, person
from ledger.schema.commands import Decline, IssueToken, RevokeToken
from ledger.schema.controls import Role
from ledger.service.acts import Act, Order
from ledger.service.operator import Operator
from ledger.service.results import Result
from ledger.service.sources import stand_in_headers
from ledger.store.tokens import Token
from ledger.values.errors import Refused


class People:
    _operator: Operator

    def signed_in(self, token: str) -> Self:
        """The same ledger and connection, whose inputs are recorded under an operator's token."""
        own = copy(self)
        own._operator = Operator(self._operator.writer, token.strip())
        own._operator.actor(None)
        return own

    def approve(
        self, input: int, *, at: time | None = None, reason: str | None = None, dry_run: bool = False
    ) -> Result:
        """Carries out another operator's proposal. If its checks refuse it now, it waits on."""
        return self._operator.act(Order(at, None, reason, None, dry_run), lambda act: act.approve(input))

    def decline(
        self, input: int, *, at: time | None = None, reason: str | None = None, dry_run: bool = False
    ) -> Result:
        """Ends another operator's proposal."""
        return self._operator.give(Decline(input=input), Order(at, None, reason, None, dry_run))

    def issue_token(
        self,
        role: Role,
        bic: str | None = None,
        *,
        name: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
    ) -> str:
        """A new access token, which cannot be shown again. `name` is the operator's whom it stands for.

        Under four eyes an operator's token may be only proposed. It then works once it is approved.
        """
        bic, _ = stand_in_headers(bic, None)
        if role not in ("participant", "operator", "auditor") or (role == "participant") != bool(bic):
            raise Refused(
                "a token is for a participant with its BIC, or for an operator or an auditor with none"
            )
        if name is not None and role != "operator":
            raise Refused("only an operator's token has a name")
        name = None if name is None else operators_name(name)

        def issue(act: Act) -> str:
            if bic and bic not in act.engine.reference.participants:
                raise Refused(f"{bic} is no participant; load it first")
            act.move_clock()
            id_, secret = act.tokens.draw(role, bic)
            act.give(IssueToken(id=id_, role=role, bic=bic, name=name, can_be_approved=self._has_two_names()))
            return secret

        return self._operator.act(Order(at, by, reason), issue)

    def revoke_token(
        self, id: str, *, at: time | None = None, by: str | None = None, reason: str | None = None
    ) -> Result:
        """Ends a token. Its proposals can no longer be approved."""

        def revoke(act: Act) -> Result:
            if (token := act.tokens.with_id(id)) is None:
                raise Refused("no token has that id; list them with `settle token --list`")
            return act.give(
                RevokeToken(
                    id=id,
                    role=token.role,
                    bic=token.bic,
                    name=token.name,
                    can_be_approved=self._has_two_names(),
                )
            )

        return self._operator.act(Order(at, by, reason), revoke)

    def token(self, secret: str) -> Token | None:
        """What a token allows; None if it is unknown, revoked or not yet approved."""
        return self._operator.tokens.holder(secret)

    def tokens(self) -> list[Token]:
        """Those that work, and those that were revoked."""
        return self._operator.tokens.listed()

    def _has_two_names(self) -> bool:
        return len({person(token.name) for token in self.tokens() if token.name and not token.revoked}) > 1
