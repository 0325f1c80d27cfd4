"""Whoever drives a ledger from a program or the command line, with or without a token."""

import os
from collections.abc import Callable, Sequence
from datetime import time
from getpass import getuser
from typing import TypeVar

from ledger.controls.actors import Actor
from ledger.messages.inbound import Message, typed
from ledger.schema.commands import Command
from ledger.schema.inputs import Channel
from ledger.schema.requests import Request
from ledger.service import ingestion
from ledger.service.acts import Act, Order
from ledger.service.engine import Engine
from ledger.service.results import Result
from ledger.service.writer import Writer, check_text
from ledger.store.archive import Progress
from ledger.store.tokens import Token, Tokens
from ledger.values.errors import Forbidden

T = TypeVar("T")

TOKEN_VARIABLE = "SETTLE_TOKEN"


class Operator:
    """Gives commands and requests to the write path, in the name of a token or of the system user."""

    def __init__(self, writer: Writer, secret: str | None = None) -> None:
        self.writer = writer
        self.tokens = Tokens(writer.store.database)
        self._secret = secret

    def actor(self, by: str | None, channel: Channel = "api") -> Actor:
        """The token is looked up each time, so a revocation stops even a program that is running."""
        if self._secret is None:
            return Actor(channel, None, by)
        if (token := self.tokens.holder(self._secret)) is None:
            raise Forbidden("the token that was given (SETTLE_TOKEN) is unknown, revoked or not yet approved")
        if token.role != "operator":
            raise Forbidden(
                "the token that was given (SETTLE_TOKEN) is no operator's, so it writes nothing here"
            )
        return holder_of(token, channel)

    def act(
        self,
        order: Order,
        work: Callable[[Act], T],
        *,
        keeps_steps: bool = False,
        progress: Progress | None = None,
    ) -> T:
        """`work` must move the clock before it writes anything else, since that may start it anew."""
        return self.writer.run(
            lambda engine: work(Act(self.writer, engine, self.actor(order.by or system_user()), order)),
            is_trial=order.dry_run,
            keeps_steps=keeps_steps,
            progress=progress,
        )

    def give(self, command: Command, order: Order) -> Result:
        return self.act(order, lambda act: act.give(command))

    def submit(
        self, request: Request, at: time | None, check: Callable[[Engine], None] | None = None
    ) -> Result:
        """`check` may refuse the request under the lock, before anything is recorded."""
        check_text(request)
        message = typed(request)

        def decide(engine: Engine) -> Result:
            actor = self.sender(engine, [message])
            if check:
                check(engine)
            return ingestion.decide(engine, [message], at, actor)[0]

        return self.writer.run(decide)

    def sender(self, engine: Engine, messages: Sequence[Message]) -> Actor:
        """Who enters these requests."""
        return self.actor(None)

    def for_writer(self, writer: Writer) -> "Operator":
        """An operator with the same token, for a fork's writer."""
        return Operator(writer, self._secret)


def holder_of(token: Token, channel: Channel) -> Actor:
    """A participant acts in its own name. An operator whose token has none is known by the token."""
    return Actor(channel, token.id, None if token.bic else token.name or f"token {token.id}")


def token_in_environment() -> str | None:
    return os.environ.get(TOKEN_VARIABLE, "").strip() or None


def system_user() -> str | None:
    try:
        return getuser()
    except (OSError, KeyError):
        return None
