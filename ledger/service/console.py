"""The ledger as a person at the console has it: under their token, and on the day that they were shown."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Self, TypeVar

from ledger.controls.actors import Actor
from ledger.intake import requests
from ledger.intake.history import entries_of, terms_of
from ledger.messages.inbound import Message, typed
from ledger.schema.inputs import Channel
from ledger.schema.instructions import Instruction
from ledger.schema.requests import Request
from ledger.schema.trades import InstructionRejected, InstructionsMatched, RequestRefused
from ledger.service import ingestion
from ledger.service.acts import Act, Order
from ledger.service.clock import business_time
from ledger.service.engine import Engine
from ledger.service.ledger import Ledger
from ledger.service.operator import Operator, holder_of
from ledger.service.results import Result
from ledger.service.writer import Writer, check_text
from ledger.store.archive import Progress
from ledger.store.tokens import Token
from ledger.values.errors import Forbidden, Refused
from ledger.values.reasons import Reason

T = TypeVar("T")


class _AtConsole(Operator):
    """An operator's token gives commands, and a participant's gives requests in its own name."""

    def __init__(self, writer: Writer, secret: str, day: date) -> None:
        super().__init__(writer, secret)
        self._day: date | None = day

    def actor(self, by: str | None, channel: Channel = "console") -> Actor:
        if (token := self._token()).role != "operator":
            raise Forbidden("only an operator gives commands")
        return holder_of(token, "console")

    def act(
        self,
        order: Order,
        work: Callable[[Act], T],
        *,
        keeps_steps: bool = False,
        progress: Progress | None = None,
    ) -> T:
        def on_its_day(act: Act) -> T:
            self._check_day(act.engine)
            return work(act)

        done = super().act(order, on_its_day, keeps_steps=keeps_steps, progress=progress)
        if not order.dry_run:
            self._day = None  # A close goes on into the day that it has opened.
        return done

    def enter(self, messages: Sequence[Message]) -> tuple[Result, ...]:
        return self.writer.run(
            lambda engine: ingestion.decide(engine, messages, None, self.sender(engine, messages))
        )

    def sender(self, engine: Engine, messages: Sequence[Message]) -> Actor:
        token = self._token()
        if token.bic is None or any(each.sender not in (None, token.bic) for each in messages):
            raise Forbidden("only a participant sends requests, and only in its own name")
        self._check_day(engine)
        return holder_of(token, "console")

    def _token(self) -> Token:
        if (token := self.tokens.holder(self._secret or "")) is None:
            raise Forbidden("your token has been revoked")
        return token

    def _check_day(self, engine: Engine) -> None:
        if self._day not in (None, today := engine.market.today):
            raise Refused(f"this was made for {self._day}, which has closed; the open day is {today}")


class ConsoleLedger(Ledger):
    """The ledger for one form, whose token and day are checked under the lock. It is no public API."""

    _operator: _AtConsole

    def held_to(self, secret: str, day: date) -> Self:
        self._operator = _AtConsole(self._writer, secret, day)
        return self

    def enter(self, messages: Sequence[Message]) -> tuple[Result, ...]:
        """Commits all or none. They were read under the day's rules, which change only at an opening."""
        return self._operator.enter(messages)

    def accept(self, mirror: Instruction, alleged: int) -> Result:
        """Enters the mirror of an unmatched instruction, unless that has gone or another would be matched."""
        check_text(mirror)
        message = typed(mirror)

        def work(engine: Engine) -> Result:
            actor, book = self._operator.sender(engine, [message]), engine.streams.book(mirror.isin or "")
            if alleged not in book.unmatched:
                raise Refused("it is too late: that instruction is no longer unmatched")
            (result,) = ingestion.decide(engine, [message], None, actor)
            for entry in entries_of(engine, result.input):
                if isinstance(match := entry.event, InstructionsMatched):
                    other = match.delivery if mirror.side == "receive" else match.receipt
                    if other != alleged and (twin := terms_of(engine, other)):
                        raise Refused(
                            f"the market would match yours with {twin.reference}, which fits as well and "
                            "comes first. Accept that one first, or ask its sender to cancel it"
                        )
            return result

        return self._writer.run(work)

    def objections(self, request: Request) -> tuple[Reason, ...]:
        """Why a request would be rejected. What would follow from it depends on others, and is not told."""
        check_text(request)
        with self._writer.trial() as engine:
            actor = self._operator.sender(engine, [message := typed(request)])
            requests.receive(engine, message, business_time(engine, None), actor)
            events = (entry.event for entry in engine.entries)
            causes = next(
                (e.reasons for e in events if isinstance(e, InstructionRejected | RequestRefused)), ()
            )
            if not causes and (first := requests.first_of(engine, message, engine.number)):
                return (Reason("REFE", f"the same was sent under this reference as input {first}"),)
        return tuple(Reason(*cause) for cause in causes)
